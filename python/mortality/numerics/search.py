"""Find the smoothing parameters that minimise a criterion."""

from collections.abc import Callable

import numpy as np
import scipy

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError

Objective = Callable[[Floats], float]
SCAN_POINTS = 10


def minimise(score: Objective, lower: Floats, upper: Floats) -> Floats:
    """The best point between the bounds, all in logs of the smoothing parameters.

    The criteria are flat towards both ends and can have several minima, so a scan of each axis finds the basin first.
    """
    point = (lower + upper) / 2
    spacing = (upper - lower) / (SCAN_POINTS - 1)
    for axis in range(len(point)):
        point = _scan(score, point, axis, np.linspace(upper[axis], lower[axis], SCAN_POINTS))
    if len(point) == 1:
        bracket = max(point[0] - spacing[0], lower[0]), min(point[0] + spacing[0], upper[0])
        line = scipy.optimize.minimize_scalar(
            lambda at: score(np.array([at])), bounds=bracket, method="bounded", options={"xatol": 1e-3}
        )
        return np.array([line.x])

    def walled(at: Floats) -> float:
        inside = np.clip(at, lower, upper)
        return score(inside) + float(np.square(at - inside).sum())

    simplex = np.vstack([point, point - np.diag(spacing) / 3])
    found = scipy.optimize.minimize(
        walled, point, method="Nelder-Mead", options={"initial_simplex": simplex, "xatol": 3e-3, "fatol": 1e-4}
    )
    if not found.success:
        raise MortalityError("the search for the smoothing did not converge. Set `smoothing`.")
    return np.asarray(np.clip(found.x, lower, upper))


def _scan(score: Objective, point: Floats, axis: int, falling: Floats) -> Floats:
    """The lowest dip along one axis. The end of no smoothing, to which GCV falls on sparse counts, comes last."""
    points = np.tile(point, (len(falling), 1))
    points[:, axis] = falling
    scores = np.array([score(at) for at in points])
    dips = np.flatnonzero(scores[:-1] < scores[1:])
    return np.asarray(points[dips[np.argmin(scores[dips])] if len(dips) else -1])
