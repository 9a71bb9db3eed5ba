"""On default settings a book gets its right reserve, or the build asks. All men here die at q = 0.1 until 100."""

import numpy as np
import pandas as pd
import pytest

from harness import build
from mortality.core.findings import is_open, judge
from mortality.longevity.settings import Assessment
from mortality.tables.table import Table
from mortality.valuation.credit_life.settings import CreditLife
from mortality.valuation.quotes import Quotes
from valuation.books import book_of, results_of

RATES = [0.1] * 80 + [1]
FLAT = Table.period({"M": (20, np.array(RATES))})


def findings(lives, **columns):
    book = book_of({"sex": "M", **lives})
    return judge(results_of(book, FLAT, **columns)["warnings"])


def decisions(lives, **columns):
    return [row["code"] for row in findings(lives, **columns) if is_open(row)]


@pytest.mark.parametrize(
    ("rule", "amount", "effect"),
    [("missing_birth_date", 20, 0.002), ("missing_birth_date", 500, 0.05), ("invalid_amount", np.nan, 0.001)],
)
def test_a_contract_that_is_left_out_weighs_by_its_share_of_the_reserve(rule, amount, effect):
    (row,) = findings({"age": [70.0, 70.0], "contracts": [1000, 1], "amount": [10_000, amount], "rule": [None, rule]})
    assert (row["effect"], is_open(row)) == (pytest.approx(effect), effect > 0.005)


@pytest.mark.parametrize("rule", ["died", "exited", "term_ended"])
def test_ended_contracts_need_a_decision_only_if_no_other_is_left(rule):
    assert decisions({"age": [70.0, 70.0], "rule": [None, rule]}) == []
    assert decisions({"age": [70.0, 70.0], "rule": rule}) == ["no_contracts"]


def test_young_lives_are_valued_as_pensioners_only_if_the_book_says_so():
    young = {"age": [40.0], "contracts": 10}
    assert decisions(young, select_age_days=np.nan) == ["young_pensioners"]
    assert decisions(young) == []
    assert decisions(young | {"age": [66.0]}, select_age_days=np.nan) == []


def test_a_contracts_own_increase_in_per_cent_needs_a_decision():
    assert decisions({"age": [70.0], "escalation": 0.25}) == ["rate_in_per_cent"]


@pytest.mark.parametrize(
    "terms",
    [
        lambda rate: Quotes(tables=["t"], ages=[65], interest=rate),
        lambda rate: Quotes(tables=["t"], ages=[65], yield_curve={1: 0.01, 30: rate}),
        lambda rate: Quotes(tables=["t"], ages=[65], interest=0.02, escalation=rate),
        lambda rate: CreditLife(tables=["t"], interest=rate, valuation_date="2025-01-01"),
        lambda rate: Assessment(tables=["t"], year=2025, interest=rate),
    ],
)
def test_a_rate_in_per_cent_is_found(terms):
    assert [finding.code for finding in terms(0.25).rate_findings()] == ["rate_in_per_cent"]
    assert terms(0.06).rate_findings() == []


@pytest.mark.full
def test_monthly_amounts_past_deaths_and_an_old_extract(tmp_path):
    pd.DataFrame({"age": range(20, 101), "qx": RATES}).to_csv(tmp_path / "flat.csv", index=False)
    (tmp_path / "book.csv").write_text(
        "policy_id,birth_date,sex,pension,status\na,1945-01-01,M,100,active\na,1940-01-01,M,100,death\n"
    )
    (tmp_path / "loans.csv").write_text(
        "policy_id,sex,birth_date,start_date,amount,term_months,loan_rate,exit_date\n"
        "a,M,1980-01-01,2020-01-01,50,120,0,2021-06-30\nb,M,1980-01-01,2020-01-01,70,120,0,2022-12-31\n"
    )
    terms = {"date": "2025-01-01", "tables": ["flat"], "interest": 0, "uncertainty": False}
    study = {
        "inputs": {
            "portfolio": {"file": "book.csv", "columns": {"amount": "pension"}, "units": {"amount": "monthly"}},
            "loans": {"file": "loans.csv"},
        },
        "tables": {"flat": {"base": {"file": "flat.csv"}}},
        "valuations": {"as_the_unit_says": terms, "yearly": terms | {"frequency": 1}},
        "credit_life": {"cover": {"tables": ["flat"], "interest": 0.25, "valuation_date": "2025-01-01"}},
    }
    built, yearly = build(tmp_path, study), 1200 * (0.9 ** np.arange(21)).sum()
    reserves = dict(built.rows("select valuation, reserve from mortality__reserves where dimension = 'total'"))
    assert reserves == pytest.approx({"yearly": yearly, "as_the_unit_says": yearly - 1200 * 11 / 24})
    raised = set(built.rows("select subject, code, severity from mortality__warnings"))
    assert {row for row in raised if row[2] == "decide" and not row[0].startswith("tables")} == {
        ("inputs.loans", "book_ends_before_valuation", "decide"),
        ("credit_life.cover", "rate_in_per_cent", "decide"),
    }
    assert ("valuations.as_the_unit_says", "paid_as_amounts_say", "note") in raised
    assert ("inputs.portfolio", "ends_taken_as_past", "note") in raised
