"""What each step does."""

import numpy as np
import pandas as pd
import pytest

import mortality
from mortality.recipes.assembly import Assembled
from mortality.tables.making import Trail
from mortality.tables.table import Table
from mortality.valuation import effects
from valuation.books import book_of


def test_each_step_by_hand():
    """An interest of 25% keeps the sums simple, and would be a decision in earnest."""
    table = mortality.table(pd.DataFrame({"age": [98, 99], "qx": [0.2, 0.4]}), strict=False)
    rows = table.scale(factor=0.5).close(age=101, bridge="hold").step_effects(interest=0.25).query("age == 98")
    lives = [[0.8, 0.48], [0.9, 0.72], [0.9, 0.72, 0.576]]
    assert list(rows["step_name"]) == ["base", "scale", "close"]
    assert list(rows["is_closed"]) == [False, False, True]
    assert list(rows["qx_after"]) == pytest.approx([0.2, 0.1, 0.1])
    assert list(rows["life_expectancy_after"]) == pytest.approx([sum(alive) + 0.5 for alive in lives])
    assert list(rows["annuity_after"]) == pytest.approx(
        [1 + sum(p * 0.8**t for t, p in enumerate(alive, 1)) for alive in lives]
    )


def test_the_steps_add_up_to_the_builds_own_values(demo):
    sums = demo.query("""
        select table_name, sex, age, sum(annuity_after - coalesce(annuity_before, 0)) as annuity,
               sum(life_expectancy_after - coalesce(life_expectancy_before, 0)) as years
        from mortality__step_effects group by all""")
    both = sums.merge(demo.query("from mortality__annuity_values where age = 65"), on=["table_name", "sex", "age"])
    assert len(both) == 4
    np.testing.assert_allclose(both[["annuity", "years"]], both[["present_value", "life_expectancy"]], rtol=1e-12)


def test_a_steps_reserve_is_that_of_the_table_at_that_step():
    light, heavy = (Table.period({"U": (60, np.array([q] * 40 + [1]))}) for q in (0.1, 0.2))
    made = {"t": Assembled(light, {"steps": [{"scale": {}}]}, Trail(before=[heavy]))}
    ages = np.linspace(60, 80, 5000).round()
    for lives, is_sampled in (ages[:1], False), (ages, True):
        book = book_of([{"sex": "M", "age": age} for age in lives], interest=0)
        base, final = effects.step_effects(made, effects.Headline(), {"v": book})["step_reserves"]
        values = [sum((1 - p ** (101 - age)) / (1 - p) for age in lives) for p in (0.8, 0.9)]
        assert (base["share"], final["share"]) == pytest.approx((values[0] / values[1], 1), rel=1e-4)
        assert base["is_sampled"] == is_sampled
