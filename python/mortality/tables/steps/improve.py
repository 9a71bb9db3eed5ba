"""The `improve` step: from a period table to a generational one."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from mortality.study.base import Name, Settings, Year
from mortality.tables.dav import Dav2004R
from mortality.tables.improvement import Improvement, improve
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class Improve(Settings):
    """Apply yearly improvement from the table's base year to the study's horizon."""

    projection: Name | None = None
    """The improvement of a projection, or of any generational table."""
    dav2004r: Dav2004R | None = None
    """A trend of DAV 2004 R."""
    rate: float | None = Field(default=None, gt=-0.2, lt=0.2)
    """One yearly rate for all ages."""
    first_year: Year | None = None
    """Also carry the table back to this year."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.one_of("projection", "dav2004r", "rate")
        return self

    def apply(self, table: Table, shop: Workshop) -> Table:
        return improve(table, self._improvement(shop), shop.horizon, self.first_year)

    def _improvement(self, shop: Workshop) -> Improvement:
        if self.projection:
            return Improvement.of(shop.named(self.projection))
        if self.dav2004r:
            return self.dav2004r.improvement(shop.seeds)
        return Improvement(("U",), 0, np.full((1, 1, 1), self.rate))
