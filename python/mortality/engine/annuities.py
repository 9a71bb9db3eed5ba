"""An annuity as legs: the annuitant's own payments, and those that go on to a second life."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

from mortality.core.findings import Finding
from mortality.engine.interest import LONGEST_TERM, Discounted
from mortality.engine.legs import Leg, Steps
from mortality.engine.lives import ROUNDING
from mortality.tables.plausibility import interest_findings
from mortality.tables.survival import FractionalAges

Frequency = Literal[1, 2, 3, 4, 6, 12]


class AnnuityTerms(Discounted):
    """What an annuity pays, and how it is valued."""

    frequency: Frequency | None = None
    """The payments in a year. By default 1, or for a book what the unit of its amounts says: 12 if they are monthly."""
    timing: Literal["advance", "arrears"] = "advance"
    """Whether each payment is made at the start or at the end of its period."""
    term: float | None = Field(default=None, gt=0, le=LONGEST_TERM)
    """The most years of payment; by default, for life."""
    guarantee: float = Field(default=0, ge=0, le=LONGEST_TERM)
    """The years of payment that are certain once the annuitant has lived to their start."""
    escalation: float = Field(default=0, gt=-0.5, lt=0.5)
    """The rise on each anniversary of the start of payment, as a fraction."""
    reversion: float = Field(default=0, ge=0, le=1)
    """The share of each payment that goes on to a second life after the annuitant's death."""
    fractional_ages: FractionalAges = "uniform"
    """How deaths fall within a year of age: uniformly, at a constant force, or as Balducci assumed."""

    def rate_findings(self) -> list[Finding]:
        return super().rate_findings() + interest_findings([self.escalation], "escalation")


def annuity_legs(
    start: Any = 0.0,
    frequency: Any = 1,
    arrears: Any = False,
    term: Any = np.inf,
    guarantee: Any = 0.0,
    escalation: Any = 0.0,
    reversion: Any = 0.0,
) -> list[Leg]:
    """The legs of annuities of 1 a year: now, or else when payment starts. The arguments are those of `Leg`."""
    # A payment in arrears belongs to the period that it ends, and so rises one period after the anniversary.
    last_rise = start + np.floor(np.maximum(ROUNDING - start, 0)) + arrears / frequency
    levels = Steps.compound(escalation, last_rise) if np.any(escalation) else None
    own = Leg(
        "annuity", start=start, frequency=frequency, arrears=arrears, term=term, guarantee=guarantee, levels=levels
    )
    return [own, replace(own, name="reversion", status="second_after_first", amount=reversion)]
