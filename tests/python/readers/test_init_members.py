"""`init` on the membership file of a pension scheme."""

import pandas as pd
import pytest
import yaml

from harness import ROOT, command
from mortality.core.settings import OPEN
from mortality.study.load import parse_study

PARTS = ["Pre97Pension", "Post97Pension", "Post05Pension"]


def drafted(tmp_path, year, total):
    members = pd.read_csv(ROOT / "examples" / "pensions" / f"members_{year}.csv")
    members = members.assign(Pension=members[PARTS].sum(axis=1).round(2)) if total else members
    members.to_csv(tmp_path / "members.csv", index=False)
    code, printed, errors = command("init", tmp_path / "members.csv", "--out", tmp_path / "study.yml")
    assert code == 0, errors
    return yaml.safe_load((tmp_path / "study.yml").read_text()), printed


@pytest.mark.parametrize("total", [False, True])
def test_a_file_of_the_living_is_a_portfolio_whose_rules_are_asked_for(tmp_path, total):
    study, printed = drafted(tmp_path, 2024, total)
    portfolio = study["inputs"]["portfolio"]
    assert list(study["inputs"]) == ["portfolio"]
    assert portfolio["tranches"] == {
        name: {"amount": header, "increases": OPEN, "revaluation": OPEN}
        for name, header in zip(["pre97", "post97", "post05"], PARTS, strict=True)
    }
    assert portfolio["columns"]["payment_start_date"] == "PensionStart"
    assert printed.count("To settle there first") == 2
    study["valuations"]["year_end"] = {"date": "2024-01-01", "tables": ["dav2008t"], "interest": 0.03}
    assert parse_study(yaml.safe_dump(study).replace(OPEN, "none"), "study.yml").inputs.portfolio


@pytest.mark.parametrize(("total", "amount"), [(False, None), (True, "Pension")])
def test_no_part_of_a_pension_passes_for_the_amount_of_the_experience(tmp_path, total, amount):
    inputs = drafted(tmp_path, 2025, total)[0]["inputs"]
    assert inputs["policies"]["columns"].get("amount") == amount
    assert [one["amount"] for one in inputs["portfolio"]["tranches"].values()] == PARTS
