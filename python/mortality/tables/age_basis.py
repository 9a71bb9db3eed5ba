"""The age basis of a table, and its rates on another.

Exposure and valuation count a year of age from birthday to birthday. Lives aged x last birthday on a policy
anniversary are x + 1/2 on average, so the rate of such a table serves a year that starts half a year later.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mortality.core.arrays import Floats
from mortality.core.findings import Finding
from mortality.tables.table import ULTIMATE, Table

AgeBasis = Literal["exact", "nearest", "last", "next"]
TRAIT = "age_basis"
HALF_YEARS = {"last": 1, "next": -1}
"""How much later than at exact age x the year of the rate at x starts. On every other basis it starts there."""
NAMES = {"exact": "Exact", "nearest": "Nearest Birthday", "last": "Last Birthday", "next": "Next Birthday"}
MAX_GROWTH = 1.25
"""At the end of a curve the force goes on as between its last two ages, but by no more than this factor a year."""


def half_years(table: Table) -> int:
    return HALF_YEARS.get(table.traits.get(TRAIT, ""), 0)


def with_basis(table: Table, basis: str | None) -> Table:
    """The same rates under another label, or under none."""
    others = {key: value for key, value in table.traits.items() if key != TRAIT}
    return replace(table, traits=others | ({TRAIT: basis} if basis else {}))


def at_exact_ages(table: Table) -> Table:
    """The table whose rate at x serves from the xth birthday to the next. Most tables are that already."""
    return on_basis(table, "exact")


def on_basis_of(table: Table, model: Table) -> Table:
    """`table` with its ages counted as `model` counts them."""
    return on_basis(table, model.traits.get(TRAIT))


def on_basis(table: Table, basis: str | None) -> Table:
    """The table for lives whose ages are counted on `basis`. None stands for exact ages."""
    return table if half_years(table) == HALF_YEARS.get(basis or "", 0) else _moved(table, basis or "exact")


@lru_cache(maxsize=8)
def _moved(table: Table, basis: str) -> Table:
    q = _half_a_year(table.q, -half_years(table), to_exact=True) if half_years(table) else table.q
    q = _half_a_year(q, HALF_YEARS[basis], to_exact=False) if basis in HALF_YEARS else q
    return with_basis(replace(table, q=q), basis)


def _half_a_year(q: Floats, direction: int, to_exact: bool) -> Floats:
    """Rates of shape (..., ages) for years that start half a year later (1) or earlier (-1), in that shape.

    With deaths uniform in each year, the force f = -log(1 - q) by age last birthday is the mean of the forces at the
    two exact ages around, times exp(-rise / 4) for their rise. The way back takes the harmonic mean, which undoes
    that on Gompertz's law. Rates of 0 and 1 stay, and are no neighbours. `_at_exact_ages` does the same in SQL.
    """
    force = -np.log1p(-np.where((q > 0) & (q < 1), q, np.nan))
    padded = np.pad(force, [(0, 0)] * (q.ndim - 1) + [(1, 1)], constant_values=np.nan)
    ahead, behind = (padded[..., 2:], padded[..., :-2])[::direction]
    growth = np.where(np.isnan(ahead), np.clip(force / behind, 1 / MAX_GROWTH, MAX_GROWTH), ahead / force)
    tilt = np.exp(np.clip(direction * force * (growth - 1), -1, 1) / 4)
    moved = force * (2 * growth / (1 + growth) * tilt if to_exact else (1 + growth) / 2 / tilt)
    return np.where(np.isnan(growth), q, -np.expm1(-moved))


def cell_rates(
    table: Table,
    sex: str,
    age: ArrayLike,
    year: ArrayLike | None = None,
    duration: ArrayLike = ULTIMATE,
    basis: str | None = None,
    share_before: Floats | float = 0.5,
) -> Floats:
    """The rates that cells of exposure by age and calendar year expect; NaN where the table has none.

    Valuation gives a year of age the rate of the calendar year in which it begins. So the share of a cell that
    lies before the birthday, `share_before`, takes last year's rate, if a generational table has that year.
    `basis` is that of the cells' ages, where they count from an age at issue. int_mortality__expected_cells does the
    same in SQL.
    """
    table = on_basis(table, basis)
    own = table.lookup(sex, age, year, duration)
    if table.first_year is None or year is None:
        return own
    before = table.lookup(sex, age, np.asarray(year) - 1, duration)
    return np.where(np.isnan(before), own, own + share_before * (before - own))


def basis_findings(table: Table, label: str) -> list[Finding]:
    if not half_years(table):
        return []
    side, sign = ("later", "+") if half_years(table) > 0 else ("earlier", "-")
    message = (
        f"{label} goes by age {table.traits[TRAIT]} birthday: its rate at x serves a year that starts half a year "
        f"{side}, at exact age x {sign} 0.5. The rates stay as published, and are moved by half a year wherever they "
        "meet exact ages or a table on another basis. `age_basis: exact` takes them as they stand."
    )
    return [Finding("age_basis", message)]
