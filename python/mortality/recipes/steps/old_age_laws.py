"""The old-age laws of Pasdika and Wolff (2005), section 2.2, and their fit by binomial likelihood.

Each law is fitted in parameters that are well scaled around a centre age, and reported in the paper's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import scipy

from mortality.core.arrays import Floats, Ints
from mortality.numerics.hazards import kannisto_force

LawName = Literal["gompertz", "quadratic", "heligman_pollard", "weibull", "kannisto", "kannisto_constant", "logistic"]
# The logistic's likelihood often rises all the way to b = 0, where the paper's parameters are infinite.
MIN_LOGISTIC_B = 1e-4
MAX_EVALUATIONS = 1000


@dataclass(frozen=True)
class Law:
    force: Callable[[Floats, Floats, float], Floats]
    """-log(1 - q) from the parameters, the ages and the centre age."""
    start: Callable[[float, float, float], list[float]]
    """First parameters from the log force at the centre age, its yearly slope, and the centre age."""
    published: Callable[[Floats, float], dict[str, float]]
    """The paper's parameters from these and the centre age."""
    last_lower_bound: float = -np.inf
    """The lower bound of the last parameter."""


def _line(p: Floats, ages: Floats, centre: float) -> Floats:
    return np.asarray(p[0] + p[1] * (ages - centre))


def _scale_and_slope(p: Floats, centre: float) -> dict[str, float]:
    return {"a": np.exp(p[0] - p[1] * centre), "b": p[1]}


def _logistic(p: Floats, ages: Floats, centre: float) -> Floats:
    """c + beta e^(bx) / (1 + alpha e^(bx)) for any signs, by its level, slope, bend and b squared at the centre."""
    level, slope, bend, b = p[0], p[1], p[2], np.sqrt(p[3])
    distance = 2 * np.tanh(b * (ages - centre) / 2) / b
    return np.asarray(level + slope * distance / (1 - bend * distance))


def _logistic_published(p: Floats, centre: float) -> dict[str, float]:
    b = np.sqrt(p[3])
    step, bend, shift = 2 * p[1] / b, 2 * p[2] / b, np.exp(-b * centre)
    alpha = (1 - bend) / (1 + bend)
    return {
        "alpha": alpha * shift,
        "beta": step * (1 + alpha) / (1 + bend) * shift,
        "b": b,
        "c": p[0] - step / (1 + bend),
    }


LAWS: dict[LawName, Law] = {
    "gompertz": Law(
        lambda p, ages, centre: np.exp(_line(p, ages, centre)),
        lambda level, slope, _: [level, slope],
        lambda p, centre: {"a": p[0] - p[1] * centre, "b": p[1]},
    ),
    "quadratic": Law(
        lambda p, ages, centre: np.exp(_line(p, ages, centre) + p[2] * (ages - centre) ** 2),
        lambda level, slope, _: [level, slope, 0],
        lambda p, centre: {"a": p[0] - p[1] * centre + p[2] * centre**2, "b": p[1] - 2 * p[2] * centre, "c": p[2]},
    ),
    "heligman_pollard": Law(
        lambda p, ages, centre: np.logaddexp(0, _line(p, ages, centre)),
        lambda level, slope, _: [level, slope],
        _scale_and_slope,
    ),
    "weibull": Law(
        lambda p, ages, centre: np.exp(p[0] + p[1] * np.log((ages + 0.5) / (centre + 0.5))),
        lambda level, slope, centre: [level, slope * centre],
        lambda p, centre: {"a": np.exp(p[0] - p[1] * np.log(centre + 0.5)), "b": p[1]},
    ),
    "kannisto": Law(
        lambda p, ages, centre: kannisto_force(p[0], p[1], ages - centre),
        lambda level, slope, _: [level, slope],
        _scale_and_slope,
    ),
    "kannisto_constant": Law(
        lambda p, ages, centre: kannisto_force(p[0], p[1], ages - centre) + p[2],
        lambda level, slope, _: [level, slope, 0],
        lambda p, centre: _scale_and_slope(p, centre) | {"c": p[2]},
    ),
    "logistic": Law(
        _logistic,
        lambda level, slope, _: [np.exp(level), np.exp(level) * slope, 0, 0.01],
        _logistic_published,
        MIN_LOGISTIC_B**2,
    ),
}


@dataclass(frozen=True)
class Band:
    """The rates that were observed at some ages, and the lives behind each."""

    ages: Ints
    qx: Floats
    lives: Floats


@dataclass(frozen=True)
class FittedLaw:
    law: Law
    parameters: Floats
    centre: float

    def rates(self, ages: Ints) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(-np.expm1(-self.law.force(self.parameters, ages.astype(float), self.centre)))

    def published(self) -> dict[str, float | None]:
        """The paper's parameters; None for one that a double cannot hold."""
        with np.errstate(all="ignore"):
            found = self.law.published(self.parameters, self.centre)
        return {name: float(value) if np.isfinite(value) else None for name, value in found.items()}

    def fault(self, ages: Ints) -> str | None:
        """Why the curve cannot serve at these consecutive ages, if it cannot."""
        q = self.rates(ages)
        outside = ~((q > 0) & (q < 1))
        falls = np.append(False, np.diff(q) < 0)
        if not (outside | falls).any():
            return None
        first = np.argmax(outside | falls)
        return f"it {'leaves the range 0 to 1' if outside[first] else 'turns down'} at age {ages[first]}"


def _deviance_residuals(band: Band, q: Floats) -> Floats:
    """Their squares sum to the binomial deviance. This form does not cancel where q is close to the band's."""

    def part(observed: Floats, fitted: Floats) -> Floats:
        gap = observed / fitted - 1
        return np.asarray(fitted * (scipy.special.xlog1py(1 + gap, gap) - gap))

    q = np.clip(np.nan_to_num(q), 1e-12, 1 - 1e-12)
    deviance = 2 * (part(band.qx, q) + part(1 - band.qx, 1 - q)) * band.lives / band.lives.sum()
    return np.asarray(np.sign(band.qx - q) * np.sqrt(np.maximum(deviance, 0)))


def fit_law(law: Law, band: Band) -> FittedLaw | None:
    """The curve of greatest likelihood, or None if the search does not converge."""
    return _fitted(law, MAX_EVALUATIONS, *(tuple(one.tolist()) for one in (band.ages, band.qx, band.lives)))


@lru_cache(maxsize=256)
def _fitted(law: Law, evaluations: int, *columns: tuple[float, ...]) -> FittedLaw | None:
    """Fits are cached, because a reserve's range rebuilds a table dozens of times, mostly on the same deaths."""
    band = Band(*(np.array(one) for one in columns))
    centre = float(band.ages.mean())
    usable = (band.qx > 0) & (band.qx < 1) & (band.lives > 0)
    q = band.qx[usable]
    slope, level = np.polyfit(band.ages[usable] - centre, np.log(-np.log1p(-q)), 1, w=np.sqrt(band.lives[usable] * q))
    start = np.array(law.start(level, slope, centre))
    lower = np.append(np.full(len(start) - 1, -np.inf), law.last_lower_bound)

    def residuals(parameters: Floats) -> Floats:
        return _deviance_residuals(band, FittedLaw(law, parameters, centre).rates(band.ages))

    found = scipy.optimize.least_squares(
        residuals,
        start,
        bounds=(lower, np.inf),
        x_scale="jac",
        ftol=1e-12,
        xtol=1e-12,
        gtol=1e-14,
        max_nfev=evaluations,
    )
    return FittedLaw(law, found.x, centre) if found.success else None


def criteria(band: Band, q: Floats) -> dict[str, float]:
    """The paper's three measures of how well q predicts the deaths of a band."""
    deaths, expected = band.lives * band.qx, band.lives * q
    exposed = band.lives > 0
    return {
        "deviation": float(1 - deaths.sum() / expected.sum()),
        "log_likelihood": float(deaths @ np.log(q) + (band.lives - deaths) @ np.log1p(-q)),
        "chi_squared": float(((deaths - expected)[exposed] ** 2 / (expected * (1 - q))[exposed]).sum()),
    }
