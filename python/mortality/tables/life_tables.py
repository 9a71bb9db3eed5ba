"""One-year probabilities of death from a life table that goes by groups of ages, or ends in an open group."""

import numpy as np
from scipy.special import expit, exprel, logit

from mortality.core.arrays import Floats, Ints

FILLED_TO_AGE = 120
FITTED_AGES = 10
"""The last ages of a table whose rates give the slope of its open group."""
LOWEST_SLOPE, USUAL_SLOPE, HIGHEST_SLOPE = 0.07, 0.1, 0.16
"""By how much the logarithm of the odds of death grows in a year of old age."""


def forces_within_groups(mean_forces: Floats, widths: Ints, are_central: bool = False) -> Floats:
    """The force of mortality at each single age of adjoining groups of ages.

    Its logarithm runs in a line from the middle of one group to that of the next, which is exact under Gompertz's law.
    Each group is then scaled so that it keeps its mean force, and with it its probability of death. A central rate is
    the mean over the years that are lived in the group, so with `are_central` that mean is kept instead.

    >>> forces_within_groups(np.array([0.01, 0.02]), np.array([2, 2])).round(4).tolist()
    [0.0083, 0.0117, 0.0166, 0.0234]
    """
    group = np.repeat(np.arange(len(widths)), widths)
    ages, known = np.arange(len(group)) + 0.5, mean_forces > 0
    middles = (np.cumsum(widths) - widths / 2)[known]
    forces, weights = mean_forces[group], np.ones(len(group))
    for _ in range(30 if are_central else 1):  # the years lived depend on the forces, and both settle in a few rounds
        if len(middles) > 1:
            levels = np.log((np.bincount(group, forces) / widths)[known])
            left = (np.searchsorted(middles, ages) - 1).clip(0, len(middles) - 2)
            forces = np.exp(levels[left] + (np.diff(levels) / np.diff(middles))[left] * (ages - middles[left]))
        means = np.bincount(group, weights * forces) / np.bincount(group, weights)
        forces = forces * np.divide(mean_forces, means, out=np.zeros(len(means)), where=known)[group]
        before = np.cumsum(forces) - forces
        weights = np.exp(before[np.cumsum(widths) - widths][group] - before) * exprel(-forces)
    return forces


def open_group_rates(q: Floats, open_age: int) -> Floats:
    """The rates from `open_age` until the table closes, given the rates `q` of the ages below it.

    The odds of death grow by a constant factor, as in the old-age term of Heligman and Pollard (1980). Their line is
    fitted to the last ages.
    """
    last = q[-FITTED_AGES:]
    offsets = np.arange(-len(last), 0)[last > 0]
    odds = logit(last[last > 0])
    slope = np.polyfit(offsets, odds, 1)[0].clip(LOWEST_SLOPE, HIGHEST_SLOPE) if len(odds) > 2 else USUAL_SLOPE
    level = np.mean(odds - slope * offsets)
    return np.append(expit(level + slope * np.arange(max(FILLED_TO_AGE - open_age, 0))), 1.0)
