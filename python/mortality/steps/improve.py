"""The `improve` step: from a period table to a generational one, or to the period table of another year."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.findings import Finding
from mortality.core.settings import LAST_YEAR, MAX_AGE, Name, Settings, Year
from mortality.sources.dav import Dav2004R
from mortality.sources.published import PublishedRates
from mortality.steps.base import TableStep
from mortality.tables.improvement import MAX_IMPROVEMENT, Improvement, improve
from mortality.tables.joining import at_year
from mortality.tables.making import Context, Made, Trail
from mortality.tables.table import Table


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


class Improve(PublishedRates, TableStep):
    """Apply yearly improvement from the table's base year to the study's horizon."""

    example = "rate=0.015"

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

    def apply(self, table: Table, context: Context) -> Made:
        improvement, trail = (
            self.read_improvement(context.folder) if self.soa or self.file else (self._improvement(context), Trail())
        )
        if set(table.sexes) == {"M", "F", "U"} and set(improvement.sexes) == {"M", "F"}:
            message = (
                "the improvement goes by sex, so the unisex rates are left out. Add a `unisex` step to blend anew."
            )
            table, trail = table.of_sexes("M", "F"), trail + Trail([Finding("unisex_left_out", message)])
        if self.static_year is None:
            return Made(improve(table, improvement, context.horizon, self.first_year), trail)
        last_year = max(self.static_year, table.base_year or 0)
        return Made(at_year(improve(table, improvement, last_year, self.static_year), self.static_year), trail)

    def _improvement(self, context: Context) -> Improvement:
        if self.projection:
            return Improvement.of(context.named(self.projection))
        if self.dav2004r:
            return self.dav2004r.improvement()
        if self.uk92:
            return self.uk92.improvement()
        return Improvement(("U",), 0, np.full((1, 1, 1), self.rate))
