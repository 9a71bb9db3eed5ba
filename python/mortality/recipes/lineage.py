"""Which tables rest on which, and which improvement the study applies to which fit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from mortality.core.pins import without_draft
from mortality.recipes.recipe import Recipe, Step
from mortality.sources.source import TableSource
from mortality.sources.trend import Trend


def tables_named(settings: object) -> Iterator[str]:
    """The names of the tables that a recipe, a graduation or a factor model draws on directly."""
    if isinstance(settings, TableSource) and settings.name:
        yield settings.name
    elif isinstance(settings, Trend) and settings.projection:
        yield settings.projection
    elif isinstance(settings, BaseModel | list):
        for part in settings if isinstance(settings, list) else vars(settings).values():
            yield from tables_named(part)


def with_names(settings: Any, names: Mapping[str, str]) -> Any:
    """A copy of the settings in which each table that they name has the name that `names` gives it."""
    if isinstance(settings, TableSource) and settings.name and settings.name in names:
        return settings.model_copy(update={"name": names[settings.name]})
    if isinstance(settings, Trend) and settings.projection and settings.projection in names:
        return settings.model_copy(update={"projection": names[settings.projection]})
    if isinstance(settings, BaseModel):
        return settings.model_copy(update={key: with_names(part, names) for key, part in vars(settings).items()})
    return [with_names(part, names) for part in settings] if isinstance(settings, list) else settings


def later_trends(recipes: Mapping[str, Recipe]) -> list[tuple[str, Trend]]:
    """Each fit whose rates an `improve` step moves, with that step's improvement, in the order of the study."""
    return [
        (fit, step.improve.trend)
        for name, recipe in recipes.items()
        for number, step in enumerate(recipe.steps)
        if step.improve
        for fit in _unimproved(recipes, [name], recipe.steps[:number])
    ]


def _unimproved(recipes: Mapping[str, Recipe], path: list[str], steps: Sequence[Step]) -> Iterator[str]:
    """The fits whose rates stand, not yet improved, in the last table of `path` after these steps."""
    parts = [recipes[path[-1]].base]
    for step in steps:
        join = step.splice or step.deferment
        parts = [] if step.improve else [*parts, join.table] if join else parts
    for name in filter(None, (without_draft(part.name or "") for part in parts)):
        if name not in recipes or name in path:
            yield name
        else:
            yield from _unimproved(recipes, [*path, name], recipes[name].steps)
