import numpy as np
import pytest

from credit_life.by_hand import amortise, reserve
from mortality.core.errors import MortalityError
from mortality.sources.dav import built_in
from mortality.valuation.credit_life.factors import balances
from mortality.valuation.credit_life.loans import quote
from mortality.valuation.credit_life.settings import CreditLife
from steps.recipes import period


def priced(table, quotes, **settings):
    basis = CreditLife.model_validate({"tables": ["any"], "interest": 0.02, "quotes": quotes} | settings)
    return next(quote(table, basis, basis.quotes))


@pytest.mark.parametrize("balloon", [0, 0.4, 1])
@pytest.mark.parametrize(
    ("rate", "kind", "monthly"),
    [(0.06, "effective", 1.06 ** (1 / 12) - 1), (0.06, "nominal", 0.005), (0, "nominal", 0), (1e-14, "nominal", 0)],
)
def test_balances_follow_the_instalments(rate, kind, monthly, balloon):
    np.testing.assert_allclose(balances(60, rate, kind, balloon), amortise(1, 60, monthly, balloon), rtol=1e-10)


def test_premium_and_reserves_on_a_select_generational_table():
    table = built_in("dav2004r_second_select", 2030)
    premium, months = priced(table, {"ages": [60], "terms": [84], "loan_rate": 0.06, "balloon": 0.3, "year": 2010})
    owed = amortise(1, 84, 1.06 ** (1 / 12) - 1, 0.3)
    expected = [
        reserve(owed, lambda age, duration: table.rates("M", age, 1950 + age, duration), 720, gone)
        for gone in range(84)
    ]
    assert premium["risk_premium"] == pytest.approx(expected[0])
    np.testing.assert_allclose(months["reserve"], expected)


@pytest.mark.parametrize("fractional_ages", ["uniform", "constant_force"])
def test_level_cover_for_a_year_without_interest_costs_q(fractional_ages):
    table = period(40, U=[0.3])
    premium, _ = priced(table, {"ages": [40], "schedule": [1] * 12}, interest=0, fractional_ages=fractional_ages)
    assert premium["risk_premium"] == pytest.approx(0.3)


@pytest.mark.parametrize(("paid", "years"), [("start", 0), ("middle", 1 / 24), ("end", 1 / 12)])
def test_the_time_of_the_claim(paid, years):
    premium, _ = priced(period(40, U=[0.12]), {"ages": [40], "schedule": [1]}, claims_paid=paid)
    assert premium["risk_premium"] == pytest.approx(0.01 / 1.02**years)


def test_commercial_premium_and_rule_of_78():
    loadings = {"margin": 0.1, "commission": 0.4, "fees": 0.05, "tax": 0.19}
    premium, months = priced(period(40, U=[0.3]), {"ages": [40], "schedule": [1] * 12}, interest=0, loadings=loadings)
    assert premium["commercial_premium"] == pytest.approx(0.3 * 2 * 1.19)
    unearned = 182.625 * 183.625 / (365.25 * 366.25)
    assert months["rule_of_78_reserve"][[0, 6]].tolist() == pytest.approx([0.3, 0.3 * unearned])


def test_a_term_may_outlast_a_closed_table_but_not_an_open_one():
    quotes = {"ages": [40], "schedule": [1] * 36}
    assert priced(period(40, U=[0.5, 1]), quotes, interest=0)[0]["risk_premium"] == pytest.approx(1)
    with pytest.raises(MortalityError, match="no rate for sex U at age 42"):
        priced(period(40, U=[0.5, 0.6]), quotes)


@pytest.mark.parametrize(
    ("quotes", "settings", "message"),
    [
        ({"terms": [12]}, {}, "Set `loan_rate`"),
        ({"terms": [12], "loan_rate": 6}, {}, "less than 0.5"),
        ({"schedule": [1], "balloon": 0.5}, {}, "Remove `loan_rate` and `balloon`"),
        ({"schedule": [1]}, {"loadings": {"commission": 0.7, "fees": 0.3}}, "take the whole premium"),
    ],
)
def test_refusals(quotes, settings, message):
    with pytest.raises(ValueError, match=message):
        priced(period(40, U=[0.1]), {"ages": [40], **quotes}, **settings)
