"""How a published table ends: closed, in an open group such as "85 and over", or where practically nobody is left."""

import numpy as np

from mortality.core.arrays import Floats
from mortality.core.findings import Finding
from mortality.core.settings import MAX_AGE
from mortality.sources.table_cells import OPEN_GROUP, RateCells, curve_starts, make_cells, place
from mortality.tables.life_tables import FILLED_TO_AGE, open_group_rates
from mortality.tables.survival import survivors
from mortality.tables.table import ULTIMATE

PENSION_AGE, INTEREST = 65, 0.02
"""The annuity by which the end of a table is judged."""
NOBODY = 1e-4
"""The share of the lives of `PENSION_AGE` that counts as practically nobody."""
USUAL_LAST_AGE = 100
"""From this age on, a rate of 1 closes a table by convention."""
FEWEST_AGES = 5
"""Fewer rates than these say nothing about the ages after them."""
EXTRAPOLATION_ERROR = 0.1
"""The share by which the rates that fill an open group may well be wrong."""


def with_ends(cells: RateCells, last_age: str | None) -> tuple[RateCells, list[Finding]]:
    """Sorted death rates with their open groups filled, and closed where nobody is left. `last_age` is the key."""
    starts, findings = curve_starts(cells), {}
    curves, ends = np.split(cells, starts[1:]), cells[np.roll(starts, -1) - 1]
    closes_early = np.logical_or.reduceat((cells["value"] == 1) & (cells["age"] < USUAL_LAST_AGE), starts)
    may_be_open = closes_early | (ends["width"] == OPEN_GROUP) | (last_age == "open")
    for sex in np.unique(ends["sex"]):
        end = ends["age"][ends["sex"] == sex].max()
        own = np.flatnonzero((ends["sex"] == sex) & (ends["age"] == end))
        ultimate = own[ends["duration"][own] == ULTIMATE]
        is_unclosed = end < MAX_AGE and (ends["value"][ultimate] < 1).any()
        if is_unclosed and all(_reaching(curves[number]) < NOBODY for number in ultimate):
            for number in own:
                curves[number] = _continued(curves[number], np.ones(1))
            message = f"practically nobody of sex {sex} outlives its last age, so it is closed at {end + 1}."
            findings[sex] = Finding("closed_at_last_age", message)
        elif last_age != "closed":
            for number in own[may_be_open[own]]:
                curves[number], finding = _filled(curves[number], last_age == "open")
                findings |= {sex: finding} if finding and sex not in findings else {}
    return (np.concatenate(curves) if findings else cells), list(findings.values())


def _filled(curve: RateCells, is_stated: bool) -> tuple[RateCells, Finding | None]:
    """A last row that the file or the study calls open is filled. A bare rate of 1 stays, and raises the question."""
    is_open = is_stated or curve["width"][-1] == OPEN_GROUP
    last = int(np.append(curve["value"][:-1] == 1, True).argmax())
    age, known = int(curve["age"][last]), curve[:last]
    if len(known) < FEWEST_AGES or not known["value"][-1] or _reaching(known) < NOBODY or age >= FILLED_TO_AGE:
        return curve, None
    tail = open_group_rates(known["value"], age)
    start = PENSION_AGE if known["age"][0] <= PENSION_AGE < age else int(known["age"][0])

    def annuity(later: Floats) -> float:
        alive = survivors(np.append(known["value"][known["age"] >= start], later))
        return float(alive @ (1 + INTEREST) ** -np.arange(len(alive)))

    where, measure = place(curve[last]), f"an annuity at {start}"
    if not is_open:
        effect = annuity(tail) / annuity(np.ones(1)) - 1
        message = (
            f"it ends with a rate of 1 at {where}, which {_reaching(known, start):.1%} of lives of {start} reach. "
            f'If that row means "{age} and over", {measure} is worth about {effect:.1%} more. Set `last_age: open` to '
            "fill the later ages from those before, or `last_age: closed` if the table is meant to end there."
        )
        return curve, Finding("open_last_age", message, effect=effect)
    effect = annuity(1 - (1 - tail) ** (1 - EXTRAPOLATION_ERROR)) / annuity(tail) - 1
    message = (
        f"its open group from {where} is filled up to {FILLED_TO_AGE} by letting the odds of death grow as in the ten "
        f"ages before. An error of {EXTRAPOLATION_ERROR:.0%} in these rates would move {measure} by {effect:.2%}."
    )
    if is_stated:
        return _continued(known, tail), Finding("ages_filled", message)
    advice = "Set `last_age: open` to agree. An `old_ages` step can then put another law in their place."
    return _continued(known, tail), Finding("open_last_age", f"{message} {advice}", effect=effect)


def _reaching(curve: RateCells, start: int = PENSION_AGE) -> float:
    """The share of the lives aged `start`, or of a later first age, that outlive these rates."""
    return float(np.prod(1 - curve["value"][curve["age"] >= start]))


def _continued(curve: RateCells, q: Floats) -> RateCells:
    last = curve[-1]
    later = make_cells(last["age"] + 1 + np.arange(len(q)), q, last["sex"], last["year"], last["duration"])
    return np.concatenate([curve, later])
