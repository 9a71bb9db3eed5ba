"""The `smooth_joins` step."""

from collections.abc import Iterable

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.core.settings import Age
from mortality.recipes.steps.base import TableStep
from mortality.tables.making import Context, Made
from mortality.tables.table import Table

NEIGHBOURS = np.array([-2, -1, 1, 2])


def has_neighbours(rates: Floats, place: int) -> bool:
    """Whether the ultimate rates of one sex lie below 1 from two ages before `place` to two after."""
    return 2 <= place < rates.shape[-1] - 2 and bool((rates[0, :, place - 2 : place + 3] < 1).all())


def smoothed(rates: Floats, places: Iterable[int]) -> Floats:
    """The rates of one sex, with the mean of its four neighbours at each place on the axis of age."""
    result = rates.copy()
    for place in places:
        mean = rates[..., place + NEIGHBOURS].mean(axis=-1)
        result[..., place] = np.where(np.isnan(mean), rates[..., place], mean)
    return result


class SmoothJoins(TableStep):
    """Replace the rate at an age by the mean of the two rates below and the two above."""

    example = "ages=[65]"

    ages: list[Age] = Field(min_length=1)
    """The ages to replace."""

    def apply(self, table: Table, context: Context) -> Made:
        for sex, rates in zip(table.sexes, table.q, strict=True):
            for age in self.ages:
                if not has_neighbours(rates, age - table.first_age):
                    raise MortalityError(
                        f"sex {sex} needs rates below 1 at ages {age - 2} to {age + 2}. Take {age} out of `ages`."
                    )
        places = [age - table.first_age for age in self.ages]
        return Made(table.with_rates(np.stack([smoothed(rates, places) for rates in table.q])))
