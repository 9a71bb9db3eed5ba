"""The `close` step."""

from dataclasses import replace
from typing import Literal

import numpy as np

from mortality.core.errors import MortalityError
from mortality.core.settings import Age
from mortality.recipes.steps.base import TableStep
from mortality.tables.joining import covered_ages, with_ages
from mortality.tables.making import Context, Made
from mortality.tables.table import Table


class Close(TableStep):
    """End the table with q = 1."""

    example = "age=110"

    age: Age
    """The last age. Later ages are dropped."""
    bridge: Literal["hold", "geometric"] | None = None
    """How to fill the ages after the table's last rate: `hold` repeats that rate, and `geometric` lets it
    grow by a constant factor to 1. Without a bridge, such a gap is an error."""

    def apply(self, table: Table, context: Context) -> Made:
        if self.age <= max(covered_ages(table, sex)[0] for sex in table.sexes):
            raise MortalityError(f"the table has no rates below age {self.age}. Close it at a higher age.")
        closed = with_ages(table, table.first_age, self.age)
        q = closed.q.copy()
        for sex, rates in zip(table.sexes, q, strict=True):
            last = int(covered_ages(closed, sex)[-1])
            edge = rates[..., [last - table.first_age]]
            if last < self.age - 1 and self.bridge is None and not (edge[0] == 1).all():
                raise MortalityError(
                    f"the rates for sex {sex} end at age {last}, so ages {last + 1} to {self.age - 1} have none. "
                    "Put an `old_ages` step first, or set `bridge` to hold or geometric."
                )
            if last < self.age:
                way = np.arange(1, self.age - last + 1) / (self.age - last)
                rates[..., last + 1 - table.first_age :] = edge ** (1 - way) if self.bridge == "geometric" else edge
            # A select layer that ends early stays as it is: a rate at the last age alone would leave a gap.
            rates[..., -1] = np.where(np.isnan(rates[..., -2]) & np.isnan(rates[..., -1]), np.nan, 1.0)
        return Made(replace(closed, q=q))
