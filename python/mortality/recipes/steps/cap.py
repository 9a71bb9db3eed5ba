"""The `cap` step."""

import numpy as np
from pydantic import PositiveFloat

from mortality.core.errors import MortalityError, located
from mortality.core.settings import AgeRange
from mortality.recipes.steps.base import TableStep
from mortality.sources.source import Source
from mortality.tables.joining import reference_rates
from mortality.tables.making import Context, Made, record
from mortality.tables.table import Table


class Cap(TableStep):
    """Let no rate exceed a ratio of a reference table's rate."""

    example = 'reference="dav2008t", ratio=0.5'

    reference: Source
    """The reference table. Its ultimate rates are used."""
    ratio: PositiveFloat = 1
    """The cap as a multiple of the reference."""
    ages: AgeRange | None = None
    """The ages to cap. By default, all at which the reference has a rate below 1."""

    def apply(self, table: Table, context: Context) -> Made:
        with located("reference"):
            reference, trail = self.reference.load(context)
            known = np.stack([reference_rates(table, reference, sex, self.ages) for sex in table.sexes])
        limits = self.ratio * np.where(known < 1, known, np.nan)[:, None]
        for sex, own, limit in zip(table.sexes, table.q, limits, strict=True):
            if np.isnan(own - limit).all():
                raise MortalityError(f"the table and the reference share no age to cap for sex {sex}. Check the ages.")
            trail += record(
                "cap", sex=sex, capped_ages=table.ages[((own > limit) & (own < 1)).any(axis=(0, 1))].tolist()
            )
        return Made(table.with_rates(np.where(table.q > limits, limits, table.q)), trail)
