"""Symmetric positive definite band matrices, stored as LAPACK's lower band: band[k, j] = A[j + k, j]."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from mortality.core.arrays import Floats

SMALLEST_BLOCK = 48


@dataclass(frozen=True)
class Cholesky:
    """L of A = L L', as a lower band.

    SciPy's LAPACK routines are called directly. Its `cholesky_banded` and `cho_solve_banded` wrap the same two, and
    their checks double the time of a graduation by age.
    """

    band: Floats

    @classmethod
    def of(cls, band: Floats, overwrite: bool = False) -> Self:
        """Raises `numpy.linalg.LinAlgError` unless A is positive definite."""
        factor, failure = scipy.linalg.lapack.dpbtrf(band, lower=1, overwrite_ab=overwrite)
        if failure:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        return cls(factor)

    def solve(self, right: Floats) -> Floats:
        return np.asarray(scipy.linalg.lapack.dpbtrs(self.band, right, lower=1)[0])

    def log_determinant(self) -> float:
        return 2 * float(np.log(self.band[0]).sum())

    def inverse_diagonal(self) -> Floats:
        """The diagonal of the inverse of A, in time linear in its size.

        In blocks at least as wide as the band, L has a diagonal block D and one block B below it. Takahashi's
        recurrence then gives each diagonal block of the inverse from the next, S, as D^-T (I + B' S B) D^-1.
        """
        width, size = self.band.shape
        block = max(width - 1, SMALLEST_BLOCK)
        diagonal, following = np.empty(size), np.empty((0, 0))
        for start in reversed(range(0, size, block)):
            count = min(block, size - start)
            columns, at = np.zeros((2 * block, count)), np.arange(count)
            columns[np.arange(width)[:, None] + at, at] = self.band[:, start : start + count]
            inverse = scipy.linalg.lapack.dtrtri(columns[:count], lower=1)[0]
            below = columns[count : count + len(following)] @ inverse
            following = inverse.T @ inverse + below.T @ following @ below
            diagonal[start : start + count] = following.diagonal()
        return diagonal
