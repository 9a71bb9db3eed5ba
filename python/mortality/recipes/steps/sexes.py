"""The `unisex` and `women_from_unisex` steps: q(U) = share x q(M) + (1 - share) x q(F), read either way."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError, located
from mortality.core.settings import Age
from mortality.recipes.experience import ExperienceFilter, male_shares
from mortality.recipes.steps.base import TableStep
from mortality.sources.source import Source
from mortality.tables.joining import common_grid, rates_on, with_ages
from mortality.tables.making import Context, Made, compare_years
from mortality.tables.table import Table

Share = Annotated[float, Field(ge=0, le=1)]


class Mix(ExperienceFilter):
    male_share: Share | Annotated[dict[Age, Share], Field(min_length=1)] | None = None
    """The men's weight: one number, or one for each of some ages, with straight lines between them.
    By default, their share of the exposure at each age."""

    def shares(self, table: Table, context: Context) -> Floats:
        if self.male_share is None:
            return male_shares(self.rows(table, context, "U", as_observed=True), table.ages)
        given = self.male_share if isinstance(self.male_share, dict) else {0: self.male_share}
        return np.asarray(np.interp(table.ages, sorted(given), [given[age] for age in sorted(given)]))


def _alone(table: Table, sex: str) -> Table:
    if sex not in table.sexes:
        raise MortalityError(f"the table has no rates for sex {sex}, only for {' and '.join(table.sexes)}.")
    return table.of_sexes(sex)


def _shared_ages(table: Table) -> Table:
    """Cut to the ages at which every sex has a rate."""
    ages = table.ages[~np.isnan(table.q[:, 0]).any(axis=(0, 1))]
    if not len(ages):
        raise MortalityError("the sexes have no age in common. Graduate them on the same `ages`.")
    return with_ages(table, int(ages[0]), int(ages[-1]))


class Unisex(Mix, TableStep):
    """Blend the men's and women's rates into one table for both."""

    example = "male_share=0.6"

    def apply(self, table: Table, context: Context) -> Made:
        men, women = _alone(table, "M").q, _alone(table, "F").q
        return Made(_shared_ages(replace(table, sexes=("U",), q=women + self.shares(table, context) * (men - women))))


class WomenFromUnisex(Mix, TableStep):
    """Derive the women's rates from the table's unisex rates and the men's. The result holds all three."""

    example = "male_share=0.5, men=table"
    example_table = "table.unisex(male_share=0.5)"

    men: Source | None = None
    """The table that gives the men's rates. By default, this one."""

    def apply(self, table: Table, context: Context) -> Made:
        unisex = _alone(table, "U")
        with located("men"):
            other, trail = self.men.load(context) if self.men else Made(table)
            other = _alone(other, "M")
        trail += compare_years(table, other)
        grid = common_grid(unisex, other)
        both, men, share = rates_on(grid, unisex), rates_on(grid, other), self.shares(grid, context)
        closed = (both == 1) & (men == 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            women = np.where(closed, 1.0, (both - share * men) / (1 - share))
        wrong = ~np.isnan(both + men) & ~closed & ~((women > 0) & (women < 1))
        if wrong.any():
            at = np.argwhere(wrong)[:, -1].min()
            raise MortalityError(
                f"at age {grid.ages[at]}, with {share[at]:.0%} men, no rate for women between 0 and 1 fits the "
                "unisex and the men's rates. Lower `male_share`, or keep to other ages."
            )
        return Made(_shared_ages(replace(grid, sexes=("M", "F", "U"), q=np.concatenate([men, women, both]))), trail)
