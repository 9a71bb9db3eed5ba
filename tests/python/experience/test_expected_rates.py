"""Which rate of a table actual over expected gives to contracts."""

from datetime import date

import pandas as pd
import pytest

import mortality
from harness import build
from mortality.core.errors import MortalityError
from mortality.recipes.experience import expected_rates
from mortality.tables.age_basis import on_basis
from standard.making import make

pytestmark = pytest.mark.full

LAPSES = "policy year,rate\n1,0.25\n2,0.1\n"
LAPSE_KEYS = {"file": "lapses.csv", "decrement": "lapse", "scale": "duration"}


def test_ages_from_issue_meet_a_table_on_their_own_basis_and_in_the_year_that_they_began(tmp_path):
    contract = {
        "policy_id": "A",
        "issue_age": 80,
        "sex": "M",
        "entry_date": "2020-10-01",
        "exit_date": "",
        "status": "",
    }
    lapsed = contract | {"policy_id": "B", "exit_date": "2020-11-30", "status": "lapsed"}
    pd.DataFrame([contract, lapsed]).to_csv(tmp_path / "policies.csv", index=False)
    (tmp_path / "lapses.csv").write_text(LAPSES)
    ultimate, falling = {"keep": {"ultimate": True}}, {"improve": {"rate": 0.1}}
    study = {
        "inputs": {"policies": {"file": "policies.csv", "age_basis": "last", "decrements": {"lapse": ["lapsed"]}}},
        "window": {"start": date(2020, 10, 1), "end": date(2021, 9, 30)},
        "horizon": 2025,
        "tables": {
            "nearest": {"base": {"soa": 3273}, "steps": [ultimate]},
            "last": {"base": {"soa": 3275}, "steps": [ultimate]},
            "next": {"base": {"soa": 3275, "age_basis": "next"}, "steps": [ultimate]},
            "lapses": {"base": LAPSE_KEYS},
            "falling": {"base": {"soa": 3275, "year": 2019}, "steps": [ultimate, falling]},
        },
        "actual_expected": {"tables": ["nearest", "last", "next", "falling", "lapses"]},
    }
    built = build(tmp_path, study, select="+mortality__actual_expected")
    rates = built.query("from int_mortality__expected_cells").groupby("table_name")["qx"].agg(list)
    # The policy year has a cell in 2020 and one in 2021. The published rate at 80 last birthday is 0.04714.
    assert rates["last"] == [0.04714, 0.04714]
    assert rates["falling"] == pytest.approx(2 * [0.9 * 0.04714], rel=1e-12)
    # The year of age began in 2020, so all of the cell of 2021 lies before the birthday. Python reads it so too.
    cells = built.query("from mortality__exposure order by calendar_year")
    assert (cells["exposure_years_before_birthday"] / cells["exposure_years"]).tolist() == pytest.approx([0, 1])
    table = make({"soa": 3275, "year": 2019}, ultimate, falling).table
    assert expected_rates(table, cells, "last") == pytest.approx(2 * [0.9 * 0.04714], rel=1e-12)
    assert rates["nearest"] == pytest.approx(2 * [0.04714], rel=1e-3)
    in_python = on_basis(make({"soa": 3275, "age_basis": "next"}).table, "last").rates("M", 80).item()
    assert rates["next"] == pytest.approx(2 * [in_python], rel=1e-12)
    assert in_python == pytest.approx(make({"soa": 3275}).table.rates("M", 81), rel=2e-3)
    # Both contracts are exposed to lapse for the whole of their first policy year.
    totals = built.query("from mortality__actual_expected where dimensions = 'total'").set_index("table_name")
    assert totals.loc["lapses", ["decrement", "actual"]].tolist() == ["lapse", 1]
    assert totals.loc["lapses", "expected"] == pytest.approx(2 * 0.25, rel=2e-3)
    assert totals.loc["last", ["decrement", "actual"]].tolist() == ["death", 0]


def test_a_table_of_lapses_cannot_be_taken_for_mortality(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lapses.csv").write_text(LAPSES)
    lapses = mortality.table(**LAPSE_KEYS)
    lapses.export("out.csv")
    assert mortality.table(**LAPSE_KEYS | {"file": "out.csv"}).rates["qx"].tolist() == [0.25, 0.1]
    for mistake in (
        lambda: lapses.annuity(sex="M", age=1, interest=0, term=1),
        lambda: lapses.survival(sex="M", age=1, years=1),
        lambda: lapses.export("out.xml"),
        lambda: mortality.table("dav2008t").splice(table=lapses, below_age=2),
    ):
        with pytest.raises(MortalityError, match='"lapse"'):
            mistake()
    with pytest.raises(MortalityError, match="not of death"):
        mortality.table(file="out.csv", columns={"age": "policy_year"})
