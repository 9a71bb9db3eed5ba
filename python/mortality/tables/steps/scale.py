"""The `scale` step."""

import numpy as np
from pydantic import PositiveFloat

from mortality.study.base import Settings
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class Scale(Settings):
    """Multiply every rate, up to 1."""

    factor: PositiveFloat
    """The multiplier: 0.6 takes 40% off."""

    def apply(self, table: Table, shop: Workshop) -> Table:
        return table.with_rates(np.minimum(table.q * self.factor, 1))
