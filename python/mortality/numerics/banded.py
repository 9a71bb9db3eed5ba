"""Symmetric positive definite band matrices, stored as LAPACK's lower band: band[k, j] = A[j + k, j]."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from mortality.core.arrays import Floats

SMALLEST_BLOCK = 48


@dataclass(frozen=True)
class Cholesky:
    """L of A = L L', as a lower band."""

    band: Floats

    @classmethod
    def of(cls, band: Floats) -> Self:
        """Raises `numpy.linalg.LinAlgError` unless A is positive definite."""
        return cls(np.asarray(scipy.linalg.cholesky_banded(band, lower=True, check_finite=False), dtype=float))

    def solve(self, right: Floats) -> Floats:
        return np.asarray(scipy.linalg.cho_solve_banded((self.band, True), right, check_finite=False))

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
