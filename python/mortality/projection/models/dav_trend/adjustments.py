"""From a smoothed trend to the trends of DAV 2004 R: Pasdika and Wolff (2005), sections 3.2.3 and 3.3."""

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.settings import Age, Settings, Year
from mortality.projection.models.shared.regression import line_through
from mortality.projection.models.shared.trend_model import YearlyRate


class RunOut(Settings):
    """Above the fitted ages, improvement follows a parabola to a limit, and stays there."""

    limit: YearlyRate = 0.01
    """The yearly improvement of the highest ages."""
    ages: int = Field(default=10, ge=2, le=50)
    """How many of the highest fitted ages give the parabola its first value and slope."""
    longest: int = Field(default=20, ge=1, le=100)
    """The limit is reached within this many ages."""

    def extend(self, improvement: Floats, more: int) -> Floats:
        """`improvement` of shape (years, ages), with `more` ages.

        The parabola arrives with a slope of zero. Where the line heads for the limit too slowly, or not at all, the
        parabola gives up the line's slope and takes `longest` ages.
        """
        highest = improvement[:, -self.ages :].T
        value, slope = line_through(highest, np.ones_like(highest))
        excess = value - self.limit
        length = np.divide(-2 * excess, slope, out=np.full(len(excess), np.inf), where=excess * slope < 0)
        length = np.minimum(length, self.longest)
        remaining = np.maximum(1 - np.arange(1, more + 1) / length[:, None], 0)
        return np.hstack([improvement, self.limit + excess[:, None] * remaining**2])


class TrendCap(Settings):
    """A ceiling on the improvement of low ages."""

    rate: YearlyRate = 0.03
    """The highest yearly improvement of the initial trend."""
    last_age: Age = 40
    """The highest age that is capped."""

    def apply(self, improvement: Floats, ages: Ints) -> Floats:
        return np.where(ages <= self.last_age, np.minimum(improvement, self.rate), improvement)


class TrendStress(Settings):
    """Multiply the trend F for some years."""

    centre: Year
    """The middle of the stress: with ten years, it acts on the steps from `centre` - 5 to `centre` + 5."""
    factor: float = Field(default=1.5, ge=0, le=10)
    """1.5 is a stress of +50%."""
    years: int = Field(default=10, ge=1, le=300)
    """How long it lasts."""

    def factors(self, steps_from: Ints) -> Floats:
        """For the step from each of these years to the next."""
        first = self.centre - self.years // 2
        if first < steps_from[0]:
            raise MortalityError(
                f"the stress would start in {first}, before the last fitted year {steps_from[0]}. "
                f"Set `stress.centre` to {steps_from[0] + self.years // 2} or later."
            )
        return np.where((steps_from >= first) & (steps_from < first + self.years), self.factor, 1.0)
