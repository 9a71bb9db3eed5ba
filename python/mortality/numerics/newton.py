"""Newton's method with step halving: the one solver for every likelihood."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from mortality.core.arrays import Floats

T = TypeVar("T")
MAX_HALVINGS = 60


class Move(NamedTuple, Generic[T]):
    """Newton's step from a point, with what was found on the way to it, such as the factor of the curvature."""

    step: Floats
    is_last: bool
    found: T


class Minimum(NamedTuple, Generic[T]):
    point: Floats
    found: T
    """What the last move found, one step before `point`."""
    iterations: int
    converged: bool


def newton(
    examine: Callable[[Floats], tuple[float, Callable[[], Move[T]]]], start: Floats, noise: float, max_iterations: int
) -> Minimum[T]:
    """Minimise a loss over points of the shape of `start`.

    `examine` gives the loss at a point, and a function for the move from there, which is called only if the point is
    kept. A step is halved until the loss rises by no more than `noise`, its rounding error.
    """
    point, (loss, move) = start, examine(start)
    for iteration in range(1, max_iterations + 1):
        step, is_last, found = move()
        if is_last:
            return Minimum(point + step, found, iteration, True)
        for _ in range(MAX_HALVINGS):
            trial, move = examine(point + step)
            if trial <= loss + noise:
                break
            step = step / 2
        else:
            break
        point, loss = point + step, trial
    return Minimum(point, found, iteration, False)
