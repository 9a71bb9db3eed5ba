"""examples/credit_life, built once with more loans and tables so that the same build tests the book's edge cases."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from credit_life.by_hand import amortise, reserve
from harness import DATA, ROOT, build
from mortality.sources.dav import built_in

pytestmark = pytest.mark.full

EXAMPLE = ROOT / "examples" / "credit_life"
MORE_LOANS = """\
exact,M,1960-01-01,2016-01-01,1000,24,0.06,,,10,extra
interest free,F,1960-01-31,2016-11-30,1000,2,0,,,10,extra
last day,F,1960-01-01,2016-12-31,1000,1,0.06,,,10,extra
outlasts,M,1917-01-01,2016-01-01,1000,60,0.06,,,10,extra
exact,M,1960-01-01,2016-01-01,1000,24,0.06,,,10,duplicate
exact,M,1960-01-01,2016-01-01,1000,24,0.06,,,10,duplicate
a,M,1960-01-01,2016-01-01,much,24,0.06,,,10,unreadable_value
b,#,1960-01-01,2016-01-01,1000,24,0.06,,,10,unknown_sex
c,M,,2016-01-01,1000,24,0.06,,,10,missing_date
d,M,2017-01-01,2016-01-01,1000,24,0.06,,,10,implausible_age
e,M,1960-01-01,2016-01-01,0,24,0.06,,,10,invalid_amount
f,M,1960-01-01,2016-01-01,1000,2000000000,0.06,,,10,invalid_term
g,M,1960-01-01,2016-01-01,1000,24,6,,,10,invalid_loan_rate
h,M,1960-01-01,2016-01-01,1000,24,0.06,1001,,10,invalid_balloon
i,M,1960-01-01,2016-01-01,1000,24,0.06,,,,invalid_premium
j,M,1960-01-01,2016-01-01,1000,24,,,holiday,10,unknown_schedule
k,M,1960-01-01,2017-01-01,1000,24,0.06,,,10,not_started
l,M,1960-01-01,2016-01-01,1000,12,0.06,,,10,expired
m,,1960-01-01,2016-01-01,1000,24,0.06,,,10,sex_not_in_table
n,M,1900-01-01,2016-01-01,1000,24,0.06,,,10,outside_table
o,M,1914-01-01,2012-01-01,1000,120,0.06,,,10,beyond_last_age
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("credit_life")
    shutil.copy(EXAMPLE / "experience.csv", folder)
    (folder / "loans.csv").write_text((EXAMPLE / "loans.csv").read_text() + MORE_LOANS)
    study = yaml.safe_load((EXAMPLE / "study.yml").read_text())
    study["credit_life"]["reserves"]["tables"].append("dav2004r_second_select")
    study["credit_life"]["reserves"]["loadings"] = {"commission": 0.5}
    wanted = "loan_totals", "credit_life_premiums", "credit_life_reserves", "rebates", "graduation_parameters"
    select = " ".join(f"+mortality__{name}" for name in (*wanted, "graduated_rates"))
    return build(folder, study | {"horizon": 2030}, select=select)


def rates(built, table):
    query = "select age, qx from mortality__table_rates where table_name = ? order by age"
    return built.query(query, table).set_index("age")["qx"]


def loans(built, table):
    query = "select *, segments ->> 'product' as product from mortality__loan_values where table_name = ?"
    return built.query(query + " order by record_number", table)


def test_the_example_holds_the_published_counts():
    assert (EXAMPLE / "experience.csv").read_bytes() == (DATA / "credit_life_experience.csv").read_bytes()


@pytest.mark.parametrize(("graduation", "tolerance"), [("whittaker", 0.015), ("makeham", 0.015), ("brass", 0.01)])
def test_the_graduations_meet_the_thesis(built, graduation, tolerance):
    query = "select qx from mortality__graduated_rates where graduation = ? and age between 44 and 67 order by age"
    published = pd.read_csv(DATA / "credit_life_graduated.csv")[f"qx_{graduation}"]
    np.testing.assert_allclose(built.query(query, graduation)["qx"], published, rtol=tolerance)


def test_the_fits_end_where_the_thesis_does(built):
    query = "select value from mortality__graduation_parameters where graduation = ? and parameter = ?"
    assert built.value(query, "makeham", "a") == 0
    assert round(built.value(query, "brass", "r_squared"), 2) == 0.93


def test_the_best_estimate_and_the_pricing_table(built):
    best, pricing = rates(built, "best_estimate"), rates(built, "pricing")
    published = pd.read_csv(DATA / "credit_life_best_estimate.csv").set_index("age")["qx_unisex"]
    np.testing.assert_allclose(best.loc[44:75], published.loc[44:75], rtol=0.01)
    assert best[68] == pytest.approx(best[[66, 67, 69, 70]].mean())
    np.testing.assert_allclose(pricing.loc[:99], 1.14 * best.loc[:99])
    assert built.rows("select table_name, version, first_age, last_age, rate from mortality__rebates") == [
        ("best_estimate", 1, 68, 100, 0.07)
    ]


def test_the_tariff(built):
    q, owed = rates(built, "pricing"), amortise(1, 60, 1.06 ** (1 / 12) - 1)
    loan = "where table_name = 'pricing' and age = 45 and term_months = 60"
    premium = built.value(f"select commercial_premium from mortality__credit_life_premiums {loan}")
    assert premium == pytest.approx(2 * reserve(owed, lambda age, _: q[age], 540))
    held = built.value(f"select reserve from mortality__credit_life_reserves {loan} and month = 30")
    assert held == pytest.approx(reserve(owed, lambda age, _: q[age], 540, 30))


HOLIDAY = [4800 * share for share in (1, 1, 1, 1, 0.8889, 0.7778, 0.6667, 0.5556, 0.4444, 0.3333, 0.2222, 0.1111)]


@pytest.mark.parametrize("name", ["dav2008t", "dav2004r_second_select"])
@pytest.mark.parametrize(
    ("policy", "life", "owed", "gone", "part", "premium", "days_left", "days"),
    [
        ("exact", ("M", 1960, 672), amortise(1000, 24, 1.06 ** (1 / 12) - 1), 12, 0, 10, 365, 731),
        ("interest free", ("F", 1960, 682), [1000, 500], 1, 2 / 31, 10, 29, 61),
        ("last day", ("F", 1960, 683), [1000], 0, 1 / 31, 10, 30, 31),
        ("L05", ("F", 1956, 720), amortise(22000, 84, 1.0479 ** (1 / 12) - 1), 10, 3 / 31, 512.8, 2249, 2556),
        ("L07", ("M", 1958, 672), amortise(31000, 48, 1.0399 ** (1 / 12) - 1, 12400), 23, 22 / 31, 412.9, 739, 1461),
        ("L10", ("F", 1963, 639), HOLIDAY, 4, 0, 9.4, 243, 365),
    ],
)
def test_each_loan_by_hand(built, name, policy, life, owed, gone, part, premium, days_left, days):
    table, (sex, born, age_months) = built_in(name, 2030), life
    at_start, before, after = (
        reserve(owed, lambda age, duration: float(table.rates(sex, age, born + age, duration)), age_months, month)
        for month in (0, gone, gone + 1)
    )
    found = loans(built, name).query("policy_id == @policy").iloc[0]
    assert found["balance"] == pytest.approx(owed[gone])
    assert [found["risk_premium"], found["commercial_premium"]] == pytest.approx([at_start, 2 * at_start])
    assert found["reserve"] == pytest.approx(before + part * (after - before))
    assert found["rule_of_78_reserve"] == pytest.approx(premium * days_left * (days_left + 1) / (days * (days + 1)))


def test_a_loan_that_outlasts_a_closed_table_is_valued(built):
    owed = amortise(1000, 60, 1.06 ** (1 / 12) - 1)[12:24]
    certain_death = sum(amount / 1.02 ** (month / 12) for month, amount in enumerate(owed)) / 12
    assert loans(built, "dav2008t").query("policy_id == 'outlasts'")["reserve"].item() == pytest.approx(certain_death)


def test_a_loan_without_a_value_has_its_reason_and_is_never_zero(built):
    faulty = loans(built, "dav2008t").iloc[-16:]
    assert faulty["rule"].tolist() == faulty["product"].tolist()
    assert faulty["message"].notna().all()
    assert faulty["message"].iloc[1].endswith("It is in: amount.")
    assert faulty[["balance", "risk_premium", "reserve", "rule_of_78_reserve"]].isna().all(axis=None)
    assert pd.isna(loans(built, "best_estimate").query("policy_id == 'm'")["rule"].item())  # a unisex table serves


def test_totals_account_for_every_loan_on_every_table(built):
    query = """select table_name, sum(loans_valued), sum(loans_not_in_force), sum(loans_not_valued), sum(reserve)
               from mortality__loan_totals group by all"""
    totals = {name: rest for name, *rest in built.rows(query)}
    assert len(totals) == 4
    for name, (*counts, total) in totals.items():
        assert sum(counts) == 31
        assert total == pytest.approx(loans(built, name)["reserve"].sum())
    assert totals["dav2008t"][:3] == [14, 3, 14]
    warned = built.rows("select message from mortality__warnings where code = 'loans_not_valued'")
    assert any('"dav2008t", 14 of 31 loans' in message for (message,) in warned)


def test_loans_with_the_least_columns_and_a_nominal_rate(built, seeds, tmp_path):
    shutil.copytree(built.out, tmp_path / "out")
    (tmp_path / "loans.csv").write_text(
        "policy_id,sex,birth_date,start_date,amount,term_months\n1,M,1960-01-01,2016-01-01,1000,24\n"
    )
    study = {
        "inputs": {"loans": {"file": "loans.csv", "loan_rate": 0.12, "rate_type": "nominal"}},
        "credit_life": {"book": {"tables": ["dav2008t"], "interest": 0.02, "valuation_date": "2016-12-31"}},
    }
    select = "+int_mortality__loans int_mortality__credit_life int_mortality__loan_values"
    found = build(tmp_path, study, select=select).query("select * from int_mortality__loan_values").iloc[0]
    premium = reserve(amortise(1000, 24, 0.01), lambda age, _: seeds.dav2008t["qx_m"][age], 672)
    assert found["risk_premium"] == pytest.approx(premium)
    assert found["rule_of_78_reserve"] == pytest.approx(premium * 365 * 366 / (731 * 732))
