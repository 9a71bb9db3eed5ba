"""Weighted least squares for sums of effects by age, year and cohort."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from mortality.core.arrays import Bools, Floats, Ints

RANK_TOLERANCE = 1e-11


@dataclass(frozen=True, eq=False)
class Effect:
    """One coefficient for each value of `index`, times `factor`. Both broadcast to the cells."""

    index: Ints
    factor: Floats | float = 1.0


@dataclass(frozen=True, eq=False)
class Regression:
    coefficients: list[Floats]
    """The coefficients of each effect. Where the effects overlap, this is one solution of many."""
    fitted: Floats
    squared_error: float
    rank: int


def cell_indices(shape: tuple[int, ...]) -> tuple[Ints, Ints, Ints]:
    """For cells of shape (years, ages), the number of each one's age, year and cohort, from 0."""
    year, age = np.indices(shape)
    return age, year, year - age + shape[1] - 1


def totals(index: Ints, cells: Floats | Bools) -> Floats:
    """The sum of the cells for each value of `index`."""
    return np.bincount(index.ravel(), cells.ravel()).astype(float)


def regress(values: Floats, weights: Floats, effects: Sequence[Effect]) -> Regression:
    """Minimise sum weights (values - sum of the effects)^2. A cell without weight may hold NaN."""
    cells, blocks = np.arange(values.size), []
    for effect in effects:
        index, factor = (np.broadcast_to(part, values.shape).ravel() for part in (effect.index, effect.factor))
        blocks.append(scipy.sparse.csr_array((factor.astype(float), (cells, index))))
    design = scipy.sparse.hstack(blocks, format="csr")
    known = np.where(weights > 0, values, 0).ravel()
    weighted = design.T @ scipy.sparse.diags_array(weights.ravel())
    normal = (weighted @ design).toarray()
    scale = 1 / np.sqrt(np.where(normal.diagonal() > 0, normal.diagonal(), 1))
    eigenvalues, vectors = np.linalg.eigh(normal * np.outer(scale, scale))
    kept = eigenvalues > RANK_TOLERANCE * eigenvalues[-1]
    vectors = vectors[:, kept] * scale[:, None]
    solution = vectors @ (vectors.T @ (weighted @ known) / eigenvalues[kept])
    fitted = design @ solution
    coefficients = np.split(solution, np.cumsum([block.shape[1] for block in blocks])[:-1])
    squared_error = float(weights.ravel() @ (known - fitted) ** 2)
    return Regression(coefficients, fitted.reshape(values.shape), squared_error, int(kept.sum()))


def line_through(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The least-squares line along the first axis: its value in the last row, and its slope.

    NaN where fewer than two rows have weight. A cell without weight may hold NaN.
    """
    position = np.arange(1 - len(values), 1).reshape(-1, *[1] * (values.ndim - 1))
    known = np.where(weights > 0, values, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = weights / np.where(np.count_nonzero(weights, axis=0) > 1, weights.sum(axis=0), np.nan)
        centre = (shares * position).sum(axis=0)
        offset = position - centre
        slope = (shares * offset * known).sum(axis=0) / (shares * offset**2).sum(axis=0)
    return (shares * known).sum(axis=0) - slope * centre, slope


def held_at_ends(values: Floats, weights: Floats) -> Floats:
    """`values`, with those before the first weight and after the last replaced by the nearest that has one."""
    weighted = np.flatnonzero(weights)
    return values[np.clip(np.arange(len(values)), weighted[0], weighted[-1])]
