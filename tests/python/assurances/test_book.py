"""One build of a small book, whose every policy is valued on its own dates."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assurances.by_hand import PRODUCTS, flows, sult_rates, survival
from harness import build
from mortality.stages.explain import explain

RATES = sult_rates().set_index("age")["qx"]
COLUMNS = "Policy No,DOB,Gender,Issue Date,Plan,Sum Insured,Monthly Premium,Policy Term,status,exit_date,habit"
COLUMNS += ",rating_multiplier,second_birth_date,second_sex"
IN_FORCE = {  # the birth, the start, the product, the sum assured, the monthly premium, the term and the rating
    "anniversary": ("1970-01-01", "2015-01-01", "savings", 100_000, 350, 20, 1),
    "between": ("1975-04-01", "2019-09-01", "savings", 50_000, 190, 20, 1),
    "paid_up": ("1960-11-01", "2007-03-01", "savings", 80_000, 300, 20, 1),
    "rated": ("1980-06-01", "2022-02-01", "mortgage", 250_000, 90, 25, 2),
    "odd_term": ("1966-02-01", "2016-08-01", "nest_egg", 30_000, 150, 17.5, 1),
    "new": ("1990-01-01", "2024-07-01", "mortgage", 300_000, 40, 20, 1),
}
OTHERS = [
    "died,1950-01-01,M,2010-01-01,savings,10000,40,,death,2024-05-01,NS,,,",
    "lapsed,1971-01-01,F,2012-01-01,savings,20000,70,,lapsed,2024-08-01,NS,,,",
    "matured,1960-01-01,F,2004-10-01,savings,20000,70,,active,,NS,,,",
    "later,1990-01-01,F,2025-02-01,savings,20000,70,,active,,NS,,,",
    "couple,1965-01-01,M,2020-01-01,couple,100000,50,,active,,NS,,1968-01-01,F",
    "smoker,1970-01-01,M,2015-01-01,savings,100000,350,,active,,S,,,",
]
FAULTS = {
    "unknown_product": "1970-01-01,M,2015-01-01,unit_linked,1000,5,,active,,NS,,,",
    "invalid_premium": "1970-01-01,M,2015-01-01,savings,1000,,,active,,NS,,,",
    "invalid_sum_assured": "1970-01-01,M,2015-01-01,savings,0,5,,active,,NS,,,",
    "missing_second_life": "1970-01-01,M,2015-01-01,couple,1000,5,,active,,NS,,,",
    "not_covered_by_table": "2010-01-01,M,2015-01-01,savings,1000,5,,active,,NS,,,",
}
COUPLE = {"cover": "term", "term": 20, "lives": "first_death"}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assurances")
    rows = [
        f"{name},{born},M,{start},{product.upper()},{amount},{premium},{term},active,,NS,{rating},,"
        for name, (born, start, product, amount, premium, term, rating) in IN_FORCE.items()
    ]
    rows += [*OTHERS, *(f"{rule},{row}" for rule, row in FAULTS.items())]
    (folder / "policies.csv").write_text("\n".join([COLUMNS, *rows]))
    (folder / "annuities.csv").write_text("policy_id,birth_date,sex,amount,habit\n1,1955-01-01,M,1000,NS\n")
    sult_rates().to_csv(folder / "sult.csv", index=False)
    pd.DataFrame({"policy year": [1], "rate": [0.06]}).to_csv(folder / "lapses.csv", index=False)
    basis = {"tables": ["by_habit"], "interest": 0.03}
    study = {
        "inputs": {
            "assurances": {"file": "policies.csv", "segments": ["habit"]},
            "portfolio": {"file": "annuities.csv", "segments": ["habit"]},
        },
        "tables": {
            "sult": {"base": {"file": "sult.csv"}},
            "smokers": {"base": "sult", "steps": [{"scale": {"factor": 2}}]},
            "light": {"base": "sult", "steps": [{"level_margin": {"cover": "annuity", "rate": 0.1}}]},
            "lapse_rates": {"base": {"file": "lapses.csv", "decrement": "lapse", "scale": "duration"}},
        },
        "table_sets": {"by_habit": {"by": "habit", "tables": {"NS": "sult", "S": "smokers"}}},
        "products": PRODUCTS | {"couple": COUPLE, "nest_egg": PRODUCTS["nest_egg"] | {"lapses": "lapse_rates"}},
        "premiums": {
            "tariff": {"tables": ["sult", "light"], "products": ["savings"], "ages": [45]}
            | {"sum_assured": 100_000, "premium": 4200, "interest": 0.03}
        },
        "valuations": {
            "now": basis | {"date": "2025-01-01", "since": "before"},
            "before": basis | {"date": "2024-01-01"},
            "floored": basis | {"date": "2025-01-01", "since": "before", "floor_reserves": True},
        },
    }
    return build(folder, study)


def months(day):
    return 12 * int(day[:4]) + int(day[5:7])


def by_hand(name, day="2025-01-01", interest=0.03, lapses=1.0, mortality=1.0):
    born, start, product, amount, premium, term, rating = IN_FORCE[name]
    terms = PRODUCTS[product] | {"term": term}
    terms["lapses"] = {year: rate * lapses for year, rate in terms["lapses"].items()}
    ages = (months(start) - months(born)) / 12, (months(day) - months(start)) / 12
    return flows(terms, lambda age, _: mortality * rating * RATES[age], *ages, amount, 12 * premium, interest)


def reserves(built, valuation="now"):
    return dict(
        built.rows("select policy_id, reserve from mortality__contract_reserves where valuation = ?", valuation)
    )


def test_each_policy_between_anniversaries(built):
    found = reserves(built)
    assert_allclose([found[name] for name in IN_FORCE], [sum(by_hand(name).values()) for name in IN_FORCE], rtol=1e-9)
    smoker = sum(by_hand("anniversary", mortality=2).values())
    both = [np.prod([survival(lambda age, _: RATES[age], x, 5, 5 + t) for x in (55, 52)]) for t in range(16)]
    couple = sum(1e5 * (both[t] - both[t + 1]) / 1.03 ** (t + 1) - 600 * both[t] / 1.03**t for t in range(15))
    assert (found["smoker"], found["couple"]) == pytest.approx((smoker, couple))


def test_a_policy_on_its_anniversary_has_the_tariffs_reserve(built):
    tariff = built.value(
        "select gross_reserve from mortality__policy_values where table_name = 'sult' and duration = 10"
    )
    assert reserves(built)["anniversary"] == pytest.approx(tariff)
    assert built.rows("select distinct product, version, age from mortality__premiums") == [("savings", 1, 45)]


def test_every_row_is_valued_or_listed(built):
    listed = built.rows("select policy_id, rule from mortality__unvalued_contracts where valuation = 'now'")
    ended = {"died": "died", "lapsed": "exited", "matured": "term_ended", "later": "not_started"}
    assert dict(listed) == ended | {rule: rule for rule in FAULTS}
    assert built.rows(
        "select contracts, unvalued_contracts, ended_contracts from mortality__reserves "
        "where valuation = 'now' and dimension = 'total'"
    ) == [(9, 5, 4)]


@pytest.mark.parametrize("valuation", ["now", "floored"])
def test_all_results_agree_on_the_reserve(built, valuation):
    total = sum(filter(None, reserves(built, valuation).values()))
    for value, model in [
        ("sum(present_value)", "cash_flows"),
        ("sum(present_value)", "cash_flow_detail"),
        ("max(reserve)", "reserve_uncertainty"),
        ("max(reserve - change)", "sensitivities"),
        ("sum(amount) filter (item = 'closing')", "reserve_movement"),
        ("sum(amount) filter (item not in ('closing', 'unexplained'))", "reserve_movement"),
        ("sum(reserve) filter (dimension = 'product')", "reserves"),
    ]:
        assert built.value(f"select {value} from mortality__{model} where valuation = ?", valuation) == pytest.approx(
            total
        )


def test_a_negative_reserve_is_shown_unless_it_is_floored(built):
    shown = {name: reserve for name, reserve in reserves(built).items() if reserve}
    assert shown["new"] < 0
    assert {name: reserves(built, "floored")[name] for name in shown} == {k: max(v, 0) for k, v in shown.items()}


def test_cash_flows_by_kind_and_the_sensitivity_to_lapses(built):
    def total(**changes):
        return pd.DataFrame(
            [*(by_hand(name, **changes) for name in IN_FORCE), by_hand("anniversary", mortality=2, **changes)]
        ).sum()

    found = dict(
        built.rows(
            "select kind, sum(present_value) from mortality__cash_flow_detail where valuation = 'now' group by 1"
        )
    )
    for kind in ("maturities", "surrenders", "expenses", "commission"):  # the couple has none of these
        assert found[kind] == pytest.approx(total()[kind])
    change = built.value(
        "select change from mortality__sensitivities where valuation = 'now' and sensitivity = 'lapses_up'"
    )
    assert change == pytest.approx(total(lapses=1.1).sum() - total().sum())


def test_the_movement_tells_new_business_and_lapses_from_deaths(built):
    items = dict(built.rows("select item, amount from mortality__reserve_movement where valuation = 'now'"))
    assert items["new_members"] == pytest.approx(sum(by_hand("new").values()))
    assert items["unexplained"] == pytest.approx(0, abs=1e-6)

    def reserve(age, elapsed, amount, premium):
        return sum(flows(PRODUCTS["savings"], lambda x, _: RATES[x], age, elapsed, amount, 12 * premium, 0.03).values())

    # Far fewer lapsed than the 5% a year assumed, and one death releases its reserve against a few per mille expected.
    stayed = sum(filter(None, reserves(built).values()))
    assert items["other_exits"] + reserve(41, 13, 20_000, 70) == pytest.approx(0.055 * stayed, rel=0.15)
    assert items["deaths"] + reserve(60, 15, 10_000, 40) == pytest.approx(0.005 * stayed, rel=0.6)


@pytest.mark.parametrize("valuation", ["now", "floored"])
@pytest.mark.parametrize("name", [*IN_FORCE, "couple", "lapsed"])
def test_explain_lists_payments_that_add_up_to_the_reserve(built, name, valuation):
    with duckdb.connect(built.database, read_only=True) as connection:
        explanation = explain(connection, name, valuation, None)
    assert explanation.total == pytest.approx(reserves(built, valuation)[name] or 0, abs=1e-6)
    assert ("not valued" if name == "lapsed" else "premiums") in "\n".join(explanation.lines())


def test_the_findings(built):
    found = built.rows("select subject, code from mortality__warnings where severity = 'decide'")
    assert {one for one in found if not one[0].startswith("tables")} == {
        ("premiums.tariff", "annuity_table_values_assurances"),
        *((f"valuations.{name}", "unvalued_contracts") for name in ("now", "before", "floored")),
    }


@pytest.mark.parametrize("cover", ["term", "endowment", "pure_endowment"])
@pytest.mark.parametrize("age", [40, 57.25])
def test_the_sql_function(built, cover, age):
    call = "select mortality_assurance('sult', 'male', ?, 0.05, cover := ?, term := 20)"
    expected = flows({"cover": cover, "term": 20}, lambda x, _: RATES[x], age, 0, 1, 0, 0.05)
    assert built.value(call, age, cover) == pytest.approx(sum(expected.values()), rel=1e-12)


def test_the_sql_function_for_life(built):
    call = "mortality_assurance('sult', 'F', 20, 0.05{})"
    calls = call.format(""), call.format(", cover := 'whole_life', claims_paid := 'at_death'")
    assert built.rows(f"select {', '.join(calls)}")[0] == pytest.approx((0.0492193428368, 0.0504398208888), rel=1e-10)
    for arguments, message in [("cover := 'endowment'", "needs its term"), ("term := 2.5", "whole years")]:
        with pytest.raises(Exception, match=message):
            built.value("select " + call.format(f", {arguments}"))
