"""The dates of a leg, as series: payments that repeat on the same day of every year."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.engine.legs import HORIZON, STATUSES, Leg
from mortality.engine.lives import ROUNDING

JUST_BEFORE = 1000 * ROUNDING


@dataclass(frozen=True, eq=False)
class Series:
    """Payments that are made if all of `lives` are alive. Every leg is a signed sum of such series.

    The arrays broadcast to the shape (contracts, dates in a year). Times are those of year 0; in the year y, from
    `first_year` up to but not including `end_year`, each is y later.
    """

    amount: Floats
    sign: int
    first_year: Ints
    end_year: Ints
    paid_at: Floats
    alive_at: Floats
    level_at: Floats
    not_lapsed_at: Floats
    paid_over: Floats | None = None
    """For claims that are paid at once, the length of the time from `paid_at` over which they fall evenly."""
    lives: tuple[int, ...] = ()
    guaranteed_from: Floats | None = None
    """If given, the first life must be alive at this time, which is the same in every year."""


def last_date(leg: Leg) -> Floats:
    """The last time at which the leg asks whether a life is alive."""
    at_end = leg.arrears if leg.trigger == "survival" else True
    return np.asarray(leg.start + (np.ceil(leg.term * leg.frequency - ROUNDING) - 1 + at_end) / leg.frequency)


def series_of(leg: Leg, frequency: int, count: int, until: float = np.inf) -> Iterator[Series]:
    """The series of a leg for `count` contracts that all have this frequency, up to the time `until`."""
    amount, start, term, guarantee, arrears = (
        np.broadcast_to(values, count)[:, None]
        for values in (leg.amount, leg.start, leg.term, leg.guarantee, leg.arrears | (leg.trigger != "survival"))
    )
    # Periods count from 0 at the leg's start, so those of the coming year are negative in deferment.
    elapsed = -start * frequency
    period = np.where(arrears, np.floor(elapsed + ROUNDING), np.ceil(elapsed - ROUNDING)) + np.arange(frequency)
    due = np.maximum(start + (period + arrears) / frequency, 0)

    def year_of(years: Floats | float) -> Ints:
        """The first year in which each date's period begins at least so many years after the leg's start."""
        periods = np.ceil(years * frequency - ROUNDING)
        return np.asarray(np.clip(np.ceil((periods - period) / frequency), 0, HORIZON), dtype=np.int64)

    end_year = year_of(term)
    if until < np.inf:
        made = np.where(arrears, np.floor(until - due + ROUNDING) + 1, np.ceil(until - due - ROUNDING))
        end_year = np.minimum(end_year, made.astype(np.int64))
    dated = Series(amount, 1, year_of(0), end_year, due, due, due, due)
    if leg.trigger == "survival":
        parts = [replace(dated, amount=amount / frequency, not_lapsed_at=due - JUST_BEFORE * arrears)]
    elif leg.trigger == "lapse":
        dated = replace(dated, level_at=due - 1 / frequency)
        parts = [replace(dated, not_lapsed_at=due - JUST_BEFORE), replace(dated, sign=-1)]
    else:
        parts = _on_death(leg, dated, frequency, start + np.floor(period / frequency) + 1)
    certain = np.minimum(year_of(guarantee), dated.end_year) if guarantee.any() else None
    for part in parts:
        for lives, sign in STATUSES[leg.status].items():
            one = replace(part, lives=lives, sign=sign * part.sign)
            if certain is not None and 0 in lives and leg.trigger == "survival":
                yield replace(one, lives=lives[1:], end_year=certain, guaranteed_from=start)
                one = replace(one, first_year=np.maximum(certain, one.first_year))
            yield one


def _on_death(leg: Leg, dated: Series, frequency: int, anniversary: Floats) -> list[Series]:
    """A claim is paid if the status holds at a period's start, less if it still holds at its end."""
    # Part of the running period has passed. It becomes a date of its own, which does not repeat.
    dates = np.r_[0, :frequency]
    ends, first_year, end_year = dated.paid_at[:, dates], dated.first_year[:, dates], dated.end_year[:, dates]
    end_year[:, 0], first_year[:, 1] = np.minimum(end_year[:, 0], 1), np.maximum(first_year[:, 1], 1)
    begins = ends - 1 / frequency
    at_risk_from = np.where(np.arange(frequency + 1) == 0, 0, begins)
    paid_at = {
        "start": at_risk_from,
        "middle": (at_risk_from + ends) / 2,
        "end": ends,
        "end_of_year": anniversary[:, dates],
        "at_death": at_risk_from,
    }[leg.claims_paid]
    # A claim that is paid after the end of year 0 counts in the next year's cash flow.
    late = (paid_at > 1 + ROUNDING).astype(np.int64)
    claim = replace(
        dated,
        first_year=first_year + late,
        end_year=end_year + late,
        paid_at=paid_at - late,
        alive_at=at_risk_from - late,
        level_at=begins - late,
        not_lapsed_at=at_risk_from - late,
        paid_over=ends - at_risk_from if leg.claims_paid == "at_death" else None,
    )
    return [claim, replace(claim, sign=-1, alive_at=ends - late)]
