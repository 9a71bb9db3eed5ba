"""A study's tables made again from changed fits: at a contract's own levels, or moved by an error of estimation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache

from mortality.core.errors import located
from mortality.recipes.recipe import Recipe
from mortality.tables.making import Context, Made
from mortality.tables.rated import Rating, at_levels
from mortality.tables.table import Table


@dataclass(frozen=True)
class Lineage:
    """The fits and recipes on which a table depends."""

    fits: frozenset[str] = frozenset()
    recipes: frozenset[str] = frozenset()
    open_factors: frozenset[tuple[str, str]] = frozenset()
    """Each factor model and factor for which no recipe has chosen a level."""

    def __or__(self, other: "Lineage") -> "Lineage":
        return Lineage(self.fits | other.fits, self.recipes | other.recipes, self.open_factors | other.open_factors)


@dataclass(frozen=True)
class Changes:
    fits: Mapping[str, Table] = field(default_factory=dict)
    recipes: Mapping[str, Recipe] = field(default_factory=dict)


class Remaker:
    """Make a study's tables again after a change to a fit or a recipe.

    Names resolve as in `Assembly`, which has already checked them. `context` supplies the built-in tables.
    """

    def __init__(self, recipes: Mapping[str, Recipe], fitted: Mapping[str, Table], context: Context) -> None:
        self.recipes, self.fitted, self._context = recipes, fitted, context
        self.first_made = cache(self._trace)

    def _is_fit(self, name: str, used_by: str | None) -> bool:
        return name in self.fitted and (name not in self.recipes or used_by == name)

    def _trace(self, name: str, used_by: str | None = None) -> tuple[Made, Lineage]:
        if self._is_fit(name, used_by):
            rating = Rating.of(self.fitted[name])
            factors = {(name, factor) for factor in rating.open_factors} if rating and rating.name == name else set()
            return Made(self.fitted[name]), Lineage(frozenset([name]), open_factors=frozenset(factors))
        if name not in self.recipes:
            return Made(self._context.named(name)), Lineage()
        if used_by is not None:
            return self.first_made(name)
        recipe, lineage = self.recipes[name], Lineage(recipes=frozenset([name]))

        def named(other: str) -> Table:
            nonlocal lineage
            made, own = self.first_made(other, name)
            chosen = (recipe.base.levels or {}) if other == recipe.base.name else {}
            lineage |= replace(own, open_factors=frozenset(one for one in own.open_factors if one[1] not in chosen))
            return made.table

        return recipe.make(replace(self._context, named=named)), lineage

    def lineage(self, name: str) -> Lineage:
        return self.first_made(name)[1]

    def table(self, name: str, changes: Changes, used_by: str | None = None) -> Table:
        """The table after these changes. Only the tables that depend on a change are made again."""
        made, lineage = self.first_made(name, used_by) if used_by else self.first_made(name)
        if not (lineage.fits & set(changes.fits) or lineage.recipes & set(changes.recipes)):
            return made.table
        if self._is_fit(name, used_by):
            return changes.fits[name]
        context = replace(self._context, named=lambda other: self.table(other, changes, name))
        with located(f"tables.{name}"):
            return changes.recipes.get(name, self.recipes[name]).make(context).table

    def rating(self, model: str) -> Rating:
        rating = Rating.of(self.fitted[model])
        assert rating
        return rating

    def at_levels(self, name: str, levels: Mapping[str, str]) -> Table | str:
        """The table at these levels of its open factors, or else why there is none."""
        chosen: dict[str, dict[str, str]] = {}
        for model, factor in sorted(self.lineage(name).open_factors):
            if factor in levels:
                chosen.setdefault(model, {})[factor] = levels[factor]
        for model, own in chosen.items():
            if reason := self.rating(model).unseen(own):
                return reason
        return self.table(name, Changes({model: at_levels(self.fitted[model], own) for model, own in chosen.items()}))
