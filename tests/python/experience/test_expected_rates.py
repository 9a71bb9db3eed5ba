"""Which rate of a table actual over expected gives to contracts."""

from datetime import date

import pandas as pd
import pytest

from harness import build
from mortality.tables.age_basis import on_basis
from standard.making import make


def test_ages_from_issue_meet_a_table_on_their_own_basis_and_in_the_year_that_they_began(tmp_path):
    contract = {
        "policy_id": "A",
        "issue_age": 80,
        "sex": "M",
        "entry_date": "2020-10-01",
        "exit_date": "",
        "status": "",
    }
    pd.DataFrame([contract]).to_csv(tmp_path / "policies.csv", index=False)
    ultimate, falling = {"keep": {"ultimate": True}}, {"improve": {"rate": 0.1}}
    study = {
        "inputs": {"policies": {"file": "policies.csv", "age_basis": "last"}},
        "window": {"start": date(2020, 10, 1), "end": date(2021, 9, 30)},
        "horizon": 2025,
        "tables": {
            "nearest": {"base": {"soa": 3273}, "steps": [ultimate]},
            "last": {"base": {"soa": 3275}, "steps": [ultimate]},
            "next": {"base": {"soa": 3275, "age_basis": "next"}, "steps": [ultimate]},
            "falling": {"base": {"soa": 3275, "year": 2019}, "steps": [ultimate, falling]},
        },
        "actual_expected": {"tables": ["nearest", "last", "next", "falling"]},
    }
    built = build(tmp_path, study, select="+int_mortality__expected_cells")
    rates = built.query("from int_mortality__expected_cells").groupby("table_name")["qx"].agg(list)
    # The policy year has a cell in 2020 and one in 2021. The published rate at 80 last birthday is 0.04714.
    assert rates["last"] == [0.04714, 0.04714]
    assert rates["falling"] == pytest.approx(2 * [0.9 * 0.04714], rel=1e-12)
    assert rates["nearest"] == pytest.approx(2 * [0.04714], rel=1e-3)
    in_python = on_basis(make({"soa": 3275, "age_basis": "next"}).table, "last").rates("M", 80).item()
    assert rates["next"] == pytest.approx(2 * [in_python], rel=1e-12)
    assert in_python == pytest.approx(make({"soa": 3275}).table.rates("M", 81), rel=2e-3)
