"""A simulated book with five faults: each gives one decision, and the line that it offers settles it."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml

from harness import build
from mortality.simulation.histories import CleanScheme

pytestmark = pytest.mark.full

START, END = date(2012, 1, 1), date(2019, 12, 31)
SELECT = "+mortality__death_patterns +mortality__suspect_records"


def findings(built):
    bundles = built.rows("select warnings from int_mortality__patterns where warnings is not null")
    return [(row["code"], row["message"]) for (rows,) in bundles for row in rows]


def study(**policies):
    inputs = {"policies": {"file": "part_*.csv", "segments": ["region"], **policies}}
    return {"inputs": inputs, "window": {"start": START, "end": END}}


def without_deaths(book, rows):
    book.loc[rows, ["exit_date", "status"]] = pd.NaT, "active"


@pytest.fixture(scope="module")
def clean():
    history = CleanScheme(lambda ages: 0.012 * np.exp(0.1 * (ages - 65)), amount_spread=0.5)
    return history.contracts(30_000, START, END, np.random.default_rng(1))


def test_each_fault_gives_one_finding_whose_line_settles_it(clean, tmp_path):
    book = clean.copy()
    book.loc[:149, "birth_date"] = pd.Timestamp("1901-01-01")
    without_deaths(book, book["region"] == "abroad")
    without_deaths(book, (book["exit_date"].dt.year == 2015) & (book.index % 2 == 0))
    born = pd.Timestamp("1904-01-01") + pd.to_timedelta(np.arange(200) * 25, "D")
    book.loc[200:399, ["birth_date", "region"]] = pd.DataFrame({"birth_date": born, "region": "north"}, range(200, 400))
    without_deaths(book, range(200, 400))
    book["amount"] = (book["amount"] * 1.04 ** (book["exit_date"].dt.year.fillna(2019) - 2012)).round(2)
    book.to_csv(tmp_path / "part_1.csv", index=False)

    built = build(tmp_path, study(), select=SELECT)
    found = findings(built)
    codes = ["heaped_births", "group_lacks_deaths", "old_ages_lack_deaths", "period_lacks_deaths", "amounts_lag"]
    assert [code for code, _ in found] == codes
    suspects = built.query("from mortality__suspect_records").groupby("code")["record_number"].agg(set)
    assert suspects["heaped_births"] == set(range(1, 151))
    assert suspects["old_ages_lack_deaths"] >= set(range(201, 401))
    assert suspects["group_lacks_deaths"] == set(book.index[book["region"] == "abroad"] + 1)
    odd = "select part from mortality__death_patterns where dimension = 'calendar_year' and is_suspect"
    assert built.rows(odd) == [("2015",)]

    *exclusions, years, increases = (yaml.safe_load(re.search("`(.*?)`", message)[1]) for _, message in found)
    assert increases["amount_increases"] == pytest.approx(0.04, abs=0.015)
    mended = study(**increases) | {"quality": {"exclude": [one["quality"]["exclude"][0] for one in exclusions]}}
    mended["window"] |= years
    assert findings(build(tmp_path, mended, select=SELECT)) == []


def test_a_file_without_deaths_is_named(clean, tmp_path):
    book = clean.copy()
    without_deaths(book, book.index >= 27_000)
    book[:27_000].to_csv(tmp_path / "part_1.csv", index=False)
    book[27_000:].to_csv(tmp_path / "part_2.csv", index=False)
    built = build(tmp_path, study(), select="+mortality__no_deaths_seem_missing")
    ((code, message),) = findings(built)
    assert code == "group_lacks_deaths" and 'the file "part_2.csv" have 0 deaths' in message
    log = (built.out / ".work" / "logs" / "dbt.log").read_text()
    assert "WARN 1 mortality__no_deaths_seem_missing" in log


def test_the_dates_of_excluded_records_are_not_counted(tmp_path):
    (tmp_path / "contracts.csv").write_text(
        "policy_id,birth_date,sex,entry_date,exit_date,status\n"
        "kept,1940-05-17,M,2005-06-01,2015-03-14,death\n"
        "placeholder,1930-01-01,M,2006-06-01,2016-03-14,death\n"
        "dies_too_old,1925-05-17,M,1990-06-01,2018-03-14,death\n"
    )
    (tmp_path / "claims.csv").write_text(
        "policy_id,death_date\nkept,2015-03-14\nplaceholder,2016-03-14\ndies_too_old,2018-03-14\n"
    )
    keys = study() | {"quality": {"exclude": [{"birth_date": date(1930, 1, 1)}, {"age_above": 90}]}}
    keys["inputs"] = {"policies": {"file": "contracts.csv"}, "claims": {"file": "claims.csv"}}
    built = build(tmp_path, keys, select="+int_mortality__date_counts")
    assert built.rows("select input, events, year(event_date) from int_mortality__date_counts order by all") == [
        ("claims", "deaths", 2015),
        ("policies", "deaths", 2015),
        ("policies", "entries", 1990),
        ("policies", "entries", 2005),
    ]
