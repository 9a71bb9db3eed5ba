"""Contracts, described as signed legs.

Every numeric field is an array with an entry for each contract, or one value for all of them. Times are in years from
the valuation date, and are negative in the past.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.engine.interest import LONGEST_TERM
from mortality.engine.lives import ROUNDING, Lives

HORIZON = 2 * LONGEST_TERM
"""No payment is valued after this many years."""

Status = Literal["first", "second", "both", "either", "second_after_first", "certain"]
STATUSES: dict[Status, dict[tuple[int, ...], int]] = {
    "first": {(0,): 1},
    "second": {(1,): 1},
    "both": {(0, 1): 1},
    "either": {(0,): 1, (1,): 1, (0, 1): -1},
    "second_after_first": {(1,): 1, (0, 1): -1},
    "certain": {(): 1},
}
"""The chance that each status holds, as a signed sum of the chances that all of some lives are alive."""
ClaimsPaid = Literal["start", "middle", "end", "end_of_year", "at_death"]


def _take(values: Any, rows: Ints) -> Any:
    return values[rows] if np.ndim(values) else values


@dataclass(frozen=True, eq=False)
class Steps:
    """A step function of time for each contract, such as the level of a pension or the share that has not lapsed."""

    values: Floats
    """Of shape (kinds, steps). The first value holds before the first step, and the last one after the last."""
    kind: Any = 0
    """The contract's row of `values`."""
    since: Any = 0.0
    """The time at which the first step begins."""
    per_year: Any = 1
    """The number of steps in a year."""

    @classmethod
    def compound(cls, rates: Any, since: Any = 0.0) -> Self:
        """A level of 1 at `since`, which rises by the contract's rate on each anniversary of that time."""
        found, kind = np.unique(rates, return_inverse=True)
        return cls(np.exp(np.log1p(found)[:, None] * np.arange(HORIZON)), kind.reshape(np.shape(rates)), since)

    def take(self, rows: Ints) -> "Steps":
        return Steps(self.values, *(_take(values, rows) for values in (self.kind, self.since, self.per_year)))

    def position(self, times: Floats) -> tuple[Ints, Ints, Ints]:
        """The kind, the step and the steps in a year at `times`, which have the shape (contracts, dates)."""
        kind, since, per_year = (np.reshape(values, (-1, 1)) for values in (self.kind, self.since, self.per_year))
        return kind, np.floor((times - since + ROUNDING) * per_year).astype(np.int64), per_year

    def at(self, times: Floats) -> Floats:
        """The values at `times`, which have the shape (contracts, dates). A step counts from its own day on."""
        return self.value(*self.position(times)[:2])

    def value(self, kind: Ints | int, step: Ints) -> Floats:
        return np.asarray(self.values[kind, np.clip(step, 0, self.values.shape[1] - 1)])


@dataclass(frozen=True, eq=False)
class Leg:
    """One kind of payment. Its term is cut into periods of 1 / `frequency` years, and each period may pay once."""

    name: str
    """Cash flows are reported under this name. Several legs may share it."""
    amount: Any = 1.0
    """Positive if it is paid out, and negative if it is received. On survival it is the amount of a year, and on
    death or lapse that of one claim. A contract with an amount of 0 does not have the leg."""
    trigger: Literal["survival", "death", "lapse"] = "survival"
    """`survival` pays while the status holds, and `death` when it fails. `lapse` pays at the end of a period to those
    who lapse then."""
    status: Status = "first"
    """Whose life counts. On death, `both` is the first death of two and `either` is the last."""
    start: Any = 0.0
    """The time at which the first period starts."""
    frequency: Any = 1
    """The periods in a year. If contracts lapse, a leg on death or lapse needs a period for each step of lapses."""
    term: Any = np.inf
    """The years from `start` in which periods begin."""
    arrears: Any = False
    """Whether a payment on survival falls at the end of its period, just before any lapses of that day. One in advance
    that is due now is still to be made, and one in arrears has been made."""
    guarantee: Any = 0.0
    """For so many years from `start`, a payment on survival takes the first life as it was at `start`."""
    levels: Steps | None = None
    """What the amount is multiplied by: on the day of a payment on survival, and otherwise at its period's start."""
    claims_paid: ClaimsPaid = "end"
    """When a death is paid for: within its period, at the end of the year counted from `start`, or at once."""

    def take(self, rows: Ints) -> "Leg":
        numbers = ("amount", "start", "frequency", "term", "arrears", "guarantee")
        taken = {name: _take(getattr(self, name), rows) for name in numbers}
        return replace(self, levels=self.levels and self.levels.take(rows), **taken)


@dataclass(frozen=True, eq=False)
class Contracts:
    """Contracts on one or two independent lives."""

    first: Lives
    legs: Sequence[Leg]
    second: Lives | None = None
    """It counts only for the contracts that have a leg whose status names it."""
    persistency: Steps | None = None
    """The share of survivors that has not lapsed. Only its fall after the valuation date counts."""

    def __len__(self) -> int:
        return len(self.first)

    def take(self, rows: Ints) -> "Contracts":
        second = None if self.second is None else self.second.take(rows)
        legs = [leg.take(rows) for leg in self.legs]
        return Contracts(self.first.take(rows), legs, second, self.persistency and self.persistency.take(rows))
