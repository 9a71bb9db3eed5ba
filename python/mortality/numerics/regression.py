"""A straight line by ordinary least squares."""

from dataclasses import dataclass

import numpy as np

from mortality.core.arrays import Floats


@dataclass(frozen=True)
class Line:
    coefficients: Floats
    """The intercept and the slope."""
    covariance: Floats
    r_squared: float


def fit_line(x: Floats, y: Floats) -> Line:
    """Minimise the sum of (y - intercept - slope x)^2 over arrays of shape (n,), with n > 2 and two different x."""
    design = np.column_stack([np.ones(len(x)), x])
    coefficients = np.linalg.lstsq(design, y)[0]
    unexplained, total = np.square(y - design @ coefficients).sum(), np.square(y - y.mean()).sum()
    covariance = unexplained / (len(x) - 2) * np.linalg.inv(design.T @ design)
    return Line(np.asarray(coefficients), covariance, float(1 - unexplained / total) if total > 0 else 0.0)
