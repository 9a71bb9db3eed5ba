"""The window is narrowed to the days that the records cover. All lives here are simulated."""

import numpy as np
import pandas as pd
import pytest

from mortality.core.errors import MortalityError
from mortality.core.findings import is_open, judge

START = pd.Timestamp("2015-01-01")


def lives(count, extract, force=0.04):
    death = START + pd.to_timedelta(
        np.floor(np.random.default_rng(3).exponential(365.25 / force, count).clip(max=9e3)), "D"
    )
    columns = {"policy_id": range(count), "birth_date": "1940-01-01", "sex": "M", "entry_date": "2015-01-01"}
    return pd.DataFrame(columns | {"death_date": death.where(death <= extract)})


def covered(read, rows, start="2015-01-01", end="2019-12-31", **sections):
    """The window that reaches the SQL, and the codes of the open decisions."""
    read.write(rows.to_csv(index=False))
    study = {"inputs": {"policies": {"file": "data.csv"}}, "window": {"start": start, "end": end}, **sections}
    _, found = read.study(study)
    window = read.settings["window"]
    return window["start"], window["end"], [row["code"] for row in judge(found.values()) if is_open(row)]


@pytest.mark.parametrize("extract", ["2017-12-31", "2019-06-30", "2019-12-31"])
def test_the_window_ends_where_the_extract_does(read, extract):
    assert covered(read, lives(5000, extract)) == ("2015-01-01", extract, [])


def test_a_small_book_needs_the_day_of_its_extract(read):
    rows = lives(300, "2017-12-31")
    assert covered(read, rows)[2] == ["window_past_extract"]
    assert covered(read, rows, controls={"extract_date": "2017-12-31"})[1:] == ("2017-12-31", [])
    assert covered(read, rows.assign(snapshot_date="2017-12-31"))[1:] == ("2017-12-31", [])


def test_deaths_that_stop_just_before_a_known_extract_are_late_and_cut_nothing(read):
    found = covered(read, lives(5000, "2019-11-30"), controls={"extract_date": "2019-12-31"})
    assert found == ("2015-01-01", "2019-12-31", [])
    assert read.settings["derived"]["share_lacking_at_end"] == pytest.approx(1 / 60, rel=0.3)


def test_excluded_years_at_an_end_shorten_the_window(read):
    window = {"start": "2015-03-01", "end": "2019-12-31", "exclude_years": [2019, 2015, 2017, 2030]}
    assert covered(read, lives(5000, "2019-12-31"), window=window) == ("2016-01-01", "2018-12-31", [])
    assert read.settings["window"]["exclude_years"] == [2017]


def test_years_without_deaths_are_seen_where_deaths_are_dated_by_their_year(read):
    rows = lives(2000, "2017-12-31")
    assert covered(read, rows.assign(death_date=rows["death_date"].dt.strftime("%Y")))[2] == ["window_past_extract"]


@pytest.mark.parametrize(
    ("spelling", "whole"), [("%Y", ("2016-01-01", "2018-12-31")), ("%Y-%m", ("2015-04-01", "2019-06-30"))]
)
def test_the_window_holds_whole_periods_of_deaths(read, spelling, whole):
    rows = lives(2000, "2019-12-31")
    rows["death_date"] = rows["death_date"].dt.strftime(spelling)
    assert covered(read, rows, "2015-03-05", "2019-07-20") == (*whole, [])
    assert covered(read, rows) == ("2015-01-01", "2019-12-31", [])
    with pytest.raises(MortalityError, match="leaves nothing"):
        covered(read, rows, "2015-03-05", "2015-03-25")


def test_the_window_lies_between_the_censuses(read):
    members = lives(5, "2014-01-01").drop(columns=["entry_date", "death_date"])
    rows = pd.concat(members.assign(census_date=f"{year}-12-31") for year in (2015, 2016, 2017))
    assert covered(read, rows) == ("2016-01-01", "2017-12-31", [])


def test_entries_that_are_dated_by_their_year_matter_only_within_the_window(read):
    rows = lives(900, "2019-12-31").assign(death_date=None)
    assert covered(read, rows.assign(entry_date=[2015, 2016, 2017] * 300))[2] == ["entry_day_unknown"]
    assert covered(read, rows.assign(entry_date=[2010, 2011, 2012] * 300))[2] == []


@pytest.mark.parametrize(("count", "codes"), [(1, []), (20, ["status_against_dates"])])
def test_a_conflict_stops_a_build_once_it_matters(read, count, codes):
    rows = lives(5000, "2019-12-31")
    rows["status"] = np.where(rows["death_date"].notna(), "death", "active")
    rows.loc[rows.dropna().index[:count], "status"] = "active"
    assert covered(read, rows)[2] == codes
