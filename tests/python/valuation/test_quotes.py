import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mortality.core.errors import MortalityError
from mortality.sources.dav import built_in
from mortality.tables.table import Table
from mortality.valuation.quotes import Quotes
from valuation.by_hand import value as value_by_hand

DE_MOIVRE = Table.period({"U": (0, 1 / (10 - np.arange(10.0)))})
OPEN = Table.period({"U": (60, np.full(5, 0.1))})


def quote(table, age, **settings):
    return Quotes(tables=["t"], ages=[age], **{"interest": 0, **settings}).quote(table, "M", age)


def test_a_deferred_annuity_by_hand():
    found = quote(DE_MOIVRE, 6, start_age=8, interest=0.1)
    value = 0.5 / 1.1**2 + 0.25 / 1.1**3
    assert (found.present_value, found.life_expectancy) == pytest.approx((value, 2))
    assert found.annual_premium == pytest.approx(value / (1 + 0.75 / 1.1))


def test_an_open_table_values_only_what_it_covers():
    found = quote(OPEN, 60, term=6)
    assert found.present_value == pytest.approx((1 - 0.9**6) / 0.1)
    assert found.life_expectancy is None
    for age, terms in (60, {}), (60, {"term": 7}), (59, {"term": 3}):
        with pytest.raises(MortalityError, match="covers ages 60 to 64"):
            quote(OPEN, age, **terms)


def test_monthly_payments_are_summed_and_not_approximated():
    last_year = Table.period({"U": (0, np.ones(1))})
    assert quote(last_year, 0, interest=0.05, frequency=12).present_value == pytest.approx(0.533689, abs=5e-7)


@pytest.mark.parametrize(("start_age", "expected"), [(7, 1.541667), (8, 0.694444), (12, 0)])
def test_monthly_payments_near_the_end_of_a_table(start_age, expected):
    found = quote(DE_MOIVRE, 7, frequency=12, start_age=start_age).present_value
    assert found == pytest.approx(expected, abs=5e-7)
    assert found >= 0


def test_an_age_between_birthdays():
    assert quote(DE_MOIVRE, 7.5).present_value == pytest.approx(1.8)


def test_monthly_and_yearly_values_obey_the_textbook_identity():
    table, i = built_in("dav2008t", 2100), 0.04
    d, i12, d12 = i / (1 + i), 12 * ((1 + i) ** (1 / 12) - 1), 12 * (1 - (1 + i) ** (-1 / 12))
    yearly = quote(table, 60, interest=i).present_value
    monthly = (i * d * yearly - (i - i12)) / (i12 * d12)
    assert quote(table, 60, interest=i, frequency=12).present_value == pytest.approx(monthly, rel=1e-12)
    in_arrears = quote(table, 60, interest=i, frequency=12, timing="arrears").present_value
    assert in_arrears == pytest.approx(monthly - 1 / 12, rel=1e-12)


def test_a_guarantee_outlasts_the_table():
    assert quote(DE_MOIVRE, 7, guarantee=10, timing="arrears").present_value == pytest.approx(10)
    assert quote(DE_MOIVRE, 7, start_age=8, guarantee=10).present_value == pytest.approx(10 * 2 / 3)


def test_a_yield_curve_has_level_forward_rates_and_keeps_its_last_spot_rate():
    curve = {"interest": None, "yield_curve": {3: 0.03, 1: 0.01}}
    expected = 1 + 1 / 1.01 + (1.01 * 1.03**3) ** -0.5 + 1.03**-3 + 1.03**-4
    assert quote(DE_MOIVRE, 0, term=5, guarantee=5, **curve).present_value == pytest.approx(expected)


@settings(max_examples=40)
@given(
    age=st.sampled_from([40, 58.25, 64.9, 65, 70.5, 119.75]),
    younger=st.sampled_from([0, 2.6, 20]),
    terms=st.fixed_dictionaries(
        {
            "frequency": st.sampled_from([1, 2, 4, 12]),
            "timing": st.sampled_from(["advance", "arrears"]),
            "term": st.sampled_from([None, 10, 25]),
            "guarantee": st.sampled_from([0, 2.5, 10]),
            "escalation": st.sampled_from([0, 0.03, -0.01]),
            "reversion": st.sampled_from([0, 0.6, 1]),
            "fractional_ages": st.sampled_from(["uniform", "constant_force", "balducci"]),
        }
    ),
)
def test_any_annuity_equals_the_sum_of_its_payments(age, younger, terms):
    table = built_in("dav2004r_first_select", 2160)
    first = "M", int(np.floor(2020 - age)), age, 65
    second = "F", int(np.floor(2020 - age + younger)), age - younger, None
    expected = value_by_hand(0.03, table, first, 65 - age, second, **terms)
    partner = {"second_life": {"age_difference": -younger}} if terms["reversion"] else {}
    found = quote(table, age, interest=0.03, year=2020, start_age=65, **terms, **partner)
    assert found.present_value == pytest.approx(expected, rel=1e-10, abs=1e-12)


def test_a_year_of_age_that_began_before_the_table_takes_its_first_year():
    table = built_in("dav2004r_first_aggregate", 2160)
    q = table.rates("M", 65, 1999)
    expected = 0.5 + 0.5 * (1 - q) / (1 - q / 2)
    assert quote(table, 65.5, year=1999, frequency=2, term=1).present_value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("age", "terms", "message"),
    [
        (65, {}, "generational. Set `year`"),
        (65, {"year": 1990}, "no rates for 1990"),
        (65, {"year": 2040}, "no rates for 2061.*horizon"),
        (125, {"year": 2010}, "nobody of sex M reaches|covers ages 0 to 121"),
        (90, {"year": 2010, "reversion": 1, "second_life": {"age_difference": -50}}, "second life.*2061"),
        (90, {"year": 2010, "reversion": 1, "second_life": {"sex": "U"}}, "second life.*no rates for sex U"),
    ],
)
def test_what_a_table_cannot_value_is_refused(age, terms, message):
    with pytest.raises(MortalityError, match=message):
        quote(built_in("dav2004r_first_aggregate", 2060), age, **terms)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"yield_curve": {1: 0.02}}, "exactly one of interest, yield_curve"),
        ({"second_life": {"sex": "F"}}, "Set `reversion`"),
        ({"term": 5, "guarantee": 10}, "longer than the term"),
        ({"reversion": 1, "second_life": {"age_difference": -9}}, "not born"),
    ],
)
def test_terms_that_contradict_each_other_are_refused(terms, message):
    with pytest.raises(ValueError, match=message):
        quote(DE_MOIVRE, 5, **terms)
