"""How the cost of a person's contracts varies with the dates of death, on a known table.

Each life is a uniform random number, and is alive on a date if that number is under its chance to be so. All
contracts of one person share the number of the first life and that of the second, so that they end together.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats, Ints
from mortality.engine.schedule import Schedule
from mortality.tables.table import Table
from mortality.valuation.book.cells import Book

PEOPLE_AT_ONCE = 100


class Holdings(NamedTuple):
    """Contracts on one basis, each with the number of its person and its amount."""

    schedule: Schedule
    person: Ints
    amount: Floats


def sampled_people(parts: Sequence[tuple[Book, Table]]) -> tuple[list[Holdings], Ints, Floats, Floats]:
    """For books whose cells are `Book.people`: their holdings, and each person's number, weight and total amount.

    A person's number is their own only within one product.
    """
    products = list(dict.fromkeys(book.result for book, _ in parts))
    holdings, rows = [], [pd.DataFrame({"person": [], "weight": [], "amount": []})]
    for book, table in parts:
        person = book.cells["person"].to_numpy(dtype=np.int64) * len(products) + products.index(book.result)
        holdings.append(Holdings(book.schedule(table), person, book.cells["amount"].to_numpy(dtype=float)))
        rows.append(pd.DataFrame({"person": person, "weight": book.cells["weight"], "amount": book.cells["amount"]}))
    people = pd.concat(rows).groupby("person").agg({"weight": "first", "amount": "sum"})
    return holdings, people.index.to_numpy(dtype=np.int64), *people.to_numpy(dtype=float).T


class _Payments(NamedTuple):
    """Single payments, with the chance of each life. A life that a payment does not depend on has the chance 1."""

    person: Ints
    value: Floats
    first: Floats
    second: Floats


def _payments(holdings: Sequence[Holdings], people: Ints) -> Iterator[tuple[Ints, _Payments]]:
    """A few of these sorted people at a time, with their payments, in which they are numbered from 0."""
    for some in np.split(people, range(PEOPLE_AT_ONCE, len(people), PEOPLE_AT_ONCE)):
        found = [np.zeros((4, 0))]
        for schedule, person, amount in holdings:
            rows = np.flatnonzero(np.isin(person, some))
            for one in schedule.take(rows).payments() if len(rows) else ():
                own, due = rows[one.rows, None], one.amount * one.chance != 0
                chances = one.alive.get(0, 1) * one.not_lapsed, one.alive.get(1, 1)
                columns = some.searchsorted(person[own]), amount[own] * one.value, *chances
                found.append(np.stack([np.broadcast_to(column, due.shape)[due] for column in columns]))
        number, value, first, second = np.concatenate(found, axis=1)
        yield some, _Payments(number.astype(np.int64), value, first, second)


def _nested_squares(person: Ints, chance: Floats, values: Sequence[Floats], count: int) -> Floats:
    """For each of `values` and each person, the mean square of a sum in which each value counts with its chance.

    The events are nested, so two values count together with the smaller of their chances.
    """
    order = np.argsort(2 * person - chance, kind="stable")
    person, chance, found = person[order], chance[order], []
    for value in (one[order] for one in values):
        totals = np.bincount(person, value, count)
        likelier = np.cumsum(value) - (np.cumsum(totals) - totals)[person]
        found.append(np.bincount(person, chance * value * (2 * likelier - value), count))
    return np.array(found)


def variances(holdings: Sequence[Holdings], people: Ints) -> Floats:
    """The variance of the present value of each person's contracts. `people` is sorted."""
    found = []
    for some, (person, value, first, second) in _payments(holdings, people):
        count, on_second = len(some), second < 1
        mean = np.bincount(person, value * first * second, count)
        # The pairs of payments in which at least one does not depend on the second life.
        all_pairs, others = _nested_squares(person, first, [value * second, value * second * on_second], count)
        square = all_pairs - others
        # The pairs in which both depend on it: at least one on it alone, and then both on the two lives.
        person, value, first, second = person[on_second], value[on_second], first[on_second], second[on_second]
        on_both = first < 1
        all_pairs, others = _nested_squares(person, second, [value * first, value * first * on_both], count)
        square = square + all_pairs - others + _nested_squares(person, first * second, [value * on_both], count)[0]
        found.append(np.maximum(square - mean**2, 0))
    return np.concatenate(found)


def surprises(holdings: Sequence[Holdings], people: Ints, draws: int, random: np.random.Generator) -> Floats:
    """Draws of these people's total cost less its mean, of shape (draws,). Each life's death is drawn."""
    total, evenly = np.zeros(draws), (np.arange(draws) + 0.5) / draws
    for some, (person, value, first, second) in _payments(holdings, people):
        kinds = (first < 1) + 2 * (second < 1)
        order = np.lexsort((-first * second, kinds, person))
        ends = np.searchsorted((4 * person + kinds)[order], np.arange(4 * len(some) + 1))
        for number in range(len(some)):
            lives = random.permutation(draws), random.permutation(draws)
            for kind in (1, 2, 3):
                if len(rows := order[ends[4 * number + kind] : ends[4 * number + kind + 1]]):
                    reached = [
                        np.searchsorted(-np.minimum.accumulate(chance[rows]), -evenly)[life]
                        for chance, life in zip((first, second), lives, strict=True)
                    ]
                    total += np.append(0, np.cumsum(value[rows]))[np.minimum(*reached)]
    return np.asarray(total - total.mean())
