"""Make a study's tables from their recipes, each once, in the order that they need each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from mortality.errors import MortalityError, located, suggest
from mortality.tables.dav import BUILT_IN, DAV_2004_R, Seeds, built_in
from mortality.tables.recipe import Recipe
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


@dataclass(frozen=True)
class Assembled:
    table: Table
    recipe: dict[str, Any]
    warnings: list[tuple[str, str]]
    findings: list[dict[str, Any]] = field(default_factory=list)
    joins: list[tuple[str, int]] = field(default_factory=list)


class Assembly:
    """`fitted` holds the graduations and projections. A recipe may start from the fit of its own name."""

    def __init__(
        self,
        recipes: Mapping[str, Recipe],
        fitted: Mapping[str, Table],
        seeds: Seeds,
        horizon: int,
        folder: Path,
        cells: pd.DataFrame,
    ) -> None:
        self._recipes, self._fitted = recipes, fitted
        self.shop = Workshop(lambda name: self.get(name).table, seeds, horizon, folder, cells)
        self._made: dict[str, Assembled] = {}
        self._making: list[str] = []

    def get(self, name: str) -> Assembled:
        if name in self._fitted and (name not in self._recipes or self._making[-1:] == [name]):
            return Assembled(self._fitted[name], {"base": {"name": name}}, [])
        if name not in self._made:
            self._made[name] = self._from_recipe(name) if name in self._recipes else self._built_in(name)
        return self._made[name]

    def _built_in(self, name: str) -> Assembled:
        if name not in BUILT_IN:
            known = [*self._recipes, *self._fitted, *BUILT_IN]
            raise MortalityError(f'there is no table "{name}". {suggest(name, known)}')
        base: dict[str, Any] = {"dav2004r": DAV_2004_R[name].as_json()} if name in DAV_2004_R else {"name": name}
        return Assembled(built_in(name, self.shop.seeds, self.shop.horizon), {"base": base}, [])

    def _from_recipe(self, name: str) -> Assembled:
        if name in self._making:
            circle = " -> ".join([*self._making[self._making.index(name) :], name])
            raise MortalityError(f"these tables need each other: {circle}. Break the circle.")
        shop = replace(self.shop, findings=[], warnings=[], joins=[])
        self._making.append(name)
        with located(f"tables.{name}"):
            table = self._recipes[name].make(shop)
        self._making.pop()
        # The laws' curves follow from their parameters, and would swell the manifest.
        brief = [finding for finding in shop.findings if finding.get("kind") != "old_age_curves"]
        recipe = {**self._recipes[name].as_json(), "findings": brief}
        return Assembled(table, recipe, list(dict.fromkeys(shop.warnings)), shop.findings, sorted(set(shop.joins)))
