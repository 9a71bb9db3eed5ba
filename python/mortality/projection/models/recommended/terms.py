"""ln m = a(x) - b(x) (t - T) + k(t) + w(x) g(t - x), with T the last year, and w a fixed ramp over the ages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from mortality.core.arrays import Floats, Ints
from mortality.numerics.newton import Move, newton
from mortality.projection.data import Counts
from mortality.projection.models.recommended.rule import Rule, standard_improvement
from mortality.projection.models.stochastic.forecast import by_cell
from mortality.projection.shocks import smooth_excess

# Each penalty is a normal prior. These are its standard deviations.
LEVEL_BEND = {1: 3.0, 3: 0.1, 20: 0.05, 35: 0.005}
"""The second differences of a may be larger at young ages, because the curve turns sharply in childhood and youth."""
TREND_BEND = 2e-4
"""This holds for the second differences of b."""
TREND_SPREAD = 0.03
"""This holds for each b about the standard improvement, both taken less their mean over the ages."""
PERIOD_SPREAD = 0.02
"""This holds for each k about 0, which leaves the trend to b."""
COHORT_PERSISTENCE = 0.9
COHORT_AGES = (30, 45)
"""w rises from 0 to 1 between these: what marks a cohort in youth says little of its old age."""
TOLERANCE = 1e-5
MAX_ITERATIONS = 50


@dataclass(frozen=True, eq=False)
class TrendTerms:
    counts: Counts
    level: Floats
    """The term a, by age."""
    improvement: Floats
    """The term b, by age."""
    period: Floats
    """The term k, by year."""
    cohort: Floats
    """The term g, by birth year from the first year's oldest cohort."""
    weights: Floats
    """The weight of each year in the fit, which is 0 for a year without data."""
    iterations: int
    converged: bool

    def log_rates(self, improvement: Floats, cohort_kept: float) -> Floats:
        """The fitted years, then one more for each row of `improvement`. The shape is (years, ages)."""
        years, ages, ahead = self.counts.years, self.counts.ages, np.arange(1, len(improvement) + 1)
        cohort = np.concatenate([self.cohort, self.cohort[-1] * COHORT_PERSISTENCE**ahead])
        by_cohort = _cohort_loading(ages) * by_cell(cohort, len(ages))
        past = self.level + np.outer(years[-1] - years, self.improvement) + self.period[:, None]
        past += by_cohort[: len(years)]
        steps = np.diff(by_cohort[len(years) - 1 :], axis=0) * cohort_kept ** ahead[:, None] - improvement
        return np.vstack([past, past[-1] + steps.cumsum(axis=0)])


def fit_trend(counts: Counts, rule: Rule) -> TrendTerms:
    """Maximise the Poisson likelihood, with each year's weight halving into the past, less the penalties.

    The penalties fix every term, so ages, years and cohorts without deaths do no harm.
    """
    years, ages = counts.deaths.shape
    fading = 0.5 ** ((counts.years[-1] - counts.years) / rule.half_life)
    year, age = np.nonzero(counts.observed)
    deaths, exposure = (cells[year, age] * fading[year] for cells in (counts.deaths, counts.exposure))
    edges = np.cumsum([ages, ages, years, years + ages - 1])
    columns = np.column_stack([age, edges[0] + age, edges[1] + year, edges[2] + year - age + ages - 1])
    ones = np.ones(len(age))
    values = np.column_stack([ones, years - 1 - year, ones, _cohort_loading(counts.ages)[age]])
    design = scipy.sparse.csr_array(
        (values.ravel(), columns.ravel(), np.arange(0, values.size + 1, 4)), shape=(len(age), edges[-1])
    )
    pairs = (columns[:, :, None] * edges[-1] + columns[:, None, :]).ravel()
    products = (values[:, :, None] * values[:, None, :]).reshape(len(age), -1)
    penalty, centre = _penalty(counts.ages, fading, rule), np.zeros(edges[-1])
    centre[edges[0] : edges[1]] = (standard := standard_improvement(counts.ages)) - standard.mean()
    pull = centre / TREND_SPREAD**2

    def solve(weight: Floats, right: Floats) -> Floats:
        information = np.bincount(pairs, (products * weight[:, None]).ravel(), penalty.size).reshape(penalty.shape)
        factor = scipy.linalg.cho_factor((information + penalty).T, overwrite_a=True, check_finite=False)
        return np.asarray(scipy.linalg.cho_solve(factor, right, check_finite=False))

    def examine(terms: Floats) -> tuple[float, Callable[[], Move[None]]]:
        eta, drawn = design @ terms, penalty @ terms
        with np.errstate(over="ignore"):
            expected = exposure * np.exp(eta)

        def move() -> Move[None]:
            step = solve(expected, design.T @ (deaths - expected) - drawn + pull)
            return Move(step, np.abs(design @ step).max() < TOLERANCE, None)

        return float(expected.sum() - deaths @ eta + terms @ (drawn / 2 - pull)), move

    by_age = ((np.bincount(age, deaths, ages) + 0.1) / (np.bincount(age, exposure, ages) + 1))[age]
    eased = deaths + 0.5 * fading[year]
    crude = np.log(eased / (exposure + 0.5 * fading[year] / by_age))
    start = solve(eased, design.T @ (eased * crude) + pull)
    terms, _, iterations, converged = newton(examine, start, 1e-10 * deaths.sum(), MAX_ITERATIONS)
    level, improvement, period, cohort = np.split(terms, edges[:-1])
    held = counts.observed.any(axis=1)
    period = np.interp(counts.years, counts.years[held], period[held])
    return TrendTerms(counts, level, improvement, period, cohort, fading * held, iterations, converged)


def long_term_improvement(sexes: Sequence[TrendTerms], rule: Rule, standard_rate: float) -> Floats:
    """The long-term improvement by age. The sexes share it, so the ratio of their rates settles."""
    own = np.array([one.improvement for one in sexes])
    shared = rule.follow_faster * own.max(axis=0) + (1 - rule.follow_faster) * own.mean(axis=0)
    standard = standard_improvement(sexes[0].counts.ages, standard_rate)
    return np.asarray(shared + rule.standard_weight * (standard - shared))


def projected_log_rates(terms: TrendTerms, long_term: Floats, rule: Rule, ahead: int) -> Floats:
    kept = rule.own_kept ** np.arange(1, ahead + 1)[:, None]
    return terms.log_rates(long_term + kept * (terms.improvement - long_term), rule.cohort_kept)


def past_misfit(terms: TrendTerms, log_rates: Floats) -> Floats:
    """What brings the fitted `log_rates` back to the data in the years that had little weight; 0 in the last year.

    A table of an earlier base year then gets the improvement that took place, and not the recent trend run backwards.
    """
    counts, held = terms.counts, terms.weights > 0
    misfit = smooth_excess(counts.deaths[held], (counts.exposure * np.exp(log_rates))[held], counts.ages)
    misfit *= 1 - terms.weights[held, None]
    return np.column_stack([np.interp(counts.years, counts.years[held], by_year) for by_year in misfit.T])


def _cohort_loading(ages: Ints) -> Floats:
    return np.interp(ages, COHORT_AGES, (0, 1))


def _penalty(ages: Ints, fading: Floats, rule: Rule) -> Floats:
    bends = np.diff(np.eye(len(ages)), 2, axis=0)
    level = bends / np.interp(ages[1:-1], list(LEVEL_BEND), list(LEVEL_BEND.values()))[:, None]
    trend = bends.T @ bends / TREND_BEND**2 + (np.eye(len(ages)) - 1 / len(ages)) / TREND_SPREAD**2
    births = len(fading) + len(ages) - 1
    shocks = (np.eye(births) - COHORT_PERSISTENCE * np.eye(births, k=-1)) / rule.cohort_step
    shocks[0] *= np.sqrt(1 - COHORT_PERSISTENCE**2)
    blocks = level.T @ level, trend, np.diag(fading) / PERIOD_SPREAD**2, shocks.T @ shocks
    return np.asarray(scipy.linalg.block_diag(*blocks))
