"""A reference table scaled by the standardised mortality ratio."""

from typing import Literal

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.settings import AgeRange
from mortality.graduation.base import Estimate, FittedRates, Target
from mortality.graduation.crude import Crude
from mortality.graduation.relational import Relational
from mortality.numerics.rates import m_from_q


class Smr(Relational):
    """The reference table times actual over expected deaths: one parameter, for very thin data."""

    method: Literal["smr"]
    ages: AgeRange | None = None
    """The first and last age to fit. By default, all ages with exposure."""
    min_deaths: float = Field(default=3, gt=0)
    """A sex with fewer deaths at the fitted ages is an error."""

    @property
    def needs_sufficient_ages(self) -> bool:
        return False

    def graduate(self, crude: Crude, target: Target) -> FittedRates:
        def as_rate(q: Floats) -> Floats:
            open_q = np.where(q < 1, q, 0)
            return m_from_q(open_q) if crude.is_central else open_q

        own, reference = self.reference_rates(crude, target)
        # Unlike a likelihood, a ratio of sums needs no floor under the initial exposure.
        exposure = crude.initial_exposure if crude.estimator == "hoem" else crude.exposure
        expected = crude.unit * exposure * as_rate(own)
        ratio = float(crude.unit @ crude.events / expected.sum())
        survival = 1 if crude.is_central else np.maximum(1 - ratio * own, 0)
        error = float(np.sqrt(ratio * (crude.unit * survival) @ expected) / expected.sum())
        rate = ratio * as_rate(reference)
        qx = np.where(reference == 1, 1, np.minimum(crude.to_q(rate), 1))
        errors = np.where(qx < 1, crude.q_slope(rate) * as_rate(reference) * error, 0)
        return FittedRates(qx, errors, 1, {"smr": Estimate(ratio, error)}, shifts=lambda: errors[None])
