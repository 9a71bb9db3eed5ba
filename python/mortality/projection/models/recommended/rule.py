"""The constants of the recommended projection. benchmarks/projection_rule.py chooses them by backtest."""

from dataclasses import dataclass

import numpy as np

from mortality.core.arrays import Floats, Ints

STANDARD_RATE = 0.02
STANDARD_SHAPE = {75: 1.0, 100: 0.2, 110: 0.0}
"""The standard improvement by age, as a share of its rate at lower ages."""


@dataclass(frozen=True)
class Rule:
    half_life: float = 5
    """The years over which the weight of past data halves."""
    cohort_step: float = 0.02
    """The standard deviation of the cohort term's shocks."""
    cohort_kept: float = 0.9
    """The share of the improvement by cohort that each projected year keeps."""
    own_kept: float = 0.7
    """The share of the distance from a sex's own improvement to the long-term one that each year keeps."""
    follow_faster: float = 1.0
    """The long-term improvement rests on the mean of the sexes at 0, and on the faster sex at 1."""
    standard_weight: float = 0.5
    """The weight of the standard improvement in the long-term one."""
    spread: float = 1.4
    """The factor on the standard deviations of the paths' shared and own terms."""


RULE = Rule()


def standard_improvement(ages: Ints, rate: float = STANDARD_RATE) -> Floats:
    """The yearly fall in ln m."""
    return rate * np.interp(ages, list(STANDARD_SHAPE), list(STANDARD_SHAPE.values()))
