"""One build of a book with every kind of contract, good and bad."""

import datetime

import numpy as np
import pandas as pd
import pytest

from harness import build
from mortality.tables.dav import built_in
from mortality.valuation.simulated_book import simulate_book
from valuation import by_hand

SELECT, PERIOD = "dav2004r_second_select", "dav2008t"
GOOD = {"birth_date": "1950-03-10", "sex": "M", "amount": 1200, "payment_start_date": "2015-04-01", "scheme": "o'brien"}
SPOUSE = {"second_birth_date": "1953-07-20", "second_sex": "F"}
BAD = {
    "unreadable_value": {"amount": "much"},
    "missing_birth_date": {"birth_date": None},
    "unknown_sex": {"sex": "zebra"},
    "invalid_amount": {"amount": -1},
    "implausible_age": {"birth_date": "2030-01-01"},
    "missing_start_date": {"payment_start_date": None},
    "implausible_start_date": {"payment_start_date": "1940-01-01"},
    "invalid_frequency": {"frequency": 5},
    "invalid_timing": {"timing": "late"},
    "invalid_term": {"term": 0},
    "invalid_guarantee": {"term": 20, "guarantee": 30},
    "invalid_escalation": {"escalation": 2},
    "invalid_reversion": {"reversion": 60, **SPOUSE},
    "term_ended": {"term": 5},
    "invalid_second_life": {"reversion": 0.6},
    "missing_reversion": SPOUSE,
    "not_covered_by_table": {"birth_date": "1899-01-01"},
}
EDGES = {
    "due_today": {"payment_start_date": "2015-04-30", "frequency": 1},
    "paid_today": {"payment_start_date": "2015-04-30", "frequency": 1, "timing": "Arrears"},
    "due_on_the_31st": {"payment_start_date": "2015-01-31", "frequency": 4, "timing": "arrears"},
    "paid_yesterday": {"payment_start_date": "2015-04-29", "frequency": 1},
    "leap_day": {"birth_date": "1952-02-29", "term": 20, "escalation": 0.03},
}
NEIGHBOURS = {
    f"neighbour_{day}": {
        "birth_date": f"1950-03-{day:02}",
        "payment_start_date": f"2015-04-{day * 7 % 29:02}",
        "second_birth_date": f"1953-07-{day * 11 % 29:02}",
        "second_sex": "F",
        "reversion": 0.6,
        "frequency": 1,
        "amount": 100 * day,
    }
    for day in range(1, 29, 3)
}
TODAY = datetime.date(2025, 4, 30)


@pytest.fixture(scope="module")
def contracts():
    special = [{"policy_id": name, **GOOD, **changes} for name, changes in (BAD | EDGES | NEIGHBOURS).items()]
    simulated = simulate_book(25, 2025, seed=3)
    for column in "birth_date", "payment_start_date", "second_birth_date":
        simulated[column] = simulated[column].dt.strftime("%Y-%m-%d")
    return pd.concat([simulated, pd.DataFrame(special), simulated[:1]], ignore_index=True)


@pytest.fixture(scope="module")
def built(tmp_path_factory, contracts):
    folder = tmp_path_factory.mktemp("portfolio")
    contracts.to_csv(folder / "book.csv", index=False)
    study = {
        "inputs": {"portfolio": {"file": "book.csv", "segments": ["scheme"]}},
        "valuations": {
            "april": {"date": TODAY, "tables": [SELECT, PERIOD], "interest": 0.03, "frequency": 12},
            "it's {{ a }} curve": {"date": TODAY, "tables": [PERIOD], "yield_curve": {1: 0.01, 20: 0.04}},
        },
    }
    return build(folder, study)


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


def test_each_reserve_and_each_cash_flow_is_the_sum_of_its_payments(built, contracts, seeds):
    table = built_in(SELECT, seeds, 2160)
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
            sum(contracts + unvalued_contracts) as contracts, sum(unvalued_contracts) as unvalued
        from mortality__reserves
        join (select valuation, table_name, sum(present_value) as present from mortality__cash_flows group by all)
            using (valuation, table_name)
        group by all"""
    )
    assert len(totals) == 3 * 4
    assert set(totals["dimension"]) == {"total", "sex", "phase", "scheme"}
    np.testing.assert_allclose(totals["reserve"], totals["present"], rtol=1e-12)
    assert set(totals["contracts"]) == {len(contracts)}
    assert set(totals["unvalued"]) == {len(BAD)}


def test_a_contract_without_a_value_is_listed_with_its_reason(built):
    listed = built.query("from mortality__unvalued_contracts where valuation = 'april' and table_name = ?", SELECT)
    assert dict(zip(listed["policy_id"], listed["rule"], strict=True)) == {rule: rule for rule in BAD}
    messages = listed.set_index("rule")["message"]
    assert messages.notna().all()
    assert messages["unreadable_value"].endswith("column amount.")
    assert "reaches this age" in messages["not_covered_by_table"]
    codes = built.query("from mortality__warnings")["code"].value_counts()
    assert (codes["unvalued_contracts"], codes["repeated_policy_ids"]) == (3, 1)
