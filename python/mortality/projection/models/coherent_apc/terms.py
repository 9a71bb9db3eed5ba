"""The coherent model's first three steps: fit observed improvements, smooth the terms, and test them."""

from dataclasses import dataclass

import numpy as np
import scipy

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.numerics.rates import q_from_m
from mortality.numerics.smoother import GaussianData, smooth
from mortality.projection.data import Counts
from mortality.projection.models.shared.components import Components
from mortality.projection.models.shared.regression import cell_indices, held_at_ends, totals
from mortality.projection.result import Hypothesis

MIN_DEATHS = 10
"""An improvement from fewer expected deaths is far from normal, and gets no weight."""
MIN_CELLS = 5
"""An age or a cohort with fewer cells gets no weight, because its term would be mostly noise."""
MIN_TERMS = 5
SMALLEST_SHARE = 0.5
ORDER = 2
TERMS_PER_PARAMETER = 4
"""GCV at times all but copies the terms. The smoothing is then raised until a parameter serves this many."""
AVERAGED_YEARS = 11
"""Expected deaths come from the rate over this many years, so that a cell's weight does not follow its own noise."""


@dataclass(frozen=True, eq=False)
class ImprovementTerms:
    raw: Components
    smoothed: Components
    support: Components
    dimension: float
    """The effective number of parameters after smoothing."""
    squared_error: float
    """The weighted sum of squared errors about the smoothed terms."""


def observed_improvement(counts: Counts) -> tuple[Floats, Floats]:
    """1 - q(x, t) / q(x, t - 1) from the second year on, and the inverse of its Poisson variance.

    The reciprocal of a count D is too large on average, and that of D + 1 is not, so the divisor takes one more
    death. Without it, improvement at an age with 100 deaths a year would come out one percentage point too low.
    """
    window = np.abs(counts.years[:, None] - counts.years) <= AVERAGED_YEARS // 2
    exposure = np.where(counts.observed, counts.exposure, np.nan)
    expected = exposure * (window @ counts.deaths) / np.where(counts.observed, window @ counts.exposure, np.nan)
    expected = np.where(expected >= MIN_DEATHS, expected, np.nan)
    divisor = q_from_m((counts.deaths + (0 if counts.notional else 1)) / exposure)[:-1]
    improvement = 1 - counts.qx[1:] / np.where(divisor > 0, divisor, np.nan)
    weights = 1 / (1 / expected[1:] + 1 / expected[:-1])
    weights = np.where(np.isnan(improvement + weights), 0, weights)
    for index in cell_indices(weights.shape)[::2]:
        weights *= totals(index, weights > 0)[index] >= MIN_CELLS
    return improvement, weights


def has_enough_weight(weights: Floats) -> bool:
    """Whether enough improvements have weight to fit the terms."""
    terms = min(np.count_nonzero(cells) for cells in Components.support(weights))
    return bool(np.count_nonzero(weights) / weights.size >= SMALLEST_SHARE and terms >= MIN_TERMS)


def fit_terms(
    improvement: Floats, weights: Floats, smoothing: float | None, without: str | None = None
) -> ImprovementTerms:
    """Each term is smoothed by Whittaker's method with weights of mean 1: by `smoothing`, or else by GCV."""
    support = Components.support(weights)
    if not has_enough_weight(weights):
        raise MortalityError(
            f"only {np.count_nonzero(weights) / weights.size:.0%} of the cells have {MIN_DEATHS} expected deaths in "
            "two years running, which is too few to measure yearly improvement. Raise the first of `ages`, or name a "
            "larger `reference` to borrow the terms from."
        )
    raw = Components.fit(improvement, weights, without)
    smoothers = {"age": _smooth, "period": _smooth_steps, "cohort": _smooth_steps}
    curves, dimension = [], -1.0 if without else -3.0  # each constraint of the fit takes a parameter
    for (name, smoother), values, cells in zip(smoothers.items(), raw, support, strict=True):
        curve, size = (values, 0.0) if name == without else smoother(values, cells / cells.mean(), smoothing, ORDER)
        curves.append(held_at_ends(curve, cells))
        dimension += size
    smoothed = Components(*curves)
    squared_error = float(np.sum(weights * np.nan_to_num(improvement - smoothed.surface) ** 2))
    return ImprovementTerms(raw, smoothed, support, dimension, squared_error)


def likelihood_ratio_test(
    name: str, restricted: ImprovementTerms, full: ImprovementTerms, observations: int
) -> Hypothesis:
    """For normal errors whose variances are the inverse weights times an unknown factor."""
    statistic = max(observations * float(np.log(restricted.squared_error / full.squared_error)), 0.0)
    freedom = max(full.dimension - restricted.dimension, 1.0)
    return Hypothesis(name, statistic, freedom, float(scipy.special.chdtrc(freedom, statistic)))


def _smooth_steps(steps: Floats, weights: Floats, smoothing: float | None, order: int) -> tuple[Floats, float]:
    """Smooth the running sum, with one more order of differences.

    A period or cohort term compares two neighbours, so one odd year or cohort gives a high term and then a low one.
    GCV assumes independent errors, and would answer these by flattening every wave. The sum's errors are independent.
    """
    levels = np.concatenate([[0], np.cumsum(np.where(weights > 0, steps, 0))])
    padded = np.pad(weights, 1)
    curve, dimension = _smooth(levels, np.maximum(padded[1:], padded[:-1]), smoothing, order + 1)
    return np.diff(curve), dimension - 1


def _smooth(values: Floats, weights: Floats, smoothing: float | None, order: int) -> tuple[Floats, float]:
    data = GaussianData(values, weights)
    found = smooth(data, [order], None if smoothing is None else [smoothing], "gcv")
    while smoothing is None and found.effective_parameters > order + data.observations / TERMS_PER_PARAMETER:
        found = smooth(data, [order], [2 * found.smoothing[0]])
    return found.values, found.effective_parameters
