"""Make a study's tables from their recipes, each once, in the order that they need each other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from mortality.core.errors import MortalityError, located, suggest
from mortality.core.findings import Finding
from mortality.recipes.checks import shape_findings
from mortality.recipes.recipe import Recipe, Step
from mortality.recipes.traits import doubt_findings
from mortality.sources.dav import BUILT_IN, DAV_2004_R, built_in
from mortality.tables.making import Context, Trail
from mortality.tables.table import Table

DEFAULT_HORIZON = 2160


@dataclass(frozen=True)
class Assembled:
    table: Table
    settings: dict[str, Any]
    """The base and the steps."""
    trail: Trail = field(default_factory=Trail)

    @property
    def recipe(self) -> dict[str, Any]:
        """The recipe for the manifest. The old-age curves are left out, because they follow from their parameters."""
        brief = [one for one in self.trail.derived if one["kind"] != "old_age_curves"]
        return self.settings | ({"findings": brief} if "steps" in self.settings else {})

    @property
    def findings(self) -> list[Finding]:
        own = [*doubt_findings(self.table), *shape_findings(self.table, self.trail.joins)]
        return list(dict.fromkeys([*self.trail.findings, *own]))


class Assembly:
    """`fitted` holds the graduations and projections. A recipe may start from the fit of its own name.

    `choose` turns a label, which is a name with perhaps a pin, into a stored table or the name of one to make.
    """

    def __init__(
        self,
        recipes: Mapping[str, Recipe],
        fitted: Mapping[str, Table],
        horizon: int,
        folder: Path,
        cells: pd.DataFrame,
        detail: Callable[[], pd.DataFrame] | None = None,
        age_basis: str | None = None,
        choose: Callable[[str, Callable[[str], Table]], Table | str] = lambda label, make: label,
    ) -> None:
        self._recipes, self._fitted, self._choose = recipes, fitted, choose
        self.context = Context(self._named, horizon, folder, cells, detail, age_basis)
        self._made: dict[str, Assembled] = {}
        self._making: list[str] = []

    def _named(self, label: str) -> Table:
        is_own_fit = label in self._fitted and self._making[-1:] == [label]
        chosen = label if is_own_fit else self._choose(label, lambda name: self.get(name).table)
        return self.get(chosen).table if isinstance(chosen, str) else chosen

    def get(self, name: str) -> Assembled:
        """The table that the study makes under this name."""
        if name in self._fitted and (name not in self._recipes or self._making[-1:] == [name]):
            return Assembled(self._fitted[name], {"base": {"name": name}})
        if name not in self._made:
            self._made[name] = self._from_recipe(name) if name in self._recipes else self._built_in(name)
        return self._made[name]

    def _built_in(self, name: str) -> Assembled:
        if name not in BUILT_IN:
            known = [*self._recipes, *self._fitted, *BUILT_IN]
            raise MortalityError(f'there is no table "{name}". {suggest(name, known)}')
        base: dict[str, Any] = {"dav2004r": DAV_2004_R[name].as_json()} if name in DAV_2004_R else {"name": name}
        return Assembled(built_in(name, self.context.horizon), {"base": base})

    def _from_recipe(self, name: str) -> Assembled:
        if name in self._making:
            circle = " -> ".join([*self._making[self._making.index(name) :], name])
            raise MortalityError(f"these tables need each other: {circle}. Break the circle.")
        self._making.append(name)
        try:
            with located(f"tables.{name}"):
                table, trail = self._recipes[name].make(self.context)
        finally:
            self._making.pop()
        return Assembled(table, self._recipes[name].as_json(), trail)


def check_durations(
    steps: Sequence[Step], cells: pd.DataFrame, duration_from: str, before: Sequence[Table] = ()
) -> None:
    """Refuse select rates on durations that count from entry. `before` holds each step's input, once known."""
    selects = any(step.selection and step.selection.uses_experience for step in steps)
    selects |= any(step.credibility and table.select_years for step, table in zip(steps, before, strict=False))
    if selects and duration_from != "payment" and (cells["phase"] == "deferment").any():
        raise MortalityError(
            "select years count from the first payment, but the exposure's durations count "
            "from entry. Set `exposure: {duration_from: payment}`."
        )
