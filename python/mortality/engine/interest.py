"""Discounting at a flat rate or on a yield curve."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.arrays import Floats
from mortality.core.findings import Finding
from mortality.core.settings import Interest, Settings
from mortality.tables.plausibility import interest_findings

LONGEST_TERM = 150
_BEYOND_ALL_PAYMENTS = 1000.0


class Discounted(Settings):
    interest: Interest | None = None
    """The yearly rate, as a fraction: 0.0275 for 2.75%."""
    yield_curve: dict[Annotated[float, Field(gt=0, le=LONGEST_TERM)], Interest] | None = Field(
        default=None, min_length=1
    )
    """Instead of `interest`: yearly compounded spot rates by term in years, such as `{1: 0.02, 10: 0.03}`."""

    @model_validator(mode="after")
    def _one_kind_of_interest(self) -> Self:
        self.one_of("interest", "yield_curve")
        return self

    def rate_findings(self) -> list[Finding]:
        """Findings about rates that look typed in per cent."""
        if self.yield_curve is None:
            return interest_findings([self.interest or 0.0], "interest")
        return interest_findings(self.yield_curve.values(), "yield_curve")

    def discount(self, times: Floats) -> Floats:
        """The value now of 1 at each time. Forward rates are level between terms; the last spot rate holds on."""
        if self.yield_curve is None:
            return np.asarray(np.exp(-np.log1p(self.interest or 0.0) * times))
        terms, spots = np.array(sorted(self.yield_curve.items())).T
        terms, spots = np.r_[0, terms, _BEYOND_ALL_PAYMENTS], np.r_[0, spots, spots[-1]]
        return np.asarray(np.exp(np.interp(times, terms, -terms * np.log1p(spots))))
