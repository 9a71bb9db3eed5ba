"""The short cut over paths, against a full valuation of each path's own table."""

from dataclasses import replace

import numpy as np
import pytest

from mortality.longevity.hedges import Hedge, effectiveness
from mortality.longevity.rebasing import rebase
from mortality.sources.dav import Dav2004R
from mortality.valuation.risk.path_values import Paths, PathValue
from projection.samples import run, wandering
from valuation.books import book_of


def both_ways(book, level):
    projected = run(wandering(), horizon=2100)
    central, q = projected.table(), next(projected.paths(12, 1, 1980, 2100))
    value = PathValue(book.schedule(rebase(level, None, central)), book.weights)
    in_full = [book.value(rebase(level, None, replace(central, q=path[:, None]))).reserve for path in q]
    assert value.central == pytest.approx(book.value(rebase(level, None, central)).reserve, rel=1e-12)
    return value.on(Paths.of(central, 1980, q)), np.array(in_full)


def mixed_lives(whole):
    random, count = np.random.default_rng(2), 150
    age = random.uniform(45, 95, count)
    second_age = age + random.normal(-2, 4, count)
    age, second_age = (np.floor(age), np.floor(second_age)) if whole else (age, second_age)
    return {
        "sex": random.choice(["M", "F"], count),
        "age": age,
        "start": random.choice([60, 65], count) - age,
        "second_age": second_age,
        "reversion": random.choice([0, 0.6], count),
        "escalation": random.choice([0, 0.03], count),
        "in_arrears": random.random(count) < 0.5,
        "amount": random.lognormal(0, 1, count),
        "frequency": 1 if whole else random.choice([1, 12], count),
        "guarantee": 0 if whole else random.choice([0, 10], count),
    }


def test_it_is_exact_for_yearly_annuities_at_whole_ages():
    level = Dav2004R(order="second", trend=False).build(2100)
    ours, in_full = both_ways(book_of(mixed_lives(whole=True)), level)
    assert in_full.std() > 0.005 * in_full.mean()
    np.testing.assert_allclose(ours, in_full, rtol=1e-12)


@pytest.mark.parametrize("fractional_ages", ["uniform", "constant_force"])
def test_otherwise_its_error_is_a_hundredth_of_the_spread(fractional_ages):
    level = Dav2004R(order="second", layout="select", trend=False).build(2100)
    ours, in_full = both_ways(book_of(mixed_lives(whole=False), fractional_ages=fractional_ages), level)
    print(np.abs(ours - in_full).max() / in_full.std(), np.abs(ours / in_full - 1).max())
    assert np.sqrt(np.mean((ours - in_full) ** 2)) < 0.01 * in_full.std()


def test_a_swap_on_the_book_s_own_cohort_pays_what_the_book_does():
    projected = run(wandering(), horizon=2100)
    table, paths = projected.table(), Paths.of(projected.table(), 2010, next(projected.paths(12, 1, 2010, 2100)))
    book = book_of({"sex": ["F"], "age": [65], "amount": [500.0], "in_arrears": [True], "term": [30]})
    swap = Hedge(
        instrument="longevity_swap", table="t", sex="F", age=65, year=2010, term=30, notional=500, interest=0.03
    )
    liability = PathValue(book.schedule(table), book.weights).on(paths)
    np.testing.assert_allclose(swap.on(paths, table), liability, rtol=1e-12)
    assert effectiveness(liability, swap.on(paths, table))["variance_reduction"] == pytest.approx(1)
