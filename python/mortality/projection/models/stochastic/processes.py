"""The time series that carry the period indexes and the cohort term forward."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mortality.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class RandomWalk:
    """k(t) = k(t - 1) + drift + a normal shock."""

    drift: Floats
    shocks: Floats
    """The past shocks, of shape (steps, indexes), each scaled to one year."""
    span: int

    @classmethod
    def fit(cls, years: Ints, k: Floats) -> Self:
        """A step over missing years counts as the sum of that many steps."""
        gaps, span = np.diff(years)[:, None], int(years[-1] - years[0])
        drift = (k[-1] - k[0]) / span
        return cls(drift, (np.diff(k, axis=0) - gaps * drift) / np.sqrt(gaps), span)


@dataclass(frozen=True, eq=False)
class CohortProcess:
    """g is a line in the birth year, plus deviations that follow a stationary autoregression of order 1."""

    values: Floats
    """g for each birth year asked for: estimated, interpolated in a gap, or expected beyond either end."""
    slope: float
    persistence: float
    shocks: Floats
    """The shock in each of those birth years; 0 where it is not known."""
    known: int
    """How many of the birth years lie up to the last estimated one."""

    @classmethod
    def fit(cls, births: Ints, g: Floats, wanted: Ints) -> Self:
        """The persistence is the Yule-Walker estimate, which always lies between -1 and 1."""
        centred = births - births.mean()
        slope = float(centred @ g / (centred @ centred)) if len(births) > 1 else 0.0
        line = g.mean() + slope * (wanted - births.mean())
        at = births - wanted[0]
        deviations, adjacent = g - line[at], np.diff(births) == 1
        before, after = deviations[:-1][adjacent], deviations[1:][adjacent]
        persistence = float(before @ after / (deviations @ deviations)) if deviations.any() else 0.0
        shocks = np.zeros(len(wanted))
        shocks[at[1:][adjacent]] = after - persistence * before
        beyond = np.abs(wanted - np.clip(wanted, births[0], births[-1]))
        values = line + np.interp(wanted, births, deviations) * persistence**beyond
        return cls(values, slope, persistence, shocks, int(at[-1]) + 1)


def covariance(shocks: Floats) -> Floats:
    """Of the columns of `shocks`, which have mean 0. A row of zeros is no observation."""
    return shocks.T @ shocks / max(int(shocks.any(axis=1).sum()) - 1, 1)


def square_root(covariances: Floats) -> Floats:
    """The symmetric root, which is unique, and exists for a singular matrix too."""
    values, vectors = np.linalg.eigh(covariances)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ vectors.mT)
