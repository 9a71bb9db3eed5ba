import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mortality
from assurances.by_hand import PRODUCTS, flows, sult_rates
from harness import reference
from mortality import MortalityError

SULT = mortality.table(sult_rates(), strict=False)
AT_5 = {"interest": 0.05, "sexes": ["M"]}


def costs(first, later):
    return {
        when: {"policy": policy, "premium": share} for when, (policy, share) in {"first": first, "later": later}.items()
    }


@pytest.mark.parametrize(
    ("column", "terms"),
    [
        ("whole_life", {"cover": "whole_life"}),
        ("whole_life_second_moment", {"cover": "whole_life", "interest": 1.05**2 - 1}),
        ("whole_life_at_death_udd", {"cover": "whole_life", "claims_paid": "at_death"}),
        ("endowment_10", {"cover": "endowment", "term": 10}),
        ("endowment_20", {"cover": "endowment", "term": 20}),
        ("term_20", {"cover": "term", "term": 20}),
        *((f"pure_endowment_{term}", {"cover": "pure_endowment", "term": term}) for term in (5, 10, 20)),
    ],
)
def test_the_standard_ultimate_life_table(column, terms):
    expected = pd.read_csv(reference("methods/values/sult.csv"))
    found = SULT.assurances(ages=expected["age"].tolist(), **AT_5 | terms)
    assert_allclose(found["benefit_value"], expected[column], rtol=1e-9)


@pytest.mark.parametrize(
    ("column", "terms"),
    [
        ("annuity_due", {}),
        ("annuity_due_10", {"premium_term": 10}),
        ("annuity_due_20", {"premium_term": 20}),
        ("annuity_monthly_udd", {"premium_frequency": 12}),
    ],
)
def test_its_annuities_are_those_of_the_premiums(column, terms):
    expected = pd.read_csv(reference("methods/values/sult.csv"))
    found = SULT.premiums(ages=expected["age"].tolist(), cover="whole_life", **AT_5, **terms)
    assert_allclose(found["benefit_value"] / found["net_premium"], expected[column], rtol=1e-9)


@pytest.mark.parametrize("contract", ["whole_life", "term_20", "endowment_20"])
def test_its_reserves(contract):
    expected = pd.read_csv(reference("methods/values/sult_reserves.csv")).query("contract == @contract")
    terms = {"cover": contract.removesuffix("_20"), "term": 20 if contract != "whole_life" else None}
    terms |= AT_5 | {"ages": [40], "sum_assured": 100_000, "expenses": costs((500, 0.5), (50, 0.05))}
    premiums, reserves = ["net_premium", "gross_premium"], ["net_reserve", "gross_reserve", "preliminary_term_reserve"]
    assert_allclose(SULT.premiums(**terms)[premiums], expected[premiums][:1], rtol=1e-9)
    assert_allclose(SULT.policy_values(**terms)[reserves][:21], expected[reserves], rtol=0, atol=1e-5)


def test_the_published_questions():
    def priced(age, amount, **terms):
        terms = {"cover": "whole_life", "ages": [age], "sum_assured": amount} | AT_5 | terms
        return SULT.premiums(**terms).iloc[0], SULT.policy_values(**terms)

    monthly = {"claims_paid": "at_death", "premium_frequency": 12, "premium_term": 20}
    whole_life, moment = (SULT.assurance(sex="M", age=45, cover="whole_life", interest=i) for i in (0.05, 0.1025))
    loaded, loaded_values = priced(45, 1e5, expenses=costs((500, 0.6), (50, 0.02)))
    # The deferred annuity is a pure endowment of its value at 80.
    annuity = 1e5 * SULT.annuity(sex="M", age=80, interest=0.05)
    found = [
        priced(45, 1e5, **monthly)[0].net_premium / 12,
        priced(35, 1e5, expenses=costs((0, 0.19), (0, 0.04)))[0].gross_premium,
        priced(70, annuity, cover="pure_endowment", term=10, expenses=costs((0, 0.75), (0, 0.05)))[0].gross_premium,
        (2e5 + priced(45, 2e5)[0].net_premium * 1.05 / 0.05) * np.sqrt(moment - whole_life**2),
        priced(40, 5e4, cover_by_year={21: 2}, premium_term=20, premium=875)[1].gross_reserve[10],
        priced(45, 1e5, cover="endowment", term=20, premium=12 * 253, **monthly)[1].gross_reserve[10],
        loaded.gross_premium,
        loaded_values.gross_reserve[5] - loaded_values.net_reserve[5],
        priced(35, 1000, expenses=costs((300, 0.3), (30, 0.04)))[1].gross_reserve[1],
    ]
    assert_allclose(found, pd.read_csv(reference("methods/values/sult_published.csv"))["recomputed"], rtol=1e-9)


def test_the_open_source_benchmark_on_the_select_tables():
    terms = {"cover": "term", "term": 30, "interest": 0.02, "ages": range(18, 51), "years_selected": range(25)}
    values = pd.concat(mortality.table(soa=identity).assurances(**terms) for identity in range(3299, 3309))
    assert (len(values), values["benefit_value"].sum()) == (8250, pytest.approx(1904.4865526637, abs=1e-9))


@pytest.fixture(scope="module")
def select():
    table = mortality.table("dav2004r_second_select", strict=False)
    return table, table.rates.query("sex == 'F'").fillna({"duration": 6}).set_index(
        ["age", "calendar_year", "duration"]
    ).qx.to_dict()


@pytest.mark.parametrize("name", PRODUCTS)
def test_gross_figures_of_a_rated_life_on_a_select_generational_table(select, name):
    table, rates = select
    terms = {
        "ages": [52],
        "sexes": ["F"],
        "year": 2020,
        "sum_assured": 80_000,
        "interest": 0.03,
        "rating_multiplier": 1.5,
    }
    premium = table.premiums(**terms, **PRODUCTS[name]).gross_premium[0]

    def q(age, policy_year):
        return 1.5 * rates[age, 1968 + age, min(policy_year, 6)]

    expected = [sum(flows(PRODUCTS[name], q, 52, year, 80_000, premium, 0.03).values()) for year in range(20)]
    assert expected[0] == pytest.approx(0, abs=1e-6)
    assert_allclose(table.policy_values(**terms, **PRODUCTS[name]).gross_reserve[:20], expected, atol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_properties_on_random_tables(seed):
    random = np.random.default_rng(seed)
    q = {sex: np.r_[random.uniform(0.001, 0.2, 60), 1] for sex in "MF"}
    frame = pd.concat(pd.DataFrame({"sex": sex, "age": range(30, 91), "qx": own}) for sex, own in q.items())
    table, age, term = mortality.table(frame, strict=False), int(random.integers(35, 55)), int(random.integers(2, 30))
    interest, lapse, paying = random.uniform(0, 0.07), random.uniform(0, 0.2), int(random.integers(1, term + 1))

    found = {"expenses": costs((30, 0.4), (5, 0.03)), "lapses": {1: lapse}, "surrender_values": {1: 0.2}}
    found |= {"cover": "endowment", "term": term, "premium_term": paying, "sum_assured": 1000}
    found |= {"ages": [age], "sexes": ["M"], "interest": interest}
    premiums, values, years = table.premiums(**found).iloc[0], table.policy_values(**found), np.arange(term)
    dies, pays, lapses = q["M"][age - 30 + years], years < paying, lapse * (years < term - 1)
    net, gross = values["net_reserve"].to_numpy(), values["gross_reserve"].to_numpy()
    assert_allclose((net[:-1] + premiums.net_premium * pays) * (1 + interest), 1000 * dies + (1 - dies) * net[1:])
    income = premiums.gross_premium * pays * np.where(years, 0.97, 0.6) - np.where(years, 5, 30)
    survivors = lapses * 200 + (1 - lapses) * gross[1:]
    assert_allclose((gross[:-1] + income) * (1 + interest), 1000 * dies + (1 - dies) * survivors)

    def value(cover="term", sex="M", older=0, **terms):
        return table.assurance(sex=sex, age=age + older, cover=cover, term=term, interest=interest, **timing, **terms)

    timing = {"claims_paid": str(random.choice(["end_of_year", "at_death", "middle"])), "escalation": 0.03}
    assert value("endowment") == pytest.approx(value("term") + value("pure_endowment"), rel=1e-12)
    both = sum(value(lives=lives, second_life={"age_difference": -3}) for lives in ("first_death", "last_death"))
    assert both == pytest.approx(value() + value(sex="F", older=-3), rel=1e-12)
    assert value(lives="last_death") < value() < value(lives="first_death")


def test_a_single_premium_is_the_value_of_the_benefits():
    terms = {"cover": "endowment", "term": 10, "premium_term": "single", "ages": [50], **AT_5}
    values, premiums = SULT.policy_values(**terms), SULT.premiums(**terms)
    assert premiums.net_premium[0] == pytest.approx(premiums.benefit_value[0])
    assert_allclose(values.preliminary_term_reserve[1:], values.benefit_value[1:])


def test_cover_may_outlast_a_closed_table_but_not_an_open_one():
    terms = {"cover": "endowment", "term": 5, "ages": [40], "interest": 0}
    values = mortality.table(pd.DataFrame({"age": [40, 41], "qx": [0.5, 1]}), strict=False).policy_values(**terms)
    assert values[["duration", "benefit_value"]].to_numpy().tolist() == [[0, 1], [1, 1]]
    with pytest.raises(MortalityError, match="no rate for sex U at age 42"):
        mortality.table(pd.DataFrame({"age": [40, 41], "qx": [0.5, 0.6]}), strict=False).premiums(**terms)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"term": None}, "has no `term`"),
        ({"premium_term": 25}, "outlast the cover"),
        ({"expenses": {"later": {"policy": 50}}}, "Set `sum_assured`"),
        ({"commission": {"first": 2, "later": 2}}, "take all of the premiums"),
        ({"lapses": {2: 0.1}}, "no rate for policy year 1"),
        ({"lapses": {1: 10}}, "less than 1"),
        ({"lapses": "lapse"}, "only a study knows"),
        ({"trem": 10}, 'Did you mean "term"'),
    ],
)
def test_refusals(terms, message):
    with pytest.raises(MortalityError, match=message):
        SULT.premiums(**{"cover": "term", "term": 20, "ages": [40], **AT_5} | terms)


@pytest.mark.parametrize(
    "make",
    [
        lambda: mortality.table("dav2004r_first_aggregate"),
        lambda: mortality.table(soa=887).scale(factor=1.1),
        lambda: mortality.table("dav2008t").level_margin(cover="annuity", rate=0.1),
        lambda: mortality.table(mortality.table("dav2008t").level_margin(cover="annuity", rate=0.1)),
    ],
)
def test_a_table_for_annuities_needs_a_decision_to_value_death_cover(make):
    table, terms = make(), {"sex": "M", "age": 40, "term": 10, "interest": 0.02, "year": 2020}
    with pytest.raises(MortalityError, match="annuity_table_values_assurances"):
        table.assurance(cover="term", **terms)
    assert table.assurance(cover="pure_endowment", **terms) > 0.7
    assert table.accept("annuity_table_values_assurances", reason="netted").assurance(cover="term", **terms) > 0


def test_a_margin_for_death_cover_needs_none():
    table = mortality.table("dav2008t").level_margin(cover="death", rate=0.1)
    assert table.assurance(sex="M", age=40, cover="term", term=1, interest=0) == pytest.approx(1.1 * 0.0013)
