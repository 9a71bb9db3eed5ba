"""Where a yearly improvement comes from: for the `improve` step, and for a graduation of several years."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.settings import LAST_YEAR, MAX_AGE, Name, Settings
from mortality.sources.dav import Dav2004R
from mortality.sources.published import PublishedRates
from mortality.tables.improvement import MAX_IMPROVEMENT, Improvement
from mortality.tables.making import Context, Trail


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


class Trend(PublishedRates):
    """A yearly improvement."""

    projection: Name | None = None
    """The improvement of a projection, or of any generational table."""
    dav2004r: Dav2004R | None = None
    """A trend of DAV 2004 R."""
    uk92: Uk92 | None = None
    """The formula of the UK's "92" series; `{}` takes its published constants."""
    rate: float | None = Field(default=None, gt=-MAX_IMPROVEMENT, lt=MAX_IMPROVEMENT)
    """One yearly rate for all ages."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.one_of("projection", "soa", "file", "dav2004r", "uk92", "rate")
        return self

    def load(self, context: Context) -> tuple[Improvement, Trail]:
        if self.soa or self.file:
            return self.read_improvement(context.folder)
        if self.projection:
            (lender := context.named(self.projection)).require_deaths()
            return Improvement.of(lender), Trail()
        formula = self.dav2004r or self.uk92
        return formula.improvement() if formula else Improvement(("U",), 0, np.full((1, 1, 1), self.rate)), Trail()
