"""What a projection gives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.tables.table import Table

MAX_PATHS = 100_000
MAX_CELLS = 5_000_000_000
"""The most rates, over paths, sexes, years and ages, that one simulation may draw."""


@dataclass(frozen=True)
class FitStatistics:
    """A row of mortality__projection_fits. None stands for what a model does not define."""

    deviance: float | None = None
    log_likelihood: float | None = None
    parameters: float | None = None
    """The free parameters, or the effective dimension of a smoother."""
    observations: int | None = None
    converged: bool = True
    iterations: int | None = None


@dataclass(frozen=True, eq=False)
class Parameter:
    """Rows of mortality__projection_parameters: one number, or one for each age, year or birth year in `at`."""

    name: str
    values: Floats | float
    by: Literal["age", "calendar_year", "birth_year"] | None = None
    at: Ints | None = None


@dataclass(frozen=True)
class Hypothesis:
    """A row of mortality__projection_tests."""

    test: str
    statistic: float
    degrees_of_freedom: float
    p_value: float
    denominator_degrees_of_freedom: float | None = None


@dataclass(frozen=True, eq=False)
class Surface:
    """One sex's results. `q` has the shape (years, ages): the fitted years, then the central projection."""

    q: Floats
    fit: FitStatistics = FitStatistics()
    parameters: Sequence[Parameter] = ()
    tests: Sequence[Hypothesis] = ()
    bounds: tuple[Floats, Floats] | None = None
    """The lower and upper q at the settings' `confidence`, shaped as `q`, for a model that draws no paths."""
    residuals: Floats | None = None
    """Deviance residuals of shape (fitted years, fitted ages), NaN where a cell has no weight.

    None stands for the Poisson deviance residuals of `q`.
    """


class Simulator(Protocol):
    def __call__(self, count: int, seed: int, years: int) -> Iterator[Floats]:
        """`count` paths of q for the first `years` projected years, in chunks of shape (paths, sexes, years, ages)."""


@dataclass(frozen=True, eq=False)
class Projected:
    """A population's rates at consecutive `ages`, in consecutive `years` from the first fitted one to the horizon."""

    population: str
    ages: Ints
    years: Ints
    last_fitted_year: int
    surfaces: Mapping[str, Surface]
    """By sex, in the order M, F, U."""
    simulator: Simulator | None = None
    findings: Sequence[Finding] = ()

    @property
    def sexes(self) -> tuple[str, ...]:
        return tuple(self.surfaces)

    @property
    def q(self) -> Floats:
        """The central rates, of shape (sexes, years, ages)."""
        return np.stack([surface.q for surface in self.surfaces.values()])

    def table(self) -> Table:
        first_age, first_year = int(self.ages[0]), int(self.years[0])
        return Table(self.sexes, first_age, self.q[:, None], first_year=first_year, base_year=self.last_fitted_year)

    def paths(self, count: int, seed: int, first_year: int, last_year: int) -> Iterator[Floats]:
        """Simulated q from `first_year` to `last_year`, in chunks of shape (paths, sexes, years, ages).

        The sexes of one path belong together. Fitted years hold the central rates. A path depends on the seed and on
        its number, and not on the years asked for. A chunk takes some tens of megabytes at most.
        """
        if self.simulator is None:
            raise MortalityError("this model draws no paths. Leave `model` out, or use one such as lee_carter.")
        if not self.years[0] <= first_year <= last_year <= self.years[-1]:
            raise MortalityError(
                f"paths are needed from {first_year} to {last_year}, but the projection covers {self.years[0]} to "
                f"{self.years[-1]}. Raise the study's `horizon`, or start later."
            )
        ahead = max(last_year - self.last_fitted_year, 0)
        cells = count * len(self.sexes) * ahead * len(self.ages)
        if count > MAX_PATHS or cells > MAX_CELLS:
            raise MortalityError(
                f"{count:,} paths with {cells:,} rates pass the limit of {MAX_PATHS:,} paths and {MAX_CELLS:,} rates. "
                "Ask for fewer paths."
            )
        past = self.q[:, (self.years >= first_year) & (self.years <= min(last_year, self.last_fitted_year))]
        skipped = max(first_year - self.last_fitted_year - 1, 0)
        return (_after(past, chunk[:, :, skipped:]) for chunk in self.simulator(count, seed, ahead))


def _after(past: Floats, chunk: Floats) -> Floats:
    return np.concatenate([np.broadcast_to(past, (len(chunk), *past.shape)), chunk], axis=2) if past.size else chunk
