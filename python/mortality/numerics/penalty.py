"""The difference penalty of Whittaker-Henderson smoothing, on a line or a grid."""

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np

from mortality.core.arrays import Bools, Floats


class Penalty:
    """P = the sum over axes of smoothing x D'D, where D takes differences along the axis. Vectors are flat grids."""

    def __init__(self, shape: Sequence[int], orders: Sequence[int]) -> None:
        self.shape, self.orders = tuple(shape), tuple(orders)
        self.null_dimension = int(np.prod(orders))
        self._differences = [np.diff(np.eye(size), order, axis=0) for size, order in zip(shape, orders, strict=True)]
        strides = [int(np.prod(shape[axis + 1 :])) for axis in range(len(shape))]
        width = max(stride * order for stride, order in zip(strides, orders, strict=True))
        bands = np.zeros((len(shape), width + 1, *shape))
        for axis, differences in enumerate(self._differences):
            gram = differences.T @ differences
            for offset in range(orders[axis] + 1):
                along = np.moveaxis(bands[axis, offset * strides[axis]], axis, -1)
                along[..., : shape[axis] - offset] = gram.diagonal(offset)
        bands = bands.reshape(len(shape), width + 1, -1)
        self._offsets = np.flatnonzero(bands.any(axis=(0, 2)))
        self._diagonals = np.moveaxis(bands[:, self._offsets], 0, 1)

    def band(self, smoothing: Floats) -> Floats:
        """P as a lower band, in the memory order that LAPACK works in."""
        band = np.zeros((self._offsets[-1] + 1, self._diagonals.shape[-1]), order="F")
        band[self._offsets] = smoothing @ self._diagonals
        return band

    def apply(self, smoothing: Floats, values: Floats) -> tuple[float, Floats]:
        """z'Pz and Pz. Taking the differences first keeps both accurate under heavy smoothing."""
        grid = values.reshape(self.shape)
        down = self._differences[0] @ grid
        size, product = smoothing[0] * np.vdot(down, down), self._differences[0].T @ (smoothing[0] * down)
        if len(self.shape) == 2:
            across = grid @ self._differences[1].T
            size += smoothing[1] * np.vdot(across, across)
            product += (smoothing[1] * across) @ self._differences[1]
        return float(size), product.ravel()

    def log_determinant(self, smoothing: Floats) -> float:
        """The log of the product of P's eigenvalues that are not zero."""
        return float(np.log(smoothing @ self._eigenvalues).sum())

    def is_pinned_by(self, cells: Bools) -> bool:
        """Whether values at these cells fix the polynomials that the penalty leaves free."""
        if len(self.shape) == 1:
            return int(cells.sum()) >= self.null_dimension
        bases = [
            np.polynomial.legendre.legvander(np.linspace(-1, 1, size), order - 1)
            for size, order in zip(self.shape, self.orders, strict=True)
        ]
        return bool(cells.any() and np.linalg.matrix_rank(reduce(np.kron, bases)[cells]) == self.null_dimension)

    @cached_property
    def _eigenvalues(self) -> Floats:
        """Each axis's part in each eigenvalue that is not zero, shape (axes, eigenvalues)."""
        own = [
            np.concatenate([np.zeros(order), np.linalg.svd(differences, compute_uv=False) ** 2])
            for order, differences in zip(self.orders, self._differences, strict=True)
        ]
        parts = np.reshape(np.meshgrid(*own, indexing="ij"), (len(own), -1))
        return np.asarray(parts[:, parts.any(axis=0)])
