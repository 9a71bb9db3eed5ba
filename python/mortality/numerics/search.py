"""Find the smoothing parameters that minimise a criterion."""

from collections.abc import Callable

import numpy as np
import scipy

from mortality.core.arrays import Floats

Objective = Callable[[Floats, float], float]
"""The criterion at some logs of the smoothing parameters, from a fit that may be off by the given tolerance."""
EXACT, CLOSE, ROUGH = 1e-9, 1e-4, 0.3
SCAN_POINTS = 10
STENCIL = 0.1
"""The width of the finite differences. It is wide enough to see past the criterion's rounding error."""
LONGEST_STEP = 2.0
LAST_STEP = 0.05
"""Newton's method squares the error, so after a step this short the smoothing is within about 0.3% of the best."""
LEAST_GAIN = 1e-4


def minimise(score: Objective, lower: Floats, upper: Floats, guess: Floats) -> Floats:
    """The best point between the bounds, all in logs of the smoothing parameters.

    The criteria are flat towards both ends and can have several minima, so a scan of each axis finds the basin first.
    On a grid, where fits are costly, an axis needs no scan if its `guess` is not NaN and lies clear of the flat ends.
    """
    spacing, is_line = (upper - lower) / (SCAN_POINTS - 1), len(lower) == 1
    is_known = (guess > lower + spacing) & (guess < upper - 2 * spacing) & (not is_line)
    point = np.where(is_known, guess, (lower + upper) / 2)
    for axis in np.flatnonzero(~is_known):
        falling = np.linspace(upper[axis], lower[axis], SCAN_POINTS)
        point = _scan(lambda at: score(at, EXACT if is_line else ROUGH), point, int(axis), falling)
    if not is_line:
        return _descend(lambda at: score(at, CLOSE), point, lower, upper)
    bracket = max(point[0] - spacing[0], lower[0]), min(point[0] + spacing[0], upper[0])
    line = scipy.optimize.minimize_scalar(
        lambda at: score(np.array([at]), EXACT), bounds=bracket, method="bounded", options={"xatol": 1e-3}
    )
    return np.array([line.x])


def _scan(score: Callable[[Floats], float], point: Floats, axis: int, falling: Floats) -> Floats:
    """The lowest dip along one axis. The end of no smoothing, to which GCV falls on sparse counts, comes last."""
    points = np.tile(point, (len(falling), 1))
    points[:, axis] = falling
    scores = np.array([score(at) for at in points])
    dips = np.flatnonzero(scores[:-1] < scores[1:])
    return np.asarray(points[dips[np.argmin(scores[dips])] if len(dips) else -1])


def _descend(score: Callable[[Floats], float], point: Floats, lower: Floats, upper: Floats) -> Floats:
    """Newton's method in two dimensions, on finite differences.

    It goes on only while it gains, and so always ends. That matters where the data follow a straight line along one
    axis: the criterion is then flat up to the bound, and its rounding error exceeds any fixed tolerance.
    """
    here, shifts = score(point), STENCIL * np.eye(2)
    while True:
        behind, ahead = (np.array([score(point + side * shift) for shift in shifts]) for side in (-1, 1))
        slope, bend = (ahead - behind) / (2 * STENCIL), (ahead + behind - 2 * here) / STENCIL**2
        twist = (score(point + STENCIL) - ahead.sum() + here) / STENCIL**2
        is_free = np.where(slope < 0, point < upper, point > lower)
        sizes, axes = np.linalg.eigh(np.diag(bend) + twist * is_free.all() * (1 - np.eye(2)))
        downhill = -(slope * is_free) @ axes
        # The sizes are taken as positive, so that the step leads downhill where the criterion is concave too.
        step = axes @ np.clip(downhill / np.maximum(np.abs(sizes), 1e-12), -LONGEST_STEP, LONGEST_STEP)
        while True:
            trial = np.clip(point + step, lower, upper)
            if np.abs(step).max() < LAST_STEP:
                return np.asarray(trial)
            if (there := score(trial)) < here:
                break
            step /= 2
        if here - there < LEAST_GAIN:
            return np.asarray(trial)
        point, here = trial, there
