"""A book with every kind of contract, against its payments one by one."""

import datetime

import numpy as np
import pandas as pd
import pytest

from harness import build
from mortality.sources.dav import built_in
from mortality.stages.database import bundle
from valuation import by_hand
from valuation.books import book_of, results_of
from valuation.contracts import BAD, NEIGHBOURS, SELECT, TODAY


def years_from_today(text):
    date = datetime.date.fromisoformat(text)
    return date.year - TODAY.year + (date.month - TODAY.month + (min(date.day, 30) - TODAY.day) / 31) / 12


def payments_by_hand(table, row):
    given = {key: value for key, value in row.items() if not pd.isna(value)}
    age, start = -years_from_today(row["birth_date"]), years_from_today(row["payment_start_date"])
    select_age = int(age + start + 0.5) if start > 0 else min(int(age + start + 0.5), int(age))
    terms = {key: given[key] for key in ("term", "guarantee", "escalation", "reversion") if key in given}
    terms |= {"frequency": int(given.get("frequency", 12)), "timing": given.get("timing", "advance").lower()}
    if born := given.get("second_birth_date"):
        terms["second"] = row["second_sex"], int(born[:4]), -years_from_today(born), None
    first = row["sex"], int(row["birth_date"][:4]), age, select_age
    return np.array(by_hand.payments(table, first, start, **terms)) * [1, float(row["amount"])]


def test_each_reserve_and_each_cash_flow_is_the_sum_of_its_payments(built, contracts):
    table = built_in(SELECT, 2160)
    where = "where valuation = 'april' and table_name = ?"
    ours = built.query(f"from mortality__contract_reserves {where} order by record_number", SELECT)
    assert list(ours["policy_id"]) == list(contracts["policy_id"])
    flows = np.zeros(200)
    for row, reserve in zip(contracts.to_dict("records"), ours["reserve"], strict=True):
        if row["policy_id"] in BAD:
            assert np.isnan(reserve)
            continue
        times, amounts = payments_by_hand(table, row).T
        interpolated = row["policy_id"] in NEIGHBOURS
        assert reserve == pytest.approx(amounts @ 1.03**-times, rel=5e-5 if interpolated else 1e-10), row["policy_id"]
        np.add.at(flows, (times + (-1e-9 if str(row["timing"]).lower() == "arrears" else 1e-9)).astype(int), amounts)
    found = built.query(f"from mortality__cash_flows {where} order by year", SELECT)
    np.testing.assert_allclose(found["expected_payments"], np.trim_zeros(flows, "b"), rtol=1e-4, atol=1e-6)
    assert str(found["starts_on"][1].date()) == "2026-04-30"


def test_cash_flows_and_every_dimension_add_up_to_the_reserve(built, contracts):
    totals = built.query(
        """select valuation, table_name, dimension, sum(reserve) as reserve, any_value(present) as present,
            sum(contracts + unvalued_contracts + ended_contracts) as contracts, sum(unvalued_contracts) as unvalued
        from mortality__reserves
        join (select valuation, table_name, sum(present_value) as present from mortality__cash_flows group by all)
            using (valuation, table_name)
        group by all"""
    )
    assert len(totals) == 3 * 4
    assert set(totals["dimension"]) == {"total", "sex", "phase", "scheme"}
    np.testing.assert_allclose(totals["reserve"], totals["present"], rtol=1e-12)
    assert set(totals["contracts"]) == {len(contracts)}
    assert set(totals["unvalued"]) == {len(BAD.keys() - {"term_ended"})}


def test_a_contract_without_a_value_is_listed_with_its_reason(built):
    listed = built.query("from mortality__unvalued_contracts where valuation = 'april' and table_name = ?", SELECT)
    assert dict(zip(listed["policy_id"], listed["rule"], strict=True)) == {rule: rule for rule in BAD}
    messages = listed.set_index("rule")["message"]
    assert messages.notna().all()
    assert messages["unreadable_value"].endswith("It is in: amount.")
    assert "reaches this age" in messages["not_covered_by_table"]
    codes = built.query("from mortality__warnings")["code"].value_counts()
    assert (codes["unvalued_contracts"], codes["repeated_policy_ids"]) == (3, 1)


@pytest.mark.parametrize("rule", [None, "invalid_amount"])
def test_a_book_without_any_value_has_no_factors_and_a_warning(rule):
    book = book_of({"sex": ["M"], "age": [120.0]})
    (factor, warning) = bundle(**results_of(book, built_in("dav2008t", 2160), rule=rule)).to_pylist()
    assert factor["factors"][0]["factor"] is None
    assert warning["warnings"][0]["message"].startswith("1 of 1 contracts have no value")


@pytest.mark.full
def test_without_start_dates_every_annuity_is_in_payment_on_ultimate_rates(tmp_path):
    (tmp_path / "book.csv").write_text(
        "policy_id,birth_date,sex,amount,term\na,1950-04-30,M,10,\nb,1950-04-30,M,10,5\n"
    )
    study = {
        "inputs": {"portfolio": {"file": "book.csv"}},
        "valuations": {"v": {"date": TODAY, "tables": [SELECT], "interest": 0.03}},
    }
    cells = build(tmp_path, study, select="+int_mortality__portfolio_cells").rows(
        "select rule, age_low / 372, start_low, select_age_days from int_mortality__portfolio_cells order by term"
    )
    assert cells == [("term_without_start_date", 75, 0, None), (None, 75, 0, None)]
