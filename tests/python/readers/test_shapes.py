"""Issue ages, rough dates, two units, and the files of SAS, Stata and SPSS."""

from datetime import date

import pandas as pd
import pyreadstat
import pytest

from harness import DATA
from mortality.files import statistical

HEADER = "policy_id,birth_date,sex,entry_date,exit_date,status\n"


def test_an_issue_age_stands_for_the_birth_date(read):
    columns = {"policy_id": "pol_num", "sex": "gender", "entry_date": "issue_date", "exit_date": "term_date"}
    plans, found = read.case("records/issue_age_and_date", columns=columns | {"issue_age": "age"})
    assert read.totals(plans["policies"]) == (1, 4199)
    assert {"age_basis_unknown", "ages_from_issue_age"} <= set(found)
    text = "policy_id,issue_age,sex,entry_date,death_date\n1,56,F,2015-03-01,\n2,1,F,2016-02-29,\n3,999,F,2016-01-01,\n"
    assert [row["birth_date"] for row in read(text)] == [date(1959, 3, 1), date(2015, 2, 28), None]
    assert not read.decisions(text, age_basis="last")


def test_decimal_years(read):
    plans, found = read.case("records/decimal_year_dates")
    deaths, days = read.totals(plans["policies"])
    # Both ends of each of the two stays are exposed.
    assert (deaths, (days - 2) / 365.25) == (1, pytest.approx(4, abs=0.002))
    assert "decimal years" in found["assumed_dates"]["message"]


def test_months_without_a_day(read):
    plans, found = read.case("records/year_month_dates")
    assert read.totals(plans["policies"]) == (2, 3527)
    assert "15th" in found["assumed_dates"]["message"]
    assert plans["policies"].assumed == ["birth_date"]


@pytest.mark.parametrize(
    ("headers", "values", "born"),
    [
        ("BirthYear,BirthMonth", "1940,3", date(1940, 3, 15)),
        ("YOB,MOB", "1940,Mar", date(1940, 3, 15)),
        ("Geburtsjahr,Geburtstag,Geburtsmonat", "1940,07,11", date(1940, 11, 7)),
        ("année naissance,mois naissance,jour naissance", "1940.0,2.0,29.0", date(1940, 2, 29)),
    ],
)
def test_a_date_in_several_columns(read, headers, values, born):
    text = f"policy_id,sex,entry_date,death_date,{headers}\n1,F,2015-03-01,,{values}\n"
    columns = {"birth_date": headers.split(",")[0]}
    assert read(text, columns=columns)[0]["birth_date"] == born
    assert "other_columns" not in read.findings(text, columns=columns)


def test_an_empty_status_can_mean_in_force(read):
    text = HEADER + "1,1940-01-01,F,2015-01-01,2015-02-01,\n2,1940-01-01,F,2015-01-01,2015-03-01,death\n"
    assert [row["exit_date"] for row in read(text, in_force_values=[""])] == [None, date(2015, 3, 1)]
    assert read(text, in_force_values=["active"])[0]["exit_date"] == date(2015, 2, 1)


def test_whole_dates_under_a_header_with_year_stay_as_they_are(read):
    text = "policy_id,birth_date,sex,year_start,month_start,death_date\n1,1940-01-01,F,2015-01-01,2015-03-01,\n"
    assert read(text, columns={"entry_date": "year_start"})[0]["entry_date"] == date(2015, 1, 1)


@pytest.mark.parametrize(
    ("births", "date_format", "first"),
    [
        ("03/1940 5/1941 12/1942", None, date(1940, 3, 15)),
        ("194003 194105 194212", None, date(1940, 3, 15)),
        ("MAR1940 Mai-1941", None, date(1940, 3, 15)),
        ("1940.1 1941.05", "YYYY.MM", date(1940, 10, 15)),
        ("1940 1941 1942", None, date(1940, 7, 1)),
        ("1940", "YYYY", date(1940, 7, 1)),
        ("1940.25 1941.5", None, date(1940, 4, 2)),
        ("1941.9999", None, date(1941, 12, 31)),
        ("-7231 0 365", "sas", date(1940, 3, 15)),
    ],
)
def test_rough_spellings(read, births, date_format, first):
    text = HEADER + "".join(f"{n},{born},M,2015-01-01,,active\n" for n, born in enumerate(births.split()))
    rows = read(text, date_format=date_format)
    assert (rows[0]["birth_date"], rows[0]["entry_date"]) == (first, date(2015, 1, 1))
    assert all(row["birth_date"] for row in rows)


def test_what_numbers_leave_open_is_asked(read):
    assert "decimal_year or YYYY.MM" in read.error(HEADER + "1,1940.03,M,2015-01-01,,active\n")
    assert "sas" in read.error(HEADER + "1,-7231,M,20089,,active\n")
    assert "60 years early" in read.decisions(HEADER + "1,3000,M,20089,,active\n")["serial_dates"]


def test_an_assumed_day_puts_no_exit_before_its_entry(read):
    (row,) = read(HEADER + "1,1940-01-01,M,2015-01-20,2015-01,death\n")
    assert row["exit_date"] == date(2015, 1, 20)


def test_follow_up_in_its_own_unit(read):
    assert "follow_up_unit" in read.case("records/follow_up_in_months")[1]["implausible_ages"]["message"]
    ages = {"entry": "entry_age", "follow_up": "futime"}
    assert "implausible_ages" in read.case("records/follow_up_in_months", ages=ages | {"unit": "months"})[1]
    plans, found = read.case("records/follow_up_in_months", ages=ages | {"follow_up_unit": "months"})
    deaths, days = read.totals(plans["policies"], "1700-01-01", "1830-12-31")
    assert (deaths, days / 365.25) == (2, pytest.approx(10, abs=0.005))
    assert "implausible_ages" not in found


def test_the_stata_case(read):
    assert read.totals(read.case("records/stata_file")[0]["policies"]) == (1, 2007)


@pytest.mark.parametrize("kind", ["dta", "sav", "xport"])
def test_a_statistical_file_reads_as_its_csv_does(read, kind, monkeypatch):
    monkeypatch.setattr(statistical, "CHUNK", 12)
    frame = pd.DataFrame(
        {
            "policy_id": ["007", "008", "009", "010", "011"],
            "birth_date": [date(1940 + n, 3, 15) for n in range(5)],
            "sex": list("MFFMF"),
            "entry_date": [date(2015, 1, 1)] * 5,
            "exit_date": [None, None, date(2016, 2, 29), None, date(2017, 1, 1)],
            "status": ["active", "active", "death", "active", "lapse"],
        }
    )
    path, options = read.folder / "members.bin", {}
    coded = frame.copy()
    if kind != "xport":
        coded["sex"] = frame["sex"].map({"M": 1, "F": 2})
        options = {"variable_value_labels": {"sex": {1: "Male", 2: "Female"}}}
    getattr(pyreadstat, f"write_{kind}")(coded, str(path), **options)
    assert read(file=path.name) == read(frame.to_csv(index=False))
    assert "damaged, cut short" in read.error(path.read_bytes()[: int(0.9 * path.stat().st_size) - 3])


def test_a_sas7bdat_file_with_numbered_days(read):
    rows = read(file=str(DATA / "members.sas7bdat"), date_format="sas")
    assert [(row["policy_id"], row["birth_date"]) for row in rows] == [
        (f"{7 + n:03}", date(1940 + n, 3, 15)) for n in range(5)
    ]
    assert [row["exit_date"] for row in rows if row["status"]] == [date(2016, 2, 29)]
    assert "damaged, cut short" in read.error((DATA / "members.sas7bdat").read_bytes()[:9000])


def test_whole_entry_ages_need_their_basis(read):
    text, ages = "sex,a,t,status\nM,60,1,death\nM,61,2,x\n", {"entry": "a", "follow_up": "t"}
    assert list(read.decisions(text, ages=ages)) == ["age_basis_unknown"]
    assert not read.decisions(text, ages=ages, age_basis="last")
    assert read(text, ages=ages, age_basis="last")[0]["entry_date"] == date(1760, 7, 2)
