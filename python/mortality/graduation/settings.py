"""The settings that all graduations of a study share."""

from pydantic import Field

from mortality.core.settings import Confidence, Settings
from mortality.graduation.best import Ranking


class CrudeRates(Settings):
    """Intervals, and when an age has sufficient data."""

    confidence: Confidence = 0.95
    """The level of the intervals of crude rates and of actual over expected."""
    min_deaths: float = Field(default=5, ge=0)
    """Cochran's rule: an age needs this many deaths and this many survivors."""
    min_exposure: float = Field(default=0, ge=0)
    """An age needs this many years of initial exposure."""


class GraduationTests(Settings):
    """How every graduation is tested. The level of the intervals is `crude_rates.confidence`."""

    rank_by: Ranking = "aic"
    """What ranks graduations of the same experience. `chi_squared` goes by the p-value, and `actual_over_expected`
    by the distance from 1."""
    held_out_years: int = Field(default=1, ge=0)
    """Each graduation is fitted again without this many last calendar years, and tested on them. 0 for none."""
    smoothness_order: int = Field(default=3, ge=1, le=6)
    """Smoothness is the sum of the squared differences of q of this order."""
    warn_below: float = Field(default=0.001, ge=0, lt=1)
    """A lower p-value of the chi-squared test raises `poor_fit`."""
