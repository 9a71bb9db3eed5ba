"""Every column and code is accounted for, and evidence that disagrees is told."""

import os
import subprocess
import sys
from collections import Counter
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from mortality.ingest.checks import unread_survey
from mortality.ingest.checks.window import deaths_stop

CONTRACTS = {
    "policy_id": ["1", "2", "3"],
    "birth_date": ["1940-03-15", "1941-05-02", "1942-08-09"],
    "sex": ["M", "F", "F"],
    "entry_date": ["2010-01-01"] * 3,
    "exit_date": ["2020-11-30", "", "2016-01-31"],
    "status": ["death", "active", "lapse"],
}
BOOK = {name: CONTRACTS[name] for name in ("policy_id", "birth_date", "sex")} | {"amount": [100, 200, 400]}
GIVEN = {
    "policies": CONTRACTS,
    "portfolio": BOOK,
    "loans": BOOK | {"start_date": ["2019-01-01"] * 3, "term_months": [120] * 3},
    "claims": {"policy_id": ["1", "2", "3"], "death_date": ["2020-01-01"] * 3},
    "experience": {"age": [60, 61, 62], "deaths": [1, 2, 3], "exposure": [100] * 3},
}
DATES = ["", "2018-04-01", "2017-02-03"]


def file(name="policies", without=(), **columns):
    return pd.DataFrame(GIVEN[name] | columns).drop(columns=list(without)).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "header", "values"),
    [
        ("policies", "Deceased On", DATES),
        ("policies", "FLD_17", DATES),
        ("policies", "FLD_18", ["ok", "Died", "ok"]),
        ("policies", "IsDead", [1, 1, 0]),
        ("policies", "Mitgliedsnummer", [1, 2, 3]),
        ("policies", "retirement_date", DATES),
        ("policies", "no_of_lives", [1, 5, 2]),
        ("portfolio", "start_date", DATES),
        ("portfolio", "incr_pct", [0, 3, 0]),
        ("portfolio", "basis", ["RPI", "CPI", "level"]),
        ("portfolio", "gtee", [5, 10, 0]),
        ("portfolio", "guarantee_years", [5, 10, 0]),
        ("portfolio", "spouse_pct", [50, 0, 0]),
        ("portfolio", "mode", ["Monthly"] * 3),
        ("portfolio", "state", ["active", "ceased", "active"]),
        ("portfolio", "ccy", ["EUR", "USD", "EUR"]),
        ("portfolio", "date_of_death", ["01/02/2020", "", ""]),
        ("portfolio", "Mortality Factor", [1.5] * 3),
        ("portfolio", "Smoker", ["Y", "N", "N"]),
        ("portfolio", "NI number", [7, 7, 8]),
        ("policies", "smoker_status", ["Y", "N", "N"]),
        ("policies", "Table Rating", ["", "B", "D"]),
        ("loans", "grace_months", [0, 6, 0]),
        ("claims", "outcome", ["paid", "declined", "paid"]),
        ("experience", "Gender", ["M", "F", "M"]),
        ("experience", "plan", ["A", "B", "Total"]),
    ],
)
def test_a_column_that_may_change_the_result_is_asked_about_until_set_aside(read, name, header, values):
    text = file(name, **{header: values})
    found = read.decisions(text, name)
    assert list(found) == ["unread_columns"]
    assert f'"{header}"' in found["unread_columns"]
    assert f"inputs.{name}.set_aside" in found["unread_columns"]
    assert not {"unread_columns", "other_columns"} & set(read.findings(text, name, set_aside=[header]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_harmless_columns_are_listed_and_raise_no_decision(read, encoding):
    harmless = {
        "product": ["A", "B\nC", "A"],
        "marital_status": ["M", "S", "S"],
        "cause_of_death": ["cancer", "", ""],
        "extract_date": ["2021-01-31"] * 3,
        "last_updated": DATES,
        "death_benefit": [1, 2, 3],
        "spouse_dob": DATES,
        "lives": [1, 1, 1],
    }
    text = file(**harmless, region=list("NSN")).encode(encoding)
    found = read.findings(text, segments=["region"])
    assert set(found) == {"status_codes", "other_columns"}
    assert [header for header in [*harmless, "region"] if f'"{header}"' in found["other_columns"]] == list(harmless)
    assert not read.decisions(file("portfolio", increase=[0, 0, 0], currency=["EUR"] * 3), "portfolio")
    assert not read.decisions(file("portfolio", rating=[1.0] * 3, person_id=[7, 8, 9]), "portfolio")


def test_a_column_that_is_empty_in_the_first_rows_is_searched(read, monkeypatch):
    monkeypatch.setattr(unread_survey, "FIRST_ROWS", 1)
    (finding,) = [one for one in read.plan(file("portfolio", x=DATES), "portfolio").findings if one.money]
    assert (finding.code, finding.money) == ("unread_columns", 200 + 400)


def test_the_usual_other_names_of_a_book_are_read(read):
    text = (
        "Policy No,DOB,Gender,Annual Pension,First Payment Date,Escalation Rate,guarantee_years,Payment Frequency,DoD\n"
        "1,1950-01-01,F,1000,2015-01-01,3%,10,Quarterly,1900-01-01\n2,1950-01-01,F,9,2015-01-01,0,0,12,2020-01-01\n"
    )
    first, second = read(text, "portfolio")
    assert [first[key] for key in ("amount", "escalation", "guarantee", "frequency")] == [1000, 0.03, 10, 4]
    assert (first["death_date"], second["death_date"]) == (None, date(2020, 1, 1))
    assert '"Escalation Rate" as escalation' in read.findings(text, "portfolio")["other_names"]
    assert read(file("loans", interest_rate=[0.05] * 3), "loans")[0]["loan_rate"] == 0.05


def test_the_portfolio_case(read):
    _, found = read.case("inputs/portfolio_columns")
    assert '"start_date" may hold the start of payment' in found["unread_columns"]["message"]
    plans, found = read.case("inputs/portfolio_columns", columns={"payment_start_date": "start_date"})
    assert "unread_columns" not in found
    assert {"escalation", "guarantee", "death_date"} <= set(plans["portfolio"].found)


def test_a_book_is_not_stopped_by_a_column_that_it_does_not_name(read):
    text = file("portfolio", status=["1", "Tod?", "x"], exit_date=["open", "2020-01-01", ""])
    assert [row["unreadable"] for row in read(text, "portfolio")] == [None] * 3
    assert set(read.decisions(text, "portfolio")) == {"unreadable_values", "status_may_mean_death"}


def test_each_code_is_listed_and_other_codes_for_death_are_asked_about(read):
    _, found = read.case("inputs/second_code_for_death")
    assert 'Death: "Deceased" (2). No death: "D" (1), "DIS" (1), "Retired" (1)' in found["status_codes"]["message"]
    assert '"D" (1), "DIS" (1), "Suicide" (1) may mean death' in found["status_may_mean_death"]["message"]
    assert found["status_may_mean_death"]["deaths"] == 3
    plans, found = read.case("inputs/second_code_for_death", death_values=["Deceased", "D", "DIS", "Suicide"])
    assert read.totals(plans["policies"])[0] == 5
    assert "status_may_mean_death" not in found


@pytest.mark.parametrize("code", ["Decesed", "Cancer", "07", "", "Unfall", "Quirin passed away"])
def test_an_exit_for_an_unknown_reason_is_asked_about(read, code):
    text = file(status=["death", "active", code])
    assert "Quirin" not in read.decisions(text)["status_may_mean_death"]
    assert not read.decisions(text, survival_values=[code])


@pytest.mark.parametrize("codes", ["D A L", "1 0 0", "2 1 1", "Tod aktiv Storno", "Dead In-force Surrendered"])
def test_ordinary_codes_raise_no_decision(read, codes):
    assert not read.decisions(file(status=codes.split()), death_values=codes.split()[:1])


@pytest.mark.parametrize(
    ("name", "window", "totals", "conflicts"),
    [
        ("inputs/date_of_death_not_read", (), (5, 7087), {"status_against_dates", "dates_disagree"}),
        # The six deaths fall on days 15, 46, 75, 106, 136 and 167 of a year of 366.
        (
            "inputs/death_date_column_ignored",
            ("2020-01-01", "2020-12-31"),
            (6, 545 + 6 * 366),
            {"status_against_dates"},
        ),
        ("records/date_of_death_no_status", (), (2, 5353), set()),
    ],
)
def test_a_date_of_death_counts(read, name, window, totals, conflicts):
    plans, found = read.case(name)
    assert read.totals(plans["policies"], *window) == totals
    assert {"status_against_dates", "dates_disagree"} & set(found) == conflicts


def test_a_date_of_death_needs_neither_status_nor_exit(read):
    text = file(without=["status", "exit_date"], Sterbedatum=DATES)
    assert [(row["status"], row["exit_date"]) for row in read(text)][:2] == [(False, None), (True, date(2018, 4, 1))]
    assert not read.decisions(text)


def test_a_leaver_who_dies_later_stays_a_leaver(read):
    text = file(death_date=["2020-11-30", "", "2019-01-01"])
    assert (read(text)[2]["status"], read(text)[2]["exit_date"]) == (False, date(2016, 1, 31))
    assert list(read.decisions(text)) == ["dates_disagree"]
    assert [row["status"] for row in read(text.replace(",death,", ",ended,"), death_values=["lapse"])] == [0, 0, 1]


@pytest.mark.parametrize(
    ("changes", "quoted"),
    [
        ({"status": ["death", "Surrendered", "lapse"]}, '"Surrendered" (1)'),
        ({"status": ["death", "active", "In Force"]}, '"In Force" (1)'),
        ({"death_date": ["", "2019-01-01", ""], "status": ["death", "death", "lapse"]}, 'no date in "death_date"'),
    ],
)
def test_a_status_against_the_dates(read, changes, quoted):
    assert quoted in read.decisions(file(**changes))["status_against_dates"]


def test_a_row_in_force_that_a_later_row_continues_is_no_conflict(read):
    same = {"policy_id": ["1", "2", "2"], "birth_date": ["1940-01-01"] * 3, "status": ["death", "active", "active"]}
    assert not read.decisions(file(**same))


def test_a_window_past_the_extract(read):
    _, found = read.case("inputs/extract_ends_mid_year")
    assert "later than 2019-06-25" in found["window_past_extract"]["message"]
    assert "window_past_extract" not in read.case("inputs/date_of_death_not_read")[1]


@pytest.mark.parametrize("a_year", [5, 70, 5000])
def test_a_gap_in_the_deaths_is_told_from_chance(a_year):
    rng, start, end = np.random.default_rng(a_year), date(2005, 1, 1), date(2019, 12, 31)

    def deaths(last):
        days = (last - start).days + 1
        counts = rng.poisson(a_year / 365, days)
        return Counter({start + timedelta(int(day)): int(counts[day]) for day in counts.nonzero()[0]})

    assert sum(bool(deaths_stop(deaths(end), start, end)) for _ in range(40)) <= 1
    if a_year >= 70:
        day, lacking = deaths_stop(deaths(date(2019, 9, 30)) + Counter([date(2019, 12, 24)]), start, end)
        assert date(2019, 9, 1) <= day <= date(2019, 9, 30)
        assert lacking == pytest.approx(a_year / 4, rel=0.4)
    monthly = Counter({date(year, month, 1): a_year for year in range(2005, 2020) for month in range(1, 13)})
    assert deaths_stop(monthly, start, end) is None


def zoned(zone, times):
    return pd.DataFrame(CONTRACTS | {"exit_date": pd.DatetimeIndex(times).tz_localize(zone)}).to_parquet()


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Pacific/Auckland", "America/Los_Angeles", "+05:30"])
def test_a_timestamp_has_the_day_of_its_own_zone(read, zone):
    times = [datetime(2020, 1, 1), datetime(2019, 7, 31, 23, 59, 59), datetime(1947, 6, 1)]
    assert [row["exit_date"] for row in read(zoned(zone, times))] == [one.date() for one in times]


def test_midnights_that_were_turned_into_utc_are_asked_about(read):
    times = ["2019-12-31T23:00:00", "2019-06-30T22:00:00", "2016-01-31T23:00:00"]
    for content in (zoned("UTC", times), file(exit_date=[f"{one}Z" for one in times])):
        assert "inputs.policies.time_zone" in read.decisions(content)["days_may_be_early"]
        assert read(content)[0]["exit_date"] == date(2019, 12, 31)
        assert read(content, time_zone="Europe/Paris")[0]["exit_date"] == date(2020, 1, 1)
    assert 'no time zone "Europe/Pariss"' in read.error(zoned("UTC", times), time_zone="Europe/Pariss")


def test_the_zone_case_reads_alike_in_any_zone_and_locale(read):
    plans, _ = read.case("inputs/parquet_time_zone")
    program = "import duckdb, sys; print([str(day) for day, in duckdb.sql(sys.stdin.read()).fetchall()])"
    query = f"select exit_date from ({plans['policies'].sql}) order by policy_id"
    machine = os.environ | {"TZ": "America/Anchorage", "LC_ALL": "th_TH.UTF-8"}
    done = subprocess.run([sys.executable, "-c", program], input=query, env=machine, capture_output=True, text=True)
    assert done.stdout.strip() == str(["None", "2020-01-01", "2021-01-01"])


def test_full_width_codes_read_as_plain_ones(read):
    wide = file(
        policy_id=["Ｐ００１", "P００２", "3"], sex=["Ｍ", "ｆ", "F"], status=["ＤＥＡＴＨ　", "active", "lapse"]
    )
    assert read(wide) == read(file(policy_id=["P001", "P002", "3"]))
    assert read(file("claims", decision=["ｐａｉｄ"] * 3), "claims")[0]["decision"] == "paid"
