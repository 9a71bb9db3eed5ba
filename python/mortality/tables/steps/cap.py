"""The `cap` step."""

import numpy as np
from pydantic import PositiveFloat

from mortality.errors import MortalityError, located
from mortality.study.base import AgeRange, Settings
from mortality.tables.joining import reference_rates
from mortality.tables.sources import Source
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class Cap(Settings):
    """Let no rate exceed a ratio of a reference table's rate."""

    reference: Source
    """The reference table. Its ultimate rates are used."""
    ratio: PositiveFloat = 1
    """The cap as a multiple of the reference."""
    ages: AgeRange | None = None
    """The ages to cap. By default, all at which the reference has a rate below 1."""

    def apply(self, table: Table, shop: Workshop) -> Table:
        with located("reference"):
            reference = self.reference.load(shop)
            known = np.stack([reference_rates(table, reference, sex, self.ages) for sex in table.sexes])
        limits = self.ratio * np.where(known < 1, known, np.nan)[:, None]
        for sex, own, limit in zip(table.sexes, table.q, limits, strict=True):
            if np.isnan(own - limit).all():
                raise MortalityError(f"the table and the reference share no age to cap for sex {sex}. Check the ages.")
            shop.record("cap", sex=sex, capped_ages=table.ages[((own > limit) & (own < 1)).any(axis=(0, 1))].tolist())
        return table.with_rates(np.where(table.q > limits, limits, table.q))
