"""Tables that a longevity assessment derives: rebased projections, and stressed rates."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mortality.core.errors import MortalityError
from mortality.core.settings import Sex
from mortality.tables.improvement import Improvement, improve
from mortality.tables.joining import at_year
from mortality.tables.table import Table
from mortality.valuation.risk.path_values import open_ages


def rebase(level: Table, base_year: int | None, projection: Table) -> Table:
    """q(x, t) = level(x, t0) projection(x, t) / projection(x, t0), as in OECD (2014), chapter 5.

    Ages that the projection lacks take its nearest age's ratio. The result has the sexes that both know.
    """
    base_year, years = base_year or level.base_year, projection.years
    if base_year is None:
        raise MortalityError("the table has no base year to rebase the projection to. Set `base_year`.")
    if years is None or not years[0] <= base_year <= years[-1]:
        raise MortalityError(
            f"the projection does not cover the base year {base_year}. Fit it from an earlier year, or set `base_year`."
        )
    period = at_year(level, base_year)
    sexes = level.sexes if projection.sexes == ("U",) else projection.sexes
    sexes = tuple(sex for sex in sexes if level.serves(sex))
    if not sexes:
        raise MortalityError("the table and the projection have no sex in common. Change the projection's `sexes`.")
    trend = Improvement.of(replace(projection, q=projection.q[..., : open_ages(projection)]))
    return improve(period.of_sexes(*sexes), trend, int(years[-1]), int(years[0]))


def stressed(table: Table, factors: Mapping[Sex, Mapping[int, float]]) -> Table:
    """The rates times factors by sex and age. The factors are linear between the given ages, and flat outside."""
    if table.sexes == ("U",) and {"M", "F"} <= set(factors):
        sexes = tuple(sex for sex in "MFU" if sex in factors)
        table = replace(table, sexes=sexes, q=np.repeat(table.q, len(sexes), axis=0))
    curves, by_sex = [], {str(sex): own for sex, own in factors.items()}
    for sex in table.sexes:
        own = by_sex.get(sex) or by_sex.get("U")
        if not own:
            raise MortalityError(f"there is no factor for sex {sex}. Add one.")
        curves.append(np.interp(table.ages, sorted(own), [own[age] for age in sorted(own)]))
    return table.with_rates(np.minimum(table.q * np.array(curves)[:, None, None], 1))
