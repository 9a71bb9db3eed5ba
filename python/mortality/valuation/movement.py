"""Why the reserve has moved between two valuations.

SQL matches the rows of the two extracts, and groups them into books at the later date, each of which differs from
another in one thing (see the macro `_movement_books`). Each item is the value of one such difference. Nothing forces
the items to add up to the closing reserve, which comes from other cells: what is left is shown as unexplained.
"""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats
from mortality.core.findings import Finding
from mortality.engine.interest import LONGEST_TERM
from mortality.valuation.book.cells import AXES, DAYS_A_YEAR, Book
from mortality.valuation.book.settings import Valuation
from mortality.valuation.book.valuer import Valuer

UNEXPLAINED = 1e-4
"""A larger share of the reserve that no item explains raises a finding."""
CELL_TERMS = {"frequency", "timing", "term", "guarantee", "escalation", "reversion", "start_age"}
"""The keys of a valuation that SQL writes into the cells."""


def years_between(earlier: datetime.date, later: datetime.date) -> float:
    """In months of 31 days, as the cells count. From one month's end to another's are whole months."""
    are_ends = all((day + datetime.timedelta(days=1)).day == 1 for day in (earlier, later))
    days = 0 if are_ends else later.day - earlier.day
    return later.year - earlier.year + (31 * (later.month - earlier.month) + days) / DAYS_A_YEAR


def total_movement(
    books: Sequence[tuple[Book, Book, pd.DataFrame]], valuer: Valuer
) -> tuple[dict[str, float], list[Finding]]:
    """The movement of several books together. Each is given as the first three arguments of `reserve_movement`.

    The items are those before any floor. Where reserves are floored, the change in what that adds is a further item.
    """
    total: dict[str, float] = defaultdict(float)
    findings, floors = [], np.zeros(2)
    for *ends, cells in books:
        opening, closing = (
            replace(one, valuation=one.valuation.model_copy(update={"floor_reserves": False})) for one in ends
        )
        items, more = reserve_movement(opening, closing, cells, valuer)
        findings += more
        for item, amount in items.items():
            total[item] += amount
        for end, (book, item) in enumerate(zip(ends, ("opening", "closing"), strict=True)):
            floors[end] += valuer.value(book).reserve - items[item] if book.valuation.floor_reserves else 0
    last = {"unexplained": total.pop("unexplained"), "closing": total.pop("closing") + floors[1]}
    total["opening"] += floors[0]
    return total | ({"floor": floors[1] - floors[0]} if floors.any() else {}) | last, findings


def reserve_movement(
    opening: Book, closing: Book, cells: pd.DataFrame, valuer: Valuer
) -> tuple[dict[str, float], list[Finding]]:
    """The items in their order, and findings. `cells` are those of the books in between, each under its `book`."""
    old, new = opening.valuation, closing.valuation
    years = years_between(old.date, new.date)
    discount = float(old.discount(np.array(years)))
    inflation = new.inflation | old.inflation  # an index that is new has no old assumption
    rolled = old.model_copy(update={"date": new.date, "yield_curve": _rolled_curve(old, years), "inflation": inflation})

    def between(name: str, has_old_amounts: bool = False) -> float:
        book = replace(opening.of(cells[cells["book"] == name], rolled), elapsed=years)
        return valuer.value(_grown(book) if has_old_amounts else book, old).reserve if len(book.cells) else 0.0

    opening_reserve, paid = valuer.value(opening).reserve, valuer.value(opening, until=years)
    payments = float(paid.flows["expected_payments"].sum())
    expected = (opening_reserve - paid.reserve) / discount
    expected_exits = 0.0
    if (shares := opening.expected_exits(years)) is not None and shares.any():
        leaving = _scaled(opening.with_cells(opening.cells[shares > 0]), shares[shares > 0])
        expected_exits = (valuer.value(leaving).reserve - valuer.value(leaving, until=years).reserve) / discount
    stayed, left, vanished = (between(name, has_old_amounts=True) for name in ("stayed", "left", "vanished"))
    new_amounts, corrected = between("new_amounts"), between("corrected")
    joined, dependants = between("joined"), between("new_dependants")

    # The closing book takes the new assumptions one at a time.
    on_old_rates = new.model_copy(update={"interest": rolled.interest, "yield_curve": rolled.yield_curve})
    on_old_inflation = on_old_rates.model_copy(update={"inflation": inflation})
    before_inflation = replace(closing, valuation=on_old_inflation, elapsed=years)
    if _cell_terms(old) == _cell_terms(new):
        before_tables = valuer.value(replace(closing, valuation=rolled, elapsed=years), old).reserve
    else:
        before_tables = corrected + joined + dependants
    after_tables = valuer.value(before_inflation, new).reserve
    after_inflation = valuer.value(replace(closing, valuation=on_old_rates), new).reserve
    closing_reserve = valuer.value(closing).reserve

    items = {
        "opening": opening_reserve,
        "interest": opening_reserve * (1 / discount - 1) - (paid.reserve / discount - payments),
        "payments": -payments,
        "deaths": stayed + left + vanished + dependants - expected - expected_exits,
        "other_exits": expected_exits - left,
        "new_members": joined,
        "amounts": new_amounts - stayed,
        "corrections": corrected - new_amounts,
        "tables": after_tables - before_tables,
        "inflation": after_inflation - after_tables,
        "discount": closing_reserve - after_inflation,
    }
    if new.vanished:
        items[new.vanished] -= vanished
    items |= {"unexplained": closing_reserve - sum(items.values()), "closing": closing_reserve}
    return items, _findings(items, cells, 0.0 if new.vanished else vanished, new)


def _cell_terms(valuation: Valuation) -> tuple[object, ...]:
    return valuation.model_dump(include=CELL_TERMS), valuation.second_life is None


def _rolled_curve(old: Valuation, years: float) -> dict[float, float] | None:
    """The spot rates that the old curve implies for a date so many years later."""
    if not isinstance(old.yield_curve, dict):
        return None
    terms = np.array([*(term - years for term in sorted(old.yield_curve) if term > years + 1e-6), LONGEST_TERM])
    growth = old.discount(np.array(years)) / old.discount(terms + years)
    return dict(zip(terms.tolist(), (growth ** (1 / terms) - 1).tolist(), strict=True))


def _grown(book: Book) -> Book:
    """The book with the amounts that the old assumptions expect. The contracts of one cell rise alike."""
    return _scaled(book, np.broadcast_to(book.growth(), len(book.weights))[: len(book.cells)])


def _scaled(book: Book, factors: Floats) -> Book:
    amounts = ["amount", *(f"{axis}_moment" for axis in AXES)]
    return book.with_cells(book.cells.assign(**{name: book.cells[name] * factors for name in amounts}))


def _findings(items: Mapping[str, float], cells: pd.DataFrame, vanished: float, new: Valuation) -> list[Finding]:
    size, findings = max(abs(items["opening"]), abs(items["closing"])) or 1.0, []
    if vanished:
        count = int(cells["contracts"][(cells["book"] == "vanished") & cells["rule"].isna()].sum())
        message = (
            f'{count:,} contracts that were in force at "{new.since}" are missing from the later extract, with no '
            f"death or exit. Their reserve of {vanished:,.0f} stands under unexplained, and if they are alive the "
            "closing reserve lacks it. Add their rows, or set `vanished` to deaths or other_exits."
        )
        findings.append(
            Finding("vanished_members", message, money=vanished, records=count, effect=abs(vanished) / size)
        )
    if len(revived := cells[cells["book"] == "revived"]):
        count, amount = int(revived["contracts"].sum()), float(revived["amount"].sum())
        message = (
            f"{count:,} contracts with amounts of {amount:,.0f} have died by the earlier extract, and live by the "
            "later one. If the two files are in the wrong order, exchange them. Otherwise check these deaths."
        )
        effect = amount / float(cells["amount"][cells["book"] == "corrected"].sum() or 1)
        findings.append(Finding("revived_members", message, money=amount, records=count, effect=effect))
    if abs(rest := items["unexplained"] + vanished) > UNEXPLAINED * size:
        message = f"no item explains {rest:,.0f} of the movement. Look for contracts that only one valuation can value."
        findings.append(Finding("unexplained_movement", message, money=abs(rest), effect=abs(rest) / size))
    return findings
