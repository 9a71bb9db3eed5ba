"""The period terms with which the coherent model meets its target life expectancies, solved year by year."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.projection.models.shared.trend_model import distinct_sexes
from mortality.tables.survival import expectancy

LARGEST_TERM = 0.5
LAST_TARGETS = 10
"""After the targets, the period term is the mean over this many years."""


@dataclass(frozen=True, eq=False)
class FutureImprovement:
    """One sex's improvement by projected year and age is `taper` x (`known` + the year's period term)."""

    start: Floats
    """The closed rates of the last fitted year."""
    known: Floats
    taper: Floats
    column: int
    """The place of the targets' age among the ages."""

    def step(self, q: Floats, year: int, floor: Floats | float, term: float) -> Floats:
        improved: Floats = q * (1 - self.taper * (self.known[year] + term))
        return np.minimum(np.maximum(improved, floor), 1)

    def expectancy(self, q: Floats) -> float:
        return float(expectancy(q[self.column :]))


def solve_period_terms(
    futures: Mapping[str, FutureImprovement], targets: Mapping[str, Floats], years: Ints
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Rates and period terms by sex. Women come first in each year, and their rates are a floor to men's."""
    rates = {sex: np.empty(future.known.shape) for sex, future in futures.items()}
    terms = {sex: np.empty(len(years)) for sex in futures}
    for year in range(len(years)):
        for sex in sorted(futures):
            future, last = futures[sex], len(targets[sex])
            floor = rates["F"][year] if sex == "M" and "F" in rates else 0.0
            step = partial(future.step, rates[sex][year - 1] if year else future.start, year, floor)
            if year < last:
                with located(f"sex {sex} in {years[year]}"):
                    term = _solve_period_term(float(targets[sex][year]), [step], future.expectancy)
            else:
                term = float(np.mean([solved[:last][-LAST_TARGETS:] for solved in distinct_sexes(terms)]))
            terms[sex][year], rates[sex][year] = term, step(term)
    return rates, terms


def gap_under_common_terms(
    futures: Mapping[str, FutureImprovement], years: Ints, annual_gain: Floats | float
) -> Floats:
    """How far women's lead has grown by each year, if one term for both sexes raises their mean life expectancy."""
    pair, measure = (futures["M"], futures["F"]), futures["F"].expectancy
    rates = [future.start for future in pair]
    found = [[measure(q) for q in rates]]
    for year, gain in enumerate(np.broadcast_to(annual_gain, len(years))):
        steps = [partial(future.step, q, year, 0.0) for future, q in zip(pair, rates, strict=True)]
        with located(f"both sexes in {years[year]}"):
            term = _solve_period_term(sum(found[-1]) / 2 + gain, steps, measure)
        rates = [step(term) for step in steps]
        found.append([measure(q) for q in rates])
    gaps = np.diff(found)[:, 0]
    return np.asarray(gaps[1:] - gaps[0])


def _solve_period_term(
    target: float, steps: Sequence[Callable[[float], Floats]], measure: Callable[[Floats], float]
) -> float:
    """The term with which the mean life expectancy after `steps` is the target. It rises with the term."""

    def miss(term: float) -> float:
        return sum(measure(step(term)) for step in steps) / len(steps) - target

    if not miss(-LARGEST_TERM) <= 0 <= miss(LARGEST_TERM):
        raise MortalityError(
            f"no plausible improvement reaches the target life expectancy of {target:.2f}. "
            "Lower `life_expectancy.years`, `annual_gain` or `targets`, or ease the gaps or the stress."
        )
    return float(scipy.optimize.brentq(miss, -LARGEST_TERM, LARGEST_TERM, xtol=1e-12))
