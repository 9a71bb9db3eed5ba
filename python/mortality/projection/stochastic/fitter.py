"""Maximum likelihood for every `Structure`.

Given b, a model is a generalised linear one, which Newton's method solves. Where b is estimated, it takes Newton
steps of its own, and the other terms are solved anew for each trial (variable projection). That matters for
Renshaw-Haberman: steps in all parameters at once crawl along a curved ridge on which k and g trade a trend, and often
follow it to infinity, whereas in b alone the same ridge is a short straight line.
"""

from dataclasses import dataclass, replace

import numpy as np

from mortality.arrays import Floats
from mortality.projection.stochastic.equations import Equations
from mortality.projection.stochastic.structure import Cells, Start, Structure, Terms

MAX_ITERATIONS = 200
TOLERANCE = 1e-5
"""A fit has converged when a Newton step moves no cell's predictor by more. The error left is about its square."""
STEP_LENGTHS = 0.5 ** np.arange(16)
LONGEST_STEP = 2.0
"""The most that one linear step may move a cell's predictor."""


@dataclass(frozen=True, eq=False)
class Estimate:
    terms: Terms
    parameters: int
    """Net of the constraints."""
    iterations: int
    converged: bool


@dataclass(frozen=True, eq=False)
class _Point:
    terms: Terms
    eta: Floats
    loss: float


def maximise(structure: Structure, cells: Cells, start: Start | None = None) -> Estimate:
    """Raises `numpy.linalg.LinAlgError` if the cells do not determine the parameters."""
    fitter = _Fitter(structure, cells)
    eta = start.predictor if start else _crude_predictor(structure, cells)
    with np.errstate(over="ignore", invalid="ignore"):
        if structure.loadings is not None:
            return fitter.linear(structure.loadings, eta)
        if start is None and structure.cohort_constraints:
            return fitter.bilinear(maximise(replace(structure, cohort_constraints=0), cells).terms.b, eta)
        return fitter.bilinear(start.b if start else _first_loading(cells, eta), eta)


def _crude_predictor(structure: Structure, cells: Cells) -> Floats:
    """The link of each crude rate, drawn a little towards the rate of its age so that it is finite."""
    by_age = (cells.deaths.sum(axis=0) + 0.5) / (cells.exposure.sum(axis=0) + 1)
    return structure.family.link((cells.deaths + 0.5) / (cells.exposure + 0.5 / np.minimum(by_age, 0.5)))


def _first_loading(cells: Cells, eta: Floats) -> Floats:
    """Each age's regression on the mean change over all ages."""
    change = eta - eta.mean(axis=0)
    loading: Floats = (change @ cells.deaths.sum(axis=0)) @ change
    return loading[None] if loading.any() else np.ones((1, len(loading)))


class _Fitter:
    def __init__(self, structure: Structure, cells: Cells) -> None:
        self.family, self.cells = structure.family, cells
        self.equations = Equations(structure, cells)
        self.weighted = cells.exposure > 0
        self.rounding = 1e-13 * float(cells.deaths.sum())
        """Changes of the loss that are no larger are rounding."""

    def linear(self, b: Floats, eta: Floats) -> Estimate:
        for iteration in range(1, MAX_ITERATIONS + 1):
            terms = self.equations.regress(b, eta, *self._moments(eta))
            step = self.cells.predictor(terms) - eta
            size = self._size(step)
            if size < TOLERANCE:
                return Estimate(terms, self.equations.parameters, iteration, True)
            eta = eta + step * min(1, LONGEST_STEP / size)
        return Estimate(terms, self.equations.parameters, MAX_ITERATIONS, False)

    def bilinear(self, b: Floats, eta: Floats) -> Estimate:
        point, converged, iterations = self._project(b, eta), False, 0
        while not converged and iterations < MAX_ITERATIONS:
            iterations += 1
            step = self.equations.newton(point.terms, *self._moments(point.eta))
            change = self.cells.predictor(replace(step, b=point.terms.b)) + point.terms.k @ step.b
            converged = self._size(change) < TOLERANCE
            better = self._search(point, step.b, change)
            if better is None:
                break
            point = better
        total = point.terms.b.sum()
        terms = replace(point.terms, b=point.terms.b / total, k=point.terms.k * total)
        return Estimate(terms, self.equations.parameters, iterations, converged)

    def _search(self, point: _Point, step: Floats, change: Floats) -> _Point | None:
        """The first point along a step in b that is no worse. `change` is the step's first-order effect on eta."""
        for length in STEP_LENGTHS * LONGEST_STEP / max(self._size(change), LONGEST_STEP):
            try:
                trial = self._project(point.terms.b + length * step, point.eta + length * change)
            except np.linalg.LinAlgError:
                continue
            if trial.loss <= point.loss + self.rounding:
                return trial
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
