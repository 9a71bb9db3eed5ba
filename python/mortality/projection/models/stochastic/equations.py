"""The normal equations of a `Structure`, built without a design matrix.

Each cell touches one a, one b, one g and one year's k. So the blocks of the information matrix are the grid of
weights itself, or its sums by age, year or cohort. The k of different years do not meet, and are eliminated first.
"""

import numpy as np
import scipy

from mortality.core.arrays import Floats
from mortality.projection.models.stochastic.structure import Cells, Coefficients, Structure

SMALLEST_PIVOT = 1e-6
"""A smaller entry on the diagonal of the scaled Cholesky factor means that the equations are singular."""


class Equations:
    """The unknowns that are left after k are ordered a, g, b."""

    def __init__(self, structure: Structure, cells: Cells) -> None:
        self.cells, self.age_term = cells, structure.age_term
        years, ages = cells.deaths.shape
        births = len(cells.births) if structure.cohort_constraints else 0
        self.a = slice(0, ages if structure.age_term else 0)
        self.g = slice(self.a.stop, self.a.stop + births)
        self.b = slice(self.g.stop, self.g.stop + ages)
        self.year, self.age = np.nonzero(cells.exposure)
        self.cohort = cells.cohort[self.year, self.age]
        powers = np.vander(cells.births - cells.births.mean(), structure.cohort_constraints)
        self.cohort_constraints = np.linalg.qr(powers)[0].T if births else np.empty((0, 0))
        indexes, free = (1, ages - 1) if structure.loadings is None else (len(structure.loadings), 0)
        constraints = indexes * structure.age_term + structure.cohort_constraints
        self.parameters: int = self.g.stop + years * indexes + free - constraints

    def regress(self, b: Floats, eta: Floats, weight: Floats, excess: Floats) -> Coefficients:
        """The a, k and g after one step of reweighted least squares from the predictor `eta`."""
        a, k, g, _ = self._solve(b, weight, weight * eta + excess)
        shift = k.mean(axis=0) * self.age_term
        return Coefficients(a + shift @ b, b, k - shift, g)

    def newton(self, terms: Coefficients, weight: Floats, excess: Floats) -> Coefficients:
        """A step in all terms: Newton's, or Fisher's where the likelihood is not concave."""
        for curvature in (1.0, 0.5):
            try:
                a, k, g, b = self._solve(terms.b, weight, excess, terms.k, curvature)
            except np.linalg.LinAlgError:
                continue
            return Coefficients(a, b[None], k, g)
        a, k, g, b = self._solve(terms.b, weight, excess, terms.k, 0.0)
        return Coefficients(a, b[None], k, g)

    def _solve(
        self, b: Floats, weight: Floats, response: Floats, k: Floats | None = None, curvature: float = 0.0
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Solve X'WX (a, k, g, b) = X' response. With `k`, b is an unknown too.

        `curvature` is the share of the second derivative in b and k that the matrix takes in.
        """
        (years, ages), indexes = weight.shape, len(b)
        loaded = weight[:, None, :] * b
        whiten = _inverse_factors(loaded @ b.T)
        own = whiten @ (response @ b.T)[..., None]
        size = self.g.stop if k is None else self.b.stop
        solution = np.zeros(size)
        if size:
            matrix, right = self._information(weight, response, k, size)
            cross = np.zeros((years, indexes, size))
            if self.age_term:
                cross[..., self.a] = loaded
            if self.cohort_constraints.size:
                cross[self.year, :, self.g.start + self.cohort] = loaded[self.year, :, self.age]
            if k is not None:
                cross[..., self.b] = loaded * k[..., None] - curvature * response[:, None, :]
            cross = (whiten @ cross).reshape(-1, size)
            reduced = matrix - cross.T @ cross, right - own.ravel() @ cross
            solution = _constrained(*reduced, self._constraints(b, size), matrix.diagonal())
            own = own - (cross @ solution).reshape(own.shape)
        a = solution[self.a] if self.age_term else np.zeros(ages)
        g = solution[self.g] if self.cohort_constraints.size else np.zeros(len(self.cells.births))
        return a, (whiten.mT @ own)[..., 0], g, solution[self.b]

    def _information(self, weight: Floats, response: Floats, k: Floats | None, size: int) -> tuple[Floats, Floats]:
        """The lower triangle of X'WX, and X' response, for a, g and b."""
        matrix, right = np.zeros((size, size)), np.zeros(size)
        if self.age_term:
            np.fill_diagonal(matrix[self.a, self.a], weight.sum(axis=0))
            right[self.a] = response.sum(axis=0)
        if k is not None:
            np.fill_diagonal(matrix[self.b, self.b], k[:, 0] ** 2 @ weight)
            np.fill_diagonal(matrix[self.b, self.a], k[:, 0] @ weight)
            right[self.b] = k[:, 0] @ response
        if self.cohort_constraints.size:
            each = weight[self.year, self.age]
            np.fill_diagonal(matrix[self.g, self.g], np.bincount(self.cohort, each))
            right[self.g] = np.bincount(self.cohort, response[self.year, self.age])
            if self.age_term:
                matrix[self.g, self.a][self.cohort, self.age] = each
            if k is not None:
                matrix[self.b, self.g][self.age, self.cohort] = each * k[self.year, 0]
        return matrix, right

    def _constraints(self, b: Floats, size: int) -> Floats:
        """Rows that the solution is orthogonal to. They fix the level of each k, the trends of g and the scale of b."""
        blocks = (
            [(self.a, b)] * self.age_term + [(self.g, self.cohort_constraints)] + [(self.b, b)] * (size > self.g.stop)
        )
        rows, first = np.zeros((sum(len(block) for _, block in blocks), size)), 0
        for columns, block in blocks:
            rows[first : first + len(block), columns] = block
            first += len(block)
        return rows


def _inverse_factors(blocks: Floats) -> Floats:
    """The inverse of each block's Cholesky factor."""
    if blocks.shape[-1] == 1 and blocks.min() > 0:  # LAPACK's overhead would be a fifth of a Lee-Carter fit
        return blocks**-0.5
    lower = np.linalg.cholesky(blocks)
    if not (lower.diagonal(axis1=1, axis2=2) ** 2 > SMALLEST_PIVOT**2 * blocks.diagonal(axis1=1, axis2=2)).all():
        raise np.linalg.LinAlgError
    return np.asarray(np.linalg.inv(lower))


def _constrained(matrix: Floats, right: Floats, constraints: Floats, diagonal: Floats) -> Floats:
    """Minimise x' matrix x / 2 - right' x where constraints x = 0. Only the lower triangle is read.

    Adding the constraints' squares makes the matrix definite without moving that minimum.
    """
    if not (diagonal > 0).all():
        raise np.linalg.LinAlgError
    scale = diagonal**-0.5
    rows = constraints * scale
    rows /= np.sqrt((rows**2).sum(axis=1, keepdims=True))
    definite = matrix * scale * scale[:, None] + rows.T @ rows
    factor, failed = scipy.linalg.lapack.dpotrf(definite.T, overwrite_a=True, clean=False)
    if failed or not factor.diagonal().min() > SMALLEST_PIVOT:
        raise np.linalg.LinAlgError
    solved = scipy.linalg.lapack.dpotrs(factor, np.vstack([right * scale, rows]).T)[0]
    free, pull = solved[:, 0], solved[:, 1:]
    return np.asarray(scale * (free - pull @ np.linalg.solve(rows @ pull, rows @ free)))
