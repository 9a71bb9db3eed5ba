"""Kannisto's law for the ages above those that were fitted."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.settings import MAX_AGE, AgeRange, Settings
from mortality.numerics.hazards import kannisto_force
from mortality.numerics.rates import m_from_q, q_from_m
from mortality.projection.result import Projected, Simulator, Surface

OLD_AGE = 80
DEFAULT_AGES = 10
HIGHEST_FORCE = 0.99
"""Kannisto's force stays below 1, so a higher one enters the regression as this."""


class Closing(Settings):
    """Extend each year's rates by a line in the logit of the force of mortality, and end them with q = 1."""

    fit_ages: AgeRange | None = None
    """The ages that the line is fitted to. By default, the ten highest ages of the projection."""
    last_age: int = Field(default=120, ge=OLD_AGE, le=MAX_AGE)
    """The age at which q is 1."""

    def apply(self, projected: Projected) -> Projected:
        ages = projected.ages
        if self.last_age < ages[-1]:
            raise MortalityError(f"closing.last_age is {self.last_age}, below the fitted age {ages[-1]}. Raise it.")
        first, last = self.fit_ages or (max(ages[0], ages[-1] - DEFAULT_AGES + 1), ages[-1])
        if not ages[0] <= first < last <= ages[-1]:
            raise MortalityError(f"closing.fit_ages needs two or more of the ages {ages[0]} to {ages[-1]}. Change it.")
        close = partial(kannisto, ages=ages, fit_ages=(int(first), int(last)), last_age=self.last_age)
        return replace(
            projected,
            ages=np.arange(ages[0], self.last_age + 1),
            surfaces={sex: _closed_surface(surface, close) for sex, surface in projected.surfaces.items()},
            simulator=partial(_closed_paths, projected.simulator, close) if projected.simulator else None,
        )


def kannisto(q: Floats, ages: Ints, fit_ages: tuple[int, int], last_age: int) -> Floats:
    """`q`, whose last axis is `ages`, carried on to `last_age`. Each curve has its own least-squares line."""
    fitted = np.arange(fit_ages[0], fit_ages[1] + 1)
    centred, beyond = fitted - fitted.mean(), np.arange(ages[-1] + 1, last_age) - fitted.mean()
    force = np.clip(m_from_q(q[..., fitted - ages[0]]), 1e-300, HIGHEST_FORCE)
    logits = np.log(force / (1 - force))
    level, slope = logits.mean(axis=-1, keepdims=True), (logits @ centred)[..., None] / (centred @ centred)
    closed = np.empty((*q.shape[:-1], last_age - ages[0] + 1))
    closed[..., : len(ages)] = q
    closed[..., len(ages) : -1] = q_from_m(kannisto_force(level, slope, beyond))
    closed[..., -1] = 1
    return closed


def _closed_surface(surface: Surface, close: partial[Floats]) -> Surface:
    q, bounds = close(surface.q), None
    if surface.bounds:  # lines through the two bounds may cross
        curves = np.stack([q, *map(close, surface.bounds)])
        bounds = curves.min(axis=0), curves.max(axis=0)
    return replace(surface, q=q, bounds=bounds)


def _closed_paths(simulator: Simulator, close: partial[Floats], count: int, seed: int, years: int) -> Iterator[Floats]:
    return map(close, simulator(count, seed, years))
