"""Boxes 6.1 to 6.3 of OECD (2014)."""

import numpy as np
import pytest

from mortality.core.errors import MortalityError
from mortality.longevity.hedges import Hedge, effectiveness
from mortality.tables.table import Table

BASE = {"table": "t", "sex": "M", "age": 65, "year": 2010, "notional": 1e6, "interest": 0.03}
Q_FORWARD = {"instrument": "q_forward", "age": 58, "last_age": 60, "term": 5}
S_FORWARD = {"instrument": "s_forward", "year": 2011, "term": 3}


def improving(first_age, rates, improvement):
    q = np.array(rates) * (1 - improvement) ** np.arange(10)[:, None]
    return Table(("M",), first_age, q[None, None], first_year=2010)


Q_TABLE, S_TABLE = improving(63, [0.018, 0.02, 0.022], 0.015), improving(65, [0.018, 0.019, 0.02], 0.02)


def hedge(**settings):
    return Hedge(**BASE | settings)


def test_the_rates_and_the_value_of_the_q_forward():
    forward = hedge(**Q_FORWARD, risk_premium=0.01)
    legs = forward.legs(Q_TABLE)
    assert (legs.expected_rate[0], legs.fixed_rate[0]) == pytest.approx((0.02 * 0.985**5, 0.02 * 0.975**5))
    assert (legs.expected_rate[0], legs.fixed_rate[0]) == pytest.approx((0.0185, 0.0176), abs=5e-5)
    assert forward.values(legs)["value"] == pytest.approx(-1e6 * 0.02 * (0.985**5 - 0.975**5) / 1.03**5)
    rounded = hedge(**Q_FORWARD, fixed_rates=[0.0176])
    assert rounded.values(rounded.legs(Q_TABLE))["fixed_leg"] == pytest.approx(15_182, abs=0.5)


@pytest.mark.parametrize(
    ("forward", "table", "fixed", "settlements"),
    [
        (Q_FORWARD, Q_TABLE, 0.0176, {0.0156: 2e5, 0.0166: 1e5, 0.0176: 0, 0.0186: -1e5, 0.0196: -2e5}),
        (S_FORWARD, S_TABLE, 0.9664, {0.9644: -2e5, 0.9664: 0, 0.9684: 2e5}),
    ],
)
def test_the_settlements_of_the_forwards(forward, table, fixed, settlements):
    for realised, expected in settlements.items():
        legs = hedge(**forward, multiplier=100, fixed_rates=[fixed], realised_rates=[realised]).legs(table)
        assert legs.settlement[0] == pytest.approx(expected)


def test_the_survival_rate_of_the_s_forward():
    """The box prints 96.64% for the product of its own three rates, which is 94.64%."""
    assert hedge(**S_FORWARD).legs(S_TABLE).fixed_rate[0] == pytest.approx(0.9824 * 0.9818 * 0.9812, abs=1.5e-4)
    expected = (1 - 0.018 * 0.98) * (1 - 0.019 * 0.98 * 0.97) * (1 - 0.02 * 0.98 * 0.97**2)
    assert hedge(**S_FORWARD, risk_premium=0.01).legs(S_TABLE).fixed_rate[0] == pytest.approx(expected)


def test_the_monthly_payments_of_the_swap():
    fixed = [0.95, 0.93, 0.91, 0.89] + 8 * [0.8]  # the box shows the first four months
    swap = hedge(
        instrument="longevity_swap", term=1, frequency=12, fixed_rates=fixed, realised_rates=[1, 0.95, 0.9, 0.9]
    )
    legs = swap.legs(S_TABLE)
    assert legs.settlement[:4] == pytest.approx([50_000, 20_000, -10_000, 10_000])
    assert np.isnan(legs.settlement[4:]).all()
    assert legs.expected_rate == pytest.approx(1 - 0.018 * np.arange(1, 13) / 12)


def test_the_coupons_of_the_bond():
    q = np.array([[2.05, 2.15, 2.25], [2.00, 2.10, 2.20], [1.95, 2.05, 2.15]]) / 100
    observed = Table(("M",), 65, q[None, None], first_year=2003)
    bond = hedge(instrument="survivor_bond", year=2003, term=25, notional=50e6, realised_table="observed")
    legs = bond.legs(Table.period({"M": (0, np.full(100, 0.02))}), observed)
    # The box rounds its index to four places before it multiplies.
    assert 50e6 * legs.realised_rate[:3].round(4) == pytest.approx([48_975_000, 47_945_000, 46_915_000])
    assert legs.settlement[:3] == pytest.approx(50e6 * np.cumprod([0.9795, 0.979, 0.9785]))
    assert np.isnan(legs.settlement[3:]).all()
    assert bond.values(legs)["fixed_leg"] == pytest.approx(50e6 * ((0.98 / 1.03) ** np.arange(1, 26)).sum())


def test_half_a_perfect_hedge_removes_three_quarters_of_the_variance():
    liability = np.random.default_rng(1).normal(100, 5, 50)
    found = effectiveness(liability, liability / 2)
    assert [found[key] for key in ("variance_reduction", "best_scale", "best_variance_reduction")] == pytest.approx(
        [0.75, 2, 1]
    )
    assert effectiveness(liability, np.full(50, 0.1))["best_scale"] is None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"frequency": 12}, "settles once"),
        ({"fixed_rates": [0.1, 0.2]}, "each of the 1 dates"),
        ({"realised_rates": [0.1, 0.2]}, "more rates"),
        ({"fixed_rates": [0.1], "risk_premium": 0.01}, "not both"),
        ({"last_age": 50}, "below age"),
    ],
)
def test_terms_that_contradict_each_other_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        hedge(**Q_FORWARD | settings)


def test_an_index_outside_its_table_is_refused():
    with pytest.raises(MortalityError, match="no rate for sex M at age 68"):
        hedge(instrument="longevity_swap", term=5).legs(S_TABLE)
