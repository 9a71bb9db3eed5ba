"""The `scale` step."""

import numpy as np
from pydantic import PositiveFloat

from mortality.recipes.steps.base import TableStep
from mortality.tables.making import Context, Made
from mortality.tables.table import Table


class Scale(TableStep):
    """Multiply every rate, up to 1."""

    example = "factor=0.9"

    factor: PositiveFloat
    """The multiplier: 0.6 takes 40% off."""

    def apply(self, table: Table, context: Context) -> Made:
        return Made(table.with_rates(np.minimum(table.q * self.factor, 1)))
