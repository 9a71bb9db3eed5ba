"""Classic Whittaker-Henderson smoothing with a given weight. `smoother` chooses the weight."""

from typing import Literal

import numpy as np

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError


def scaled_weights(exposure: Floats, scaling: Literal["mean_one", "sum_one", "exposure"]) -> Floats:
    scale: float = {"mean_one": exposure.mean(), "sum_one": exposure.sum(), "exposure": 1.0}[scaling]
    return exposure / scale


def whittaker(values: Floats, weights: Floats, smoothing: float, order: int) -> Floats:
    """Minimise sum w (z - values)^2 + smoothing * sum (differences of z of that order)^2. Shapes (n,)."""
    if np.count_nonzero(weights) <= order:
        raise MortalityError(
            f"order {order} needs more than {order} ages with exposure, but there are "
            f"{np.count_nonzero(weights)}. Widen `ages` or lower `order`."
        )
    differences = np.diff(np.eye(len(values)), order, axis=0)
    root = np.sqrt(weights)
    design = np.vstack([np.diag(root), np.sqrt(smoothing) * differences])
    target = np.concatenate([root * np.where(weights > 0, values, 0), np.zeros(len(differences))])
    return np.asarray(np.linalg.lstsq(design, target)[0], dtype=float)
