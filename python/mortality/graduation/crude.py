"""One sex's experience as arrays."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mortality.core.arrays import Bools, Floats, Ints
from mortality.numerics.families import Binomial, Family, Poisson
from mortality.numerics.rates import q_from_m

Estimator = Literal["hoem", "central", "kaplan_meier"]


@dataclass(frozen=True)
class SecondAxis:
    """What the rates go by besides age."""

    by: Literal["duration", "calendar_year"] | None = None
    select_years: int | None = None


@dataclass(frozen=True)
class Crude:
    """Experience at consecutive ages. Arrays have the shape (ages,), or (ages, durations or years).

    By amounts, deaths and exposure are divided by `unit`, the size-weighted mean amount at the age. That leaves the
    rates as they are, and gives the number of deaths that would have the same variance.
    """

    ages: Ints
    deaths: Floats
    central_exposure: Floats
    initial_exposure: Floats
    unit: Floats
    estimator: Estimator = "hoem"
    product_limit: Floats | None = None
    """The Kaplan-Meier rates, if that is the estimator."""

    @property
    def exposed(self) -> Bools:
        return self.central_exposure > 0

    @property
    def lives(self) -> Floats:
        """The binomial number of trials. A late entrant who dies leaves less than a year of initial exposure."""
        return np.maximum(self.initial_exposure, self.deaths)

    @property
    def is_central(self) -> bool:
        """Whether `rate` is the central rate m, on central exposure, or else q, on initial exposure."""
        return self.estimator == "central"

    @property
    def family(self) -> Family:
        return Poisson() if self.is_central else Binomial()

    @property
    def exposure(self) -> Floats:
        return self.central_exposure if self.is_central else self.lives

    @property
    def events(self) -> Floats:
        """The deaths that give the estimator's rate on `exposure`."""
        return self.deaths if self.product_limit is None else self.product_limit * self.exposure

    @property
    def rate(self) -> Floats:
        """The crude m or q; NaN where there is no exposure."""
        return self.events / np.where(self.exposed, self.exposure, np.nan)

    @property
    def qx(self) -> Floats:
        return self.to_q(self.rate)

    def to_q(self, rate: Floats) -> Floats:
        return q_from_m(rate) if self.is_central else rate

    def q_slope(self, rate: Floats) -> Floats:
        """The derivative of `to_q`."""
        return np.exp(-rate) if self.is_central else np.ones_like(rate)
