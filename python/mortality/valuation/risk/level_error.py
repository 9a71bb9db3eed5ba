"""The error of estimation in a table's level, by finite differences.

Each estimate is moved a little, and the table is made again through all its steps.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from mortality.core.arrays import Floats
from mortality.tables.rated import AXES, Rating
from mortality.tables.table import Table
from mortality.valuation.book.remaking import Changes, Remaker

NUDGE = 0.01
"""The size of a move, in standard errors. It is too small to change what a step chooses."""


@dataclass(frozen=True, eq=False)
class LevelError:
    """A group of estimates with their `covariance`. Estimates in different groups are independent."""

    source: str
    moved: list[Table]
    """The finished table after each move."""
    loadings: Callable[[Mapping[str, str]], Floats]
    """For contracts of some levels, the moves that make a unit of each estimate, of shape (estimates, moves)."""
    covariance: Floats


def _independent(source: str, moved: list[Table]) -> LevelError:
    return LevelError(source, moved, lambda _: np.eye(len(moved)) / NUDGE, np.eye(len(moved)))


def level_errors(
    name: str, remaker: Remaker, errors: Mapping[str, Floats], sexes: Collection[str]
) -> Iterator[LevelError]:
    """`errors` holds each factor model's covariance and each graduation's shifts, flat. `sexes` are the book's."""
    lineage = remaker.lineage(name)
    for fit in sorted(lineage.fits & set(errors)):
        rating = Rating.of(remaker.fitted[fit])
        if rating and rating.name == fit:
            yield _of_factor_model(name, remaker, rating, errors[fit])
        else:
            yield _independent(f'the graduation "{fit}"', list(_of_graduation(name, remaker, fit, errors[fit], sexes)))
    for owner in sorted(lineage.recipes):
        recipe, moved = remaker.recipes[owner], []
        for row in remaker.first_made(owner)[0].trail.derived:
            if row["kind"] == "credibility" and row["is_used"]:
                steps, step = list(recipe.steps), recipe.steps[row["step"] - 1]
                assert step.credibility
                steps[row["step"] - 1] = step.model_copy(
                    update={"credibility": step.credibility.nudged(row["sex"], NUDGE)}
                )
                moved.append(remaker.table(name, Changes(recipes={owner: recipe.model_copy(update={"steps": steps})})))
        if moved:
            yield _independent(f'the credibility blend in "{owner}"', moved)


def _of_graduation(name: str, remaker: Remaker, fit: str, shifts: Floats, sexes: Collection[str]) -> Iterator[Table]:
    """Each shift moves one sex. A sex whose first shift does not reach the book's rates is passed over."""
    graduated, central = remaker.fitted[fit], remaker.table(name, Changes())
    used = [central.sex_index(sex) for sex in sexes if central.serves(sex)]
    matters: dict[int, bool] = {}
    for shift in shifts.reshape(-1, *graduated.q.shape):
        sex = int(np.abs(shift).sum(axis=(1, 2, 3)).argmax())
        if matters.get(sex, True):
            changed = graduated.with_rates(np.clip(graduated.q + NUDGE * shift, 0, 1))
            yield (moved := remaker.table(name, Changes({fit: changed})))
            matters.setdefault(sex, not np.array_equal(moved.q[used], central.q[used], equal_nan=True))


def _of_factor_model(name: str, remaker: Remaker, rating: Rating, covariance: Floats) -> LevelError:
    """Coefficients that differ only in the contracts that they apply to share one move, made at the table's levels."""
    matrix, fitted = covariance.reshape(len(rating.terms), -1), remaker.fitted[rating.name]
    kinds = [(part, {axis: where[axis] for axis in AXES if axis in where}) for part, where in rating.terms]
    first = np.array([kinds.index(kind) for kind in kinds])
    moves, move = np.unique(first, return_inverse=True)
    sizes = NUDGE * np.minimum(np.sqrt(np.diag(matrix)[moves]), 1)
    moved = []
    for index, size in zip(moves, sizes, strict=True):
        nudged = replace(rating, terms=[*rating.terms, kinds[index]], estimates=[*rating.estimates, size])
        moved.append(remaker.table(name, Changes({rating.name: nudged.apply(fitted, rating)})))
    finished = Rating.of(remaker.table(name, Changes()))
    chosen = finished.chosen if finished and finished.name == rating.name else {}

    def loadings(levels: Mapping[str, str]) -> Floats:
        at = {factor: known[0] for factor, known in rating.known.items()} | dict(levels) | chosen
        applies = [
            all(at[factor] == where[factor] for factor in where if factor not in AXES) for _, where in rating.terms
        ]
        return np.asarray(np.diag(1 / sizes)[move] * np.array(applies)[:, None])

    return LevelError(f'the factor model "{rating.name}"', moved, loadings, matrix)
