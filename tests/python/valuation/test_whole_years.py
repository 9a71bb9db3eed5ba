"""Values summed a year at a time equal the sum of the single payments."""

import numpy as np
import pytest

from mortality.sources.dav import built_in
from mortality.valuation.engine.annuity import Annuities, AnnuityTerms, Schedule
from mortality.valuation.engine.lives import Lives


def test_whole_years_give_the_sum_of_their_payments():
    random, count = np.random.default_rng(1), 3000

    def lives():
        age = random.integers(40 * 24, 110 * 24, count) / 24
        return Lives(random.integers(0, 2, count), 2025 - np.ceil(age).astype(int), age, random.integers(60, 70, count))

    annuities = Annuities(
        first=lives(),
        second=lives(),
        start=random.integers(-12 * 36, 20 * 36, count) / 36,
        frequency=random.choice([1, 2, 3, 4, 6, 12], count),
        arrears=random.random(count) < 0.5,
        term=random.choice([0.4, 7.5, 20, np.inf], count),
        guarantee=random.choice([0, 0.25, 10], count),
        escalation=random.choice([0, 0.03], count),
        reversion=random.choice([0, 0.6], count),
        deceased=random.random(count) < 0.1,
    )
    terms, weights = AnnuityTerms(interest=0.03), random.random(count)
    schedule = Schedule(annuities, built_in("dav2004r_second_select", 2160), 2025, terms)
    factors, cash_flows = np.full(count, np.nan), np.zeros(schedule.years)
    for payments in schedule.payments():
        factors[payments.rows] = (payments.expected() * 1.03**-payments.time).sum(axis=1)
        yearly = weights[payments.rows] @ payments.by_year(payments.expected())
        cash_flows[: len(yearly)] += yearly
    values = schedule.values(weights)
    assert schedule.valued.all()
    assert values.factors == pytest.approx(factors, rel=1e-11, abs=1e-12)
    assert values.cash_flows == pytest.approx(cash_flows, rel=1e-11, abs=1e-12)
