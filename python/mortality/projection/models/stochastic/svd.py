"""Lee and Carter's own estimate: least squares on the log rates."""

from functools import partial

import numpy as np

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.numerics.newton import Move, newton
from mortality.projection.models.stochastic.fitter import MAX_ITERATIONS, TOLERANCE, Solution
from mortality.projection.models.stochastic.structure import Cells, Coefficients


def decompose(cells: Cells) -> Solution:
    """The first singular vectors of the centred log rates. Then each k is set to give its year's deaths."""
    if not cells.deaths.all():
        year, age = np.argwhere(cells.deaths == 0)[0]
        raise MortalityError(
            f"`method: svd` needs deaths in every cell, and age {cells.ages[age]} in {cells.years[year]} has none "
            "with weight. Use `method: poisson`."
        )
    log_rates = np.log(cells.deaths / cells.exposure)
    a = log_rates.mean(axis=0)
    left, singular, right = np.linalg.svd(log_rates - a, full_matrices=False)
    b, k = right[0] / right[0].sum(), left[:, 0] * singular[0] * right[0].sum()

    def move(k: Floats) -> Move[None]:
        expected = cells.exposure * np.exp(a + np.outer(k, b))
        step = np.log(cells.deaths.sum(axis=1) / expected.sum(axis=1)) * expected.sum(axis=1) / (expected @ b)
        return Move(step, np.abs(np.outer(step, b)).max() < TOLERANCE, None)

    k, _, iterations, converged = newton(lambda k: (0.0, partial(move, k)), k, 0.0, MAX_ITERATIONS)
    terms = Coefficients(a + b * k.mean(), b[None], (k - k.mean())[:, None], np.zeros(len(cells.births)))
    return Solution(terms, 2 * len(a) + len(k) - 2, iterations, converged)
