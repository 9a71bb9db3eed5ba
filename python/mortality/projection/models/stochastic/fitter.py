"""Maximum likelihood for every `Structure`.

Given b, a model is a generalised linear one, which Newton's method solves. Where b is estimated, it takes Newton
steps of its own, and the other terms are solved anew for each trial (variable projection). That matters for
Renshaw-Haberman: steps in all parameters at once crawl along a curved ridge on which k and g trade a trend, and often
follow it to infinity, whereas in b alone the same ridge is a short straight line. benchmarks/solvers.py compares them.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mortality.core.arrays import Floats
from mortality.numerics.newton import Move, newton
from mortality.projection.models.stochastic.equations import Equations
from mortality.projection.models.stochastic.structure import Cells, Coefficients, Start, Structure

MAX_ITERATIONS = 200
TOLERANCE = 1e-5
"""A fit has converged when a Newton step moves no cell's predictor by more. The error left is about its square."""
STEP_LENGTHS = 0.5 ** np.arange(16)
LONGEST_STEP = 2.0
"""The most that one linear step may move a cell's predictor."""


@dataclass(frozen=True, eq=False)
class Solution:
    terms: Coefficients
    parameters: int
    """Net of the constraints."""
    iterations: int
    converged: bool


@dataclass(frozen=True, eq=False)
class _Point:
    terms: Coefficients
    eta: Floats
    loss: float


def maximise(structure: Structure, cells: Cells, start: Start | None = None) -> Solution:
    """Maximise the likelihood of the deaths in `cells`, of shape (years, ages), over the structure's terms.

    Raises `numpy.linalg.LinAlgError` if the cells do not determine the parameters, or no b is found.
    """
    fitter = _Fitter(structure, cells)
    eta = start.predictor if start else _crude_predictor(structure, cells)
    with np.errstate(over="ignore", invalid="ignore"):
        if structure.loadings is not None:
            return fitter.linear(structure.loadings, eta)
        for b in _starts(structure, cells, start.b if start else _first_loading(cells, eta)):
            with suppress(np.linalg.LinAlgError):
                if estimate := fitter.bilinear(b, eta):
                    return estimate
    raise np.linalg.LinAlgError


def _starts(structure: Structure, cells: Cells, b: Floats) -> Iterator[Floats]:
    """With a cohort term, a b that is exponential in age is singular and can trap a search. So try each side."""
    yield b
    if structure.cohort_constraints:
        yield 2 * b.mean() - b
    if structure.cohort_constraints == 1:
        yield maximise(replace(structure, cohort_constraints=2), cells).terms.b


def _crude_predictor(structure: Structure, cells: Cells) -> Floats:
    """The link of each crude rate, drawn a little towards the rate of its age so that it is finite."""
    by_age = (cells.deaths.sum(axis=0) + 0.5) / (cells.exposure.sum(axis=0) + 1)
    return structure.family.link((cells.deaths + 0.5) / (cells.exposure + 0.5 / np.minimum(by_age, 0.5)))


def _first_loading(cells: Cells, eta: Floats) -> Floats:
    """Each age's regression on the mean change over all ages."""
    change = eta - eta.mean(axis=0)
    loading: Floats = (change @ cells.deaths.sum(axis=0)) @ change
    return loading[None] if loading.any() else np.ones((1, len(loading)))


def _normalised(terms: Coefficients) -> Coefficients:
    """The same predictor, with b summing to 1."""
    return replace(terms, b=terms.b / terms.b.sum(), k=terms.k * terms.b.sum())


class _Fitter:
    def __init__(self, structure: Structure, cells: Cells) -> None:
        self.family, self.cells = structure.family, cells
        self.equations = Equations(structure, cells)
        self.weighted = cells.exposure > 0
        self.rounding = 1e-13 * float(cells.deaths.sum())
        """Changes of the loss that are no larger are rounding."""

    def linear(self, b: Floats, eta: Floats) -> Solution:
        """The search runs over predictors. It starts outside the model, so steps are capped and no loss is compared."""

        def move(eta: Floats) -> Move[Coefficients]:
            terms = self.equations.regress(b, eta, *self._moments(eta))
            step = self.cells.predictor(terms) - eta
            size = self._size(step)
            return Move(step * (LONGEST_STEP / max(size, LONGEST_STEP)), size < TOLERANCE, terms)

        best = newton(lambda eta: (0.0, partial(move, eta)), eta, 0.0, MAX_ITERATIONS)
        return Solution(best.found, self.equations.parameters, best.iterations, best.converged)

    def bilinear(self, b: Floats, eta: Floats) -> Solution | None:
        """None if the search from `b` does not converge."""
        point, reach = self._project(b, eta), 1.0
        for iteration in range(1, MAX_ITERATIONS + 1):
            now = point.terms
            step = self.equations.newton(now, *self._moments(point.eta))
            change = self.cells.predictor(replace(step, b=now.b)) + now.k @ step.b
            if self._size(change) < TOLERANCE:
                last = self._project(now.b + step.b, point.eta + change).terms
                return Solution(_normalised(last), self.equations.parameters, iteration, True)
            found = self._search(point, step.b, change, reach)
            if found is None:
                break
            point, reach = found
        return None

    def _search(self, point: _Point, step: Floats, change: Floats, reach: float) -> tuple[_Point, float] | None:
        """The first point that is no worse, going back from the share `reach` of a step in b, and the next reach.

        `change` is the step's first-order effect on the predictor.
        """
        for length in STEP_LENGTHS * min(reach, LONGEST_STEP / self._size(change)):
            try:
                trial = self._project(point.terms.b + length * step, point.eta + length * change)
            except np.linalg.LinAlgError:
                continue
            if trial.loss <= point.loss + self.rounding:
                return trial, min(1.0, 4 * length)
        return None

    def _project(self, b: Floats, eta: Floats) -> _Point:
        """The other terms for a given b, by one linear step from a predictor near the answer."""
        terms = self.equations.regress(b / np.linalg.norm(b), eta, *self._moments(eta))
        eta = np.where(self.weighted, self.cells.predictor(terms), 0)
        loss = np.vdot(self.cells.exposure, self.family.cumulant(eta)) - np.vdot(self.cells.deaths, eta)
        return _Point(terms, eta, float(loss))

    def _moments(self, eta: Floats) -> tuple[Floats, Floats]:
        """The variance of each cell's deaths, and their excess over the mean."""
        rate = self.family.rate(eta * self.weighted)
        return self.cells.exposure * self.family.variance(rate), self.cells.deaths - self.cells.exposure * rate

    def _size(self, change: Floats) -> float:
        return float(np.abs(change * self.weighted).max())
