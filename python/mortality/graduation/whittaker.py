"""Whittaker-Henderson graduation."""

from typing import Literal

import numpy as np
from pydantic import Field

from mortality.arrays import Floats
from mortality.errors import MortalityError
from mortality.graduation.base import Crude, Method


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


class Whittaker(Method):
    method: Literal["whittaker"]
    order: int = Field(default=2, ge=1, le=6)
    """The order of the differences that are penalised."""
    smoothing: float = Field(gt=0)
    """The weight of smoothness against fit."""
    weights: Literal["mean_one", "sum_one", "exposure", "equal"] = "mean_one"
    """The weight of an age is its exposure, scaled in this way; `equal` gives each age 1."""

    def fit(self, crude: Crude) -> Floats:
        exposure = crude.initial_exposure
        weights = {
            "mean_one": exposure / exposure.mean(),
            "sum_one": exposure / exposure.sum(),
            "exposure": exposure,
            "equal": (exposure > 0).astype(float),
        }[self.weights]
        return whittaker(crude.qx, weights, self.smoothing, self.order)
