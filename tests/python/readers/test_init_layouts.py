"""`init` on simulated extracts: each is read rightly, or a question is open."""

import pandas as pd
import pytest
import yaml

from harness import command
from readers.extracts import END, scheme, write_all

pytestmark = pytest.mark.full

ASKED = {
    "dutch": "inputs.policies.sex_values",
    "mainframe": '"STAT" mean death (10, 41, 42)',
    "sas_days": "date_format to excel, sas",
    "issue_age": "at which birthday",
    "opaque": "inputs.policies.columns.birth_date",
}
LAYOUTS = "uk us german french dutch mainframe two_ends flag alive months birth_year decimal sas_days serials"
LAYOUTS += " issue_age opaque purged spss with_deaths censuses"


@pytest.fixture(scope="module")
def extracts(tmp_path_factory):
    lives = scheme()
    return lives, write_all(tmp_path_factory.mktemp("extracts"), lives)


@pytest.mark.parametrize("layout", LAYOUTS.split())
def test_an_extract_is_read_rightly_or_asked_about(read, extracts, layout):
    lives, files = extracts
    code, printed, errors = command("init", *files[layout], "--out", read.folder / "study.yml")
    assert code == 0, errors
    questions = "".join(line for line in printed.splitlines() if line.startswith("To settle"))
    assert bool(questions) == (layout in ASKED), printed
    if questions:
        assert ASKED[layout] in questions
        return
    study = yaml.safe_load((read.folder / "study.yml").read_text(encoding="utf-8"))
    plans, _ = read.study(study)
    start, end = (pd.Timestamp(study["window"][key]) for key in ("start", "end"))
    first = {"purged": "2015-07-01", "censuses": "2014-01-01"}.get(layout, "2012-01-01")
    assert abs(start - pd.Timestamp(first)).days <= 31
    assert layout == "censuses" or 0 <= (END - end).days <= 7
    deaths = ((lives["status"] == 1) & lives["exit"].between(start, end)).sum()
    if "claims" in study["inputs"]:
        assert (
            sum(n for day, n in plans["claims"].summary.deaths.items() if start.date() <= day <= end.date()) == deaths
        )
        return
    days = (lives["exit"].fillna(end).clip(upper=end) - lives["entry"].clip(lower=start)).dt.days + 1
    assert read.totals(plans["policies"], start.date(), end.date()) == (deaths, days.clip(0).sum())
    found = read.connection.sql(f"select sex, birth_date from ({plans['policies'].sql}) order by record_number").df()
    if len(found) == len(lives):
        assert (found["sex"] == lives["sex"]).all()
        assert (found["birth_date"] - lives["born"]).dt.days.abs().max() <= {"months": 16, "birth_year": 184}.get(
            layout, 0
        )
