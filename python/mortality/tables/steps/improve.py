"""The `improve` step: from a period table to a generational one, or to the period table of another year."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from mortality.readers.table_origin import Origin
from mortality.study.base import LAST_YEAR, MAX_AGE, Name, Settings, Year
from mortality.tables.dav import Dav2004R
from mortality.tables.improvement import MAX_IMPROVEMENT, Improvement, improve
from mortality.tables.sources import at_year
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class Uk92(Settings):
    """The reduction factors of the UK's "92" series (Pasdika and Wolff, 2005, section 4.1.2)."""

    c: float = Field(default=0.13, gt=0, le=1)
    """The share of the 1992 rate that is left in the end, up to age 60. It rises to 1 at age 110."""
    h: float = Field(default=0.55, ge=0, lt=1)
    """The share of the whole fall that comes in the first 20 years, up to age 60."""
    k: float = Field(default=0.29, ge=0, lt=1)
    """The same share from age 110."""

    def improvement(self) -> Improvement:
        ages, elapsed = np.arange(MAX_AGE + 1), np.arange(LAST_YEAR - 1992 + 1)[:, None]
        floor, pace = np.interp(ages, [60, 110], [self.c, 1]), np.interp(ages, [60, 110], [self.h, self.k])
        factors = floor + (1 - floor) * (1 - pace) ** (elapsed / 20)
        return Improvement(("U",), 0, 1 - factors[None, 1:] / factors[:-1], 1993)


class Improve(Origin):
    """Apply yearly improvement from the table's base year to the study's horizon."""

    projection: Name | None = None
    """The improvement of a projection, or of any generational table."""
    dav2004r: Dav2004R | None = None
    """A trend of DAV 2004 R."""
    uk92: Uk92 | None = None
    """The formula of the UK's "92" series; `{}` takes its published constants."""
    rate: float | None = Field(default=None, gt=-MAX_IMPROVEMENT, lt=MAX_IMPROVEMENT)
    """One yearly rate for all ages."""
    first_year: Year | None = None
    """Also carry the table back to this year."""
    static_year: Year | None = None
    """Project to this year and no further. The result is the period table of that year."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.one_of("projection", "soa", "file", "dav2004r", "uk92", "rate")
        if self.first_year and self.static_year:
            raise ValueError("a static table has a single year. Remove `first_year` or `static_year`.")
        return self

    def apply(self, table: Table, shop: Workshop) -> Table:
        improvement = self._improvement(shop)
        if self.static_year is None:
            return improve(table, improvement, shop.horizon, self.first_year)
        last_year = max(self.static_year, table.base_year or 0)
        return at_year(improve(table, improvement, last_year, self.static_year), self.static_year)

    def _improvement(self, shop: Workshop) -> Improvement:
        if self.projection:
            return Improvement.of(shop.named(self.projection))
        if self.dav2004r:
            return self.dav2004r.improvement(shop.seeds)
        if self.uk92:
            return self.uk92.improvement()
        if self.rate is not None:
            return Improvement(("U",), 0, np.full((1, 1, 1), self.rate))
        return self.read_improvement(shop)
