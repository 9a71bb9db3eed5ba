"""Put two tables on one grid, and join them."""

from dataclasses import replace

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.tables.age_basis import on_basis_of
from mortality.tables.table import DEFERMENT, ULTIMATE, Table


def rates_on(grid: Table, table: Table) -> Floats:
    """The rates of `table` in the shape of `grid.q`, and on its age basis; NaN where it has none.

    A period table serves for every year of a generational grid. A period grid reads its own base year.
    """
    kinds = [f'"{one.decrement}" by {one.traits.get("scale", "age")}' for one in (grid, table)]
    if kinds[0] != kinds[1]:
        raise MortalityError(f"this table holds rates of {kinds[0]}, and the other of {kinds[1]}. Take two of a kind.")
    table = on_basis_of(table, grid)
    years: Ints | None = grid.years
    if years is None and table.first_year is not None:
        if grid.base_year is None:
            raise MortalityError("the other table changes by calendar year, and this one has no base year. Set `year`.")
        if not 0 <= grid.base_year - table.first_year < table.q.shape[2]:
            raise MortalityError(table.explain_gap(table.sexes[0], table.first_age, grid.base_year))
        years = np.array([grid.base_year])
    durations = np.array([ULTIMATE, *grid.durations])[:, None, None]
    year = None if years is None else years[:, None]
    found = [table.lookup(sex, grid.ages, year, durations) for sex in grid.sexes]
    return np.stack([np.broadcast_to(rates, grid.q.shape[1:]) for rates in found])


def with_ages(table: Table, first: int, last: int) -> Table:
    """The table cut or widened to these ages. New ages have no rate."""
    q = np.full((*table.q.shape[:3], last - first + 1), np.nan)
    low, end = max(first, table.first_age), min(last, table.last_age) + 1
    if low < end:
        q[..., low - first : end - first] = table.q[..., low - table.first_age : end - table.first_age]
    return replace(table, first_age=first, q=q)


def trimmed(table: Table) -> Table:
    """As its rows would give it back: without the sexes, durations, and outer years and ages that have no rate."""
    known = ~np.isnan(table.q)
    by_layer, by_year = np.asarray(known.any(axis=(2, 3))), np.asarray(known.any(axis=(0, 1)))
    sexes = [table.sexes.index(sex) for sex in "MFU" if sex in np.array(table.sexes)[by_layer.any(axis=1)]]
    layers = sorted((one, layer) for layer, one in enumerate(table.durations, 1) if by_layer[:, layer].any())
    years, ages = np.flatnonzero(by_year.any(axis=1)), np.flatnonzero(by_year.any(axis=0))
    q = table.q[..., years[0] : years[-1] + 1, ages[0] : ages[-1] + 1]
    return replace(
        table,
        sexes=tuple(table.sexes[sex] for sex in sexes),
        first_age=table.first_age + int(ages[0]),
        q=q[np.ix_(sexes, [0, *(layer for _, layer in layers)])],
        durations=tuple(duration for duration, _ in layers),
        first_year=table.first_year and table.first_year + int(years[0]),
    )


def covered_ages(table: Table, sex: str) -> Ints:
    """The ages at which a sex has an ultimate rate."""
    ages: Ints = table.ages[~np.isnan(table.q[table.sex_index(sex), 0]).all(axis=0)]
    if not len(ages):
        raise MortalityError(f"the table has no rates for sex {sex} at the ages that are left. Change the ages.")
    return ages


def common_grid(table: Table, other: Table) -> Table:
    """An empty table with the ages and durations of either table, and the years of both."""
    sexes = other.sexes if table.sexes == ("U",) and "U" not in other.sexes else table.sexes
    lacking = [sex for sex in sexes if not other.serves(sex)]
    if lacking:
        raise MortalityError(
            f"the other table has no rates for sex {lacking[0]}. Add them, or put the step "
            f"`keep: {{sexes: [{', '.join(other.sexes)}]}}` first."
        )
    spans = [years for years in (table.years, other.years) if years is not None]
    first_year = max((int(years[0]) for years in spans), default=None)
    count = 1 if first_year is None else min(int(years[-1]) for years in spans) - first_year + 1
    if count < 1:
        raise MortalityError("the two tables have no calendar year in common. Improve both to the horizon.")
    base_year = table.base_year or other.base_year
    if first_year is not None and base_year is not None:
        base_year = min(max(base_year, first_year), first_year + count - 1)
    durations = tuple(sorted({*table.durations, *other.durations}))
    first_age = min(table.first_age, other.first_age)
    shape = len(sexes), 1 + len(durations), count, max(table.last_age, other.last_age) - first_age + 1
    return Table(sexes, first_age, np.full(shape, np.nan), durations, first_year, base_year, table.traits)


def splice(young: Table, old: Table, age: int, grid: Table) -> Table:
    """`young` below `age`, and `old` from it on."""
    for sex in grid.sexes:
        for part, table, edge in (("below", young, age - 1), ("from", old, age)):
            covered = covered_ages(table, sex)
            if edge not in covered:
                raise MortalityError(
                    f"the rates {part} age {age} come from a table that covers ages {covered[0]} to {covered[-1]} "
                    f"for sex {sex}, so age {edge} has none. Move the join, or extend that table."
                )
    q = np.where(grid.ages < age, rates_on(grid, young), rates_on(grid, old))
    if (q[:, 0][..., grid.ages < age] == 1).any():
        raise MortalityError(f"the younger table closes with q = 1 below age {age}. Join at a lower age.")
    return with_ages(replace(grid, q=q), young.first_age, old.last_age)


def with_deferment(table: Table, other: Table) -> Table:
    """`table`, with the rates that `other` gives to the years before payment."""
    layers = tuple(sorted({DEFERMENT, *table.durations}))
    joint = common_grid(table, other)
    grid = replace(joint, durations=layers, q=np.full((len(joint.sexes), 1 + len(layers), *joint.q.shape[2:]), np.nan))
    q = rates_on(grid, table)
    q[:, 1] = rates_on(grid, other)[:, 1]
    return with_ages(replace(grid, q=q), grid.first_age, table.last_age)


def reference_rates(grid: Table, reference: Table, sex: str, ages: tuple[int, int] | None) -> Floats:
    """A reference's ultimate rates by the years and ages of `grid`.

    It must have every rate at `ages`, and other ages get NaN. Without `ages`, NaN stands where it has none.
    """
    layer = replace(grid, sexes=(sex,), q=grid.q[:1, :1], durations=())
    found: Floats = rates_on(layer, reference)[0, 0]
    first, last = ages or (covered_ages(reference, sex)[[0, -1]])
    wanted = (grid.ages >= first) & (grid.ages <= last)
    lacking = np.argwhere(np.isnan(found) & wanted)
    if len(lacking):
        year = None if grid.first_year is None else grid.first_year + int(lacking[0, 0])
        raise MortalityError(reference.explain_gap(sex, int(grid.ages[lacking[0, 1]]), year))
    return np.where(wanted, found, np.nan)


def at_year(table: Table, year: int) -> Table:
    """The period table of `year`."""
    if table.first_year is None:
        return replace(table, base_year=year)
    if not 0 <= year - table.first_year < table.q.shape[2]:
        raise MortalityError(table.explain_gap(table.sexes[0], table.first_age, year))
    q = table.q[:, :, [year - table.first_year]]
    if np.isnan(q[:, 0]).all(axis=(1, 2)).any():
        raise MortalityError(f"the table has no rates for {year}, or not for each sex. Choose another year.")
    return replace(table, q=q, first_year=None, base_year=year)
