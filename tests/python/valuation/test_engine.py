"""Legs of every kind, against sums that are made one period at a time."""

import math
from itertools import product

import numpy as np
import pytest

from mortality.engine.interest import Discounted
from mortality.engine.legs import Contracts, Leg, Steps
from mortality.engine.lives import Lives
from mortality.engine.schedule import Basis, Schedule
from mortality.sources.dav import built_in
from mortality.tables.table import Table
from mortality.valuation.risk import chance
from valuation.by_hand import survival

STATUS = {
    "first": lambda p, r: p,
    "second": lambda p, r: r,
    "both": lambda p, r: p * r,
    "either": lambda p, r: 1 - (1 - p) * (1 - r),
}
FLAT, CURVE = Discounted(interest=0.03), Discounted(yield_curve={0.5: 0.01, 7: 0.04, 20: 0.03})
TWO_YEARS = Table.period({"U": (60, np.array([0.1, 0.2, 1]))})


@pytest.mark.parametrize(
    ("interest", "assumption"), [(FLAT, "uniform"), (CURVE, "uniform"), (FLAT, "constant_force"), (CURVE, "balducci")]
)
def test_legs_equal_the_sum_over_their_periods(interest, assumption):
    table, random, count = built_in("dav2004r_second_select", 2160), np.random.default_rng(1), 6
    kinds = [("survival", "end"), ("lapse", "end")] + [("death", paid) for paid in ("start", "middle", "end_of_year")]
    for (trigger, claims_paid), status in product(kinds, STATUS):
        ages, start = random.uniform(50, 80, (2, count)), random.integers(-5 * 36, 3 * 36, count) / 36
        born, frequency = 2025 - np.ceil(ages).astype(int), random.choice([1, 4, 12], count)
        term, arrears = random.choice([6, 11], count), random.random(count) < 0.5
        staying = 0.99 ** np.arange(200)
        levels, persistency = Steps.compound(0.02, start), Steps(staying[None], 0, start, frequency)
        leg = Leg("leg", -3.0, trigger, status, start, frequency, term, arrears, 0, levels, claims_paid)
        contracts = Contracts(Lives(0, born[0], ages[0], 65), [leg], Lives(1, born[1], ages[1]), persistency)
        schedule = Schedule(contracts, Basis([table], 2025, interest, assumption))

        wanted, flows = np.zeros(count), np.zeros(20)
        for row in range(count):

            def holds(time, row=row, ages=ages, born=born, status=status):
                lives = zip("MF", born[:, row], ages[:, row], (65, None), strict=True)
                return STATUS[status](
                    *(survival(table, *one[:3], [one[2] + time], one[3], assumption)[0] for one in lives)
                )

            f, s = frequency[row], start[row]
            now = staying[max(math.floor(-s * f + 1e-9), 0)]
            for n in range(term[row] * f):
                begins, ends, level = s + n / f, s + (n + 1) / f, -3 * 1.02 ** (n // f) / now
                at_end = trigger != "survival" or arrears[row]
                if (ends < 1e-9) if at_end else (begins < -1e-9):
                    continue
                if trigger == "survival":
                    time = ends if at_end else max(begins, 0)
                    paid = -3 * 1.02 ** ((n + at_end) // f) / now / f * staying[n] * holds(time)
                elif trigger == "lapse":
                    time, paid = ends, level * holds(ends) * (staying[n] - staying[n + 1])
                else:
                    begins = max(begins, 0)
                    time = {"start": begins, "middle": (begins + ends) / 2, "end_of_year": s + n // f + 1}[claims_paid]
                    paid = level * staying[n] * (holds(begins) - holds(ends))
                wanted[row] += paid * interest.discount(np.array(time))
                flows[0] += paid
        values, listed = schedule.values(np.ones(count)), np.zeros(count)
        for payments in schedule.payments():
            listed[payments.rows] += (payments.value * payments.chance).sum(axis=1)
        assert values.factors == pytest.approx(wanted, rel=1e-8), (trigger, claims_paid, status)
        assert listed == pytest.approx(wanted, rel=1e-8)
        assert values.discounted.sum() == pytest.approx(wanted.sum(), rel=1e-8)
        assert values.cash_flows.sum() == pytest.approx(flows.sum(), rel=1e-8)


@pytest.mark.parametrize("frequency", [1, 12])
def test_a_claim_paid_at_once_is_worth_i_over_delta_times_one_at_the_year_s_end(frequency):
    legs = [Leg("claims", 1, "death", frequency=frequency, claims_paid=paid) for paid in ("end_of_year", "at_death")]
    values = Schedule(Contracts(Lives(0, 0, 60.0), legs), Basis([TWO_YEARS], None, FLAT)).values(np.ones(1))
    at_end = 0.1 / 1.03 + 0.18 / 1.03**2 + 0.72 / 1.03**3
    assert values.by_leg[:, 0] == pytest.approx([at_end, at_end * 0.03 / math.log(1.03)])
    assert values.cash_flows[:, 0] == pytest.approx(np.array(2 * [[0.1, 0.18, 0.72]]))


def test_the_variance_of_claims_less_premiums_with_lapses():
    legs = [Leg("claims", 100, "death", term=2), Leg("premiums", -10, term=2)]
    contracts = Contracts(Lives(0, 0, 60.0), legs, persistency=Steps(np.array([[1, 0.5]])))
    holdings = [
        chance.Holdings(Schedule(contracts, Basis([TWO_YEARS], None, Discounted(interest=0))), np.arange(1), np.ones(1))
    ]
    costs, chances = np.array([90, -10, 80, -20]), np.array([0.1, 0.45, 0.09, 0.36])
    variance = chances @ costs**2 - (chances @ costs) ** 2
    assert chance.variances(holdings, np.arange(1)) == pytest.approx([variance])
    assert chance.surprises(holdings, np.arange(1), 10_000, np.random.default_rng(0)).var() == pytest.approx(variance)


def test_ratings_multiply_the_rates_or_move_the_age():
    lives = Lives(0, 0, [60.0, 60, 61, 61, 61], multiple=[2, 1, 1, 10, 1], age_rating=[0, 0.5, -1, 0, 5])
    values = Schedule(Contracts(lives, [Leg("annuity")]), Basis([TWO_YEARS], None, Discounted(interest=0))).values()
    assert values.factors == pytest.approx([1 + 0.8 + 0.48, 1 + 0.85 + 0.85 * 0.4, 1 + 0.9 + 0.72, 1, 1])
