"""Maximum likelihood for a factor model, on points that are summed within each combination of levels."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.numerics.families import Poisson
from mortality.numerics.hazards import LogForce
from mortality.numerics.newton import Move, newton
from mortality.tables.rated import Predictor

MAX_ITERATIONS = 60
OPTIONAL = ("epsilon", "rho")
"""The parameters whose best value may be minus infinity, where the law is a simpler one."""
FAMILY = Poisson()


class Optimum(NamedTuple):
    columns: list[int]
    estimates: Floats
    log_likelihood: float


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The sum over points of deaths x eta - exposure x exp(eta), where `predictor` gives eta.

    `design` has the shape (groups, coefficients). Each coefficient adds to the parameter that `parts` names for it.
    The other arrays have the shape (points,).
    """

    predictor: Predictor
    design: Floats
    parts: Sequence[str]
    group: Ints
    age: Floats
    year: Floats
    deaths: Floats
    exposure: Floats

    def only(self, columns: Sequence[int]) -> "Likelihood":
        return replace(self, design=self.design[:, columns], parts=[self.parts[column] for column in columns])

    def _columns(self) -> dict[str, Ints]:
        return {part: np.flatnonzero(np.array(self.parts) == part) for part in dict.fromkeys(self.parts)}

    def _by_group(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.group, values, len(self.design)), dtype=float)

    def log_force(self, estimates: Floats) -> LogForce:
        parameters = {part: (self.design[:, own] @ estimates[own])[self.group] for part, own in self._columns().items()}
        return self.predictor(parameters, self.age, self.year)

    def information(self, eta: LogForce, weights: Floats, surprises: Floats | None = None) -> Floats:
        """The sum of weights x gradient x gradient. With actual less fitted deaths, minus the Hessian."""
        matrix = np.empty((len(self.parts),) * 2)
        for (a, left), (b, right) in combinations_with_replacement(self._columns().items(), 2):
            values, bend = (
                weights * eta.gradient[a] * eta.gradient[b],
                eta.curvature.get((a, b), eta.curvature.get((b, a))),
            )
            if surprises is not None and bend is not None:
                values -= surprises * bend
            block = self.design[:, left].T @ (self._by_group(values)[:, None] * self.design[:, right])
            matrix[np.ix_(left, right)], matrix[np.ix_(right, left)] = block, block.T
        return matrix

    def covariance(self, estimates: Floats, squares: Floats | None = None) -> Floats:
        """The inverse of minus the Hessian; with the exposure by squared amounts, the sandwich around it."""
        eta = self.log_force(estimates)
        force = FAMILY.rate(eta.value)
        bread = np.asarray(
            np.linalg.inv(self.information(eta, self.exposure * force, self.deaths - self.exposure * force))
        )
        return bread if squares is None else bread @ self.information(eta, squares * force) @ bread

    def _examine(self, estimates: Floats) -> tuple[float, Callable[[], Move[None]]]:
        eta = self.log_force(estimates)
        fitted = self.exposure * FAMILY.cumulant(eta.value)

        def move() -> Move[None]:
            surprises, score = self.deaths - fitted, np.empty(len(estimates))
            for part, own in self._columns().items():
                score[own] = self._by_group(surprises * eta.gradient[part]) @ self.design[:, own]
            curvature = self.information(eta, fitted, surprises)
            if eta.curvature and np.linalg.eigvalsh(curvature)[0] <= 0:
                curvature = self.information(eta, fitted)
            step = np.asarray(np.linalg.solve(curvature, score), dtype=float)
            # Where no maximum exists the gain dies away, but the steps do not.
            return Move(step / max(1, np.abs(step).max() / 3), np.abs(step).max() < 1e-6, None)

        loss = float(fitted.sum() - self.deaths @ eta.value)
        return loss if np.isfinite(loss) else np.inf, move

    def _climb(self, columns: list[int], start: Floats) -> Optimum | None:
        own = self.only(columns)
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            best = newton(own._examine, start, 1e-12 * self.deaths.sum(), MAX_ITERATIONS)
            if best.converged:
                return Optimum(columns, best.point, -own._examine(best.point)[0])
        return None

    def _widen(self, simpler: Optimum, column: int) -> Optimum | None:
        """The law with one of `OPTIONAL` more, if the likelihood rises as the exponential of that leaves 0."""
        own, far = self.only(columns := [*simpler.columns, column]), -40.0
        eta = own.log_force(np.append(simpler.estimates, far))
        fitted, direction = self.exposure * FAMILY.rate(eta.value), eta.gradient[self.parts[column]]
        score = (self.deaths - fitted) @ direction
        if score <= 0:
            return None
        return self._climb(columns, np.append(simpler.estimates, far + np.log(score / (fitted @ direction**2))))

    def start(self) -> Floats:
        """The overall ratio, or rates that rise by a tenth a year. The first coefficient of a part applies to all."""
        slope = 0.0 if self.predictor.method == "poisson" else 0.1
        low, high = self.predictor.spline_ages
        pivot = low if self.predictor.method == "hermite" else self.predictor.pivot_age
        level = np.log(self.deaths.sum() / (self.exposure @ np.exp(slope * (self.age - pivot))))
        guesses = {"level": level, "age": slope}
        if self.predictor.method == "hermite":
            guesses = {"level": level, "omega": level + slope * (high - low)}
        start = np.zeros(len(self.parts))
        for part, own in self._columns().items():
            start[own[0]] = guesses.get(part, 0)
        return start

    def maximise(self, columns: Sequence[int]) -> Optimum:
        """Over these coefficients. Those whose best value is minus infinity are left out of the result."""
        plain = [column for column in columns if self.parts[column] not in OPTIONAL]
        optional = [column for column in columns if column not in plain]
        first = self._climb(plain, self.only(plain).start())
        if first is None:
            raise MortalityError(
                "the likelihood has no maximum: the deaths are too few for these factors or this law. "
                "Drop an interaction or a factor, join thin levels, or use a method with fewer parameters."
            )
        found = [first]
        for simpler in found:
            wider = (self._widen(simpler, column) for column in optional if column not in simpler.columns)
            found += [one for one in wider if one]
        return max(found, key=lambda one: one.log_likelihood)

    def independent(self) -> list[int]:
        """The coefficients that those before them do not determine."""
        plain = [column for column, part in enumerate(self.parts) if part not in OPTIONAL]
        own = self.only(plain)
        eta = own.log_force(own.start())
        left = own.information(eta, self.exposure * FAMILY.rate(eta.value))
        sizes, kept = np.diag(left).copy(), []
        for index, column in enumerate(plain):
            if left[index, index] > 1e-10 * sizes[index]:
                kept.append(column)
                left = left - np.outer(left[index], left[index]) / left[index, index]
        return sorted(kept + [column for column in range(len(self.parts)) if column not in plain])
