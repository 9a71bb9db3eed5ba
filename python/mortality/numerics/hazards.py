"""Laws for the force of mortality. Those that factor models fit give its log, with derivatives."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy

from mortality.core.arrays import Floats

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
NODES, NODE_WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2
"""Gauss and Legendre's rule on a year of age."""


class LogForce(NamedTuple):
    """Arrays of one shape. Derivatives go by the name of a parameter; a second one that is 0 is left out."""

    value: Floats
    gradient: Mapping[str, Floats]
    curvature: Mapping[tuple[str, str], Floats] = {}


def kannisto_force(level: Floats | float, slope: Floats | float, years: Floats) -> Floats:
    """Kannisto's law: the logit of the force is `level` at some age, and rises by `slope` in each of `years` after it.

    The arguments broadcast, so one call serves many curves.
    """
    return np.asarray(scipy.special.expit(level + slope * years))


def linear(parameters: Mapping[str, Floats], basis: Mapping[str, Floats]) -> LogForce:
    """The sum of each parameter times its function in `basis`."""
    return LogForce(np.asarray(sum(value * basis[name] for name, value in parameters.items())), basis)


def hermite_basis(age: Floats, span: tuple[int, int]) -> dict[str, Floats]:
    """Richards's Hermite spline. `level` is his alpha, and `age` his m0. It is flat outside `span`."""
    t = np.clip((age - span[0]) / (span[1] - span[0]), 0, 1)
    rise = t * t * (3 - 2 * t)
    return {"level": 1 - rise, "age": t * (1 - t) ** 2, "omega": rise, "m1": t * t * (t - 1)}


def logistic(parameters: Mapping[str, Floats], x: Floats) -> LogForce:
    """ln((e^epsilon + G) / (1 + e^rho G)) with G = exp(level + age x). An absent epsilon or rho is minus infinity."""
    z = parameters["level"] + parameters.get("age", 0) * x
    ones = np.ones_like(z)
    value, slope, bend = z, ones, 0 * ones
    gradient: dict[str, Floats] = {}
    with_z: dict[str, Floats] = {}
    curvature: dict[tuple[str, str], Floats] = {}
    if "epsilon" in parameters:
        share = scipy.special.expit(parameters["epsilon"] - z)
        value, slope, bend = np.logaddexp(parameters["epsilon"], z), 1 - share, share * (1 - share)
        gradient["epsilon"], with_z["epsilon"], curvature["epsilon", "epsilon"] = share, -bend, bend
    if "rho" in parameters:
        share = scipy.special.expit(z + parameters["rho"])
        turn = -share * (1 - share)
        value, slope, bend = value - np.logaddexp(0, z + parameters["rho"]), slope - share, bend + turn
        gradient["rho"], with_z["rho"], curvature["rho", "rho"] = -share, turn, turn
    if gradient:
        curvature |= {("level", "level"): bend, ("level", "age"): bend * x, ("age", "age"): bend * x * x}
        for name, mixed in with_z.items():
            curvature |= {("level", name): mixed, ("age", name): mixed * x}
    return LogForce(value, gradient | {"level": slope, "age": slope * x}, curvature)


def node_weights(moments: Floats) -> Floats:
    """Weights at `NODES` with the given sums of 1, t, t^2 and t^3 over a year of age. Both have the shape (..., 4).

    A sum of any smooth function of age is then its weighted sum at the nodes. Some weights may be negative.
    """
    return np.asarray(moments @ np.linalg.inv(np.vander(NODES, 4, increasing=True)))
