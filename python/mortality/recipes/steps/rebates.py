"""The `rebates` step."""

from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.errors import MortalityError, located
from mortality.core.settings import AgeRange, Settings, Sex
from mortality.recipes.steps.base import TableStep
from mortality.recipes.steps.smooth_joins import has_neighbours, smoothed
from mortality.recipes.steps.yearly_ratios import Yearly
from mortality.tables.joining import covered_ages
from mortality.tables.making import Context, Made, Trail, record
from mortality.tables.table import Table


class RebateBand(Settings):
    ages: AgeRange
    """The ages that get the rebate."""
    rate: float | None = Field(default=None, gt=-1, lt=1)
    """The share that is taken off. By default, the largest that every calendar year's deaths bear out."""
    observed_ages: AgeRange | None = None
    """The ages whose experience gives the rate. By default, those of the band."""
    sexes: list[Sex] | None = Field(default=None, min_length=1)
    """By default, each sex of the table."""

    @model_validator(mode="after")
    def _given_or_derived(self) -> Self:
        if self.rate is not None and self.observed_ages:
            raise ValueError("`observed_ages` serves to derive a rate. Remove it, or remove `rate`.")
        return self


class Rebates(Yearly, TableStep):
    """Lower the rates in bands of age."""

    example = 'bands=[{"ages": [60, 69], "rate": 0.1}]'

    bands: list[RebateBand] = Field(min_length=1, max_length=100)
    """The bands. They must not overlap."""
    smooth: bool = True
    """Where the rebate changes, the age with the larger one takes the mean of the two rates on either side."""

    @model_validator(mode="after")
    def _apart(self) -> Self:
        for sex in "MFU":
            spans = sorted(band.ages for band in self.bands if sex in (band.sexes or sex))
            for before, after in pairwise(spans):
                if after[0] <= before[1]:
                    raise ValueError(f"two bands hold age {after[0]}. Keep them apart.")
        return self

    def apply(self, table: Table, context: Context) -> Made:
        rebates, trail = np.zeros((len(table.sexes), len(table.ages))), Trail()
        for band in self.bands:
            with located(f"ages {band.ages[0]} to {band.ages[1]}"):
                for sex in dict.fromkeys(band.sexes or table.sexes):
                    if sex not in table.sexes:
                        raise MortalityError(f"the table has no rates of its own for sex {sex}. Change `sexes`.")
                    ages = np.intersect1d(covered_ages(table, sex), np.arange(band.ages[0], band.ages[1] + 1))
                    if not len(ages):
                        raise MortalityError(table.explain_gap(sex, band.ages[0], None))
                    rate, derived = self._rate(table, sex, band, (int(ages[0]), int(ages[-1])), context)
                    trail += derived
                    rebates[table.sexes.index(sex), ages - table.first_age] = rate
        q = table.with_rates(np.minimum(table.q * (1 - rebates[:, None, None]), 1)).q
        for sex, rates, own in zip(table.sexes, q, rebates, strict=True):
            changes = np.flatnonzero(np.diff(own)) + 1
            trail += Trail(joins=[(sex, int(age)) for age in table.ages[changes]])
            if self.smooth:
                places = changes - (own[changes - 1] > own[changes])
                rates[:] = smoothed(rates, [place for place in places if has_neighbours(rates, place)])
        return Made(table.with_rates(q), trail)

    def _rate(
        self, table: Table, sex: str, band: RebateBand, ages: tuple[int, int], context: Context
    ) -> tuple[float, Trail]:
        place = {"sex": sex, "first_age": ages[0], "last_age": ages[1]}
        if band.rate is not None:
            return band.rate, record("rebates", **place, rate=band.rate)
        found, trail = self.ratios(table, sex, band.observed_ages or ages, context)
        worst = np.argmax(found.ratios)
        rate = self.rounded(max(1 - float(found.ratios[worst]), 0.0))
        trail += record("rebates", **place, rate=rate, worst_year=found.years[worst], yearly_ratios=found.as_json())
        return rate, trail
