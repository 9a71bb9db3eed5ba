"""The `shift_ages` step."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from mortality.core.errors import MortalityError
from mortality.core.settings import MAX_AGE
from mortality.recipes.steps.base import TableStep
from mortality.tables.making import Context, Made
from mortality.tables.table import Table


class ShiftAges(TableStep):
    """Rate lives as older or younger than they are: each age takes the rates of another, in the same calendar year."""

    example = "years=3"

    years: int = Field(ge=-50, le=50)
    """With 3, a life of 65 has the rate of age 68, and the table ends three years sooner. Negative for younger."""

    def apply(self, table: Table, context: Context) -> Made:
        ages = table.ages - self.years
        kept = (ages >= 0) & (ages <= MAX_AGE)
        if not kept.any():
            raise MortalityError(f"no age is left between 0 and {MAX_AGE}. Shift by fewer `years`.")
        q = table.q[..., kept]
        if ages[-1] > MAX_AGE:  # a closed table stays closed
            q[..., -1] = np.where((table.q[..., ages > MAX_AGE] == 1).any(axis=-1), 1, q[..., -1])
        return Made(replace(table, first_age=int(ages[kept][0]), q=q))
