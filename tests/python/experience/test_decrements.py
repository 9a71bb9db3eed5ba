"""Issue ages and several decrements, against actxps, the SOA's report and R's survival."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from harness import build, reference

pytestmark = pytest.mark.full

SELECT = "+mortality__decrement_rates +mortality__decrement_incidence +mortality__exposure"


def values(name):
    return pd.read_csv(reference(f"methods/values/{name}"))


def census_study(folder, **sections):
    columns = {"policy_id": "pol_num", "sex": "gender", "entry_date": "issue_date", "exit_date": "term_date"}
    # actxps leaves out the policies that are issued on the study's last day.
    values("input_census.csv.gz").query("issue_date < '2019-12-31'").to_csv(folder / "census.csv", index=False)
    policies = {"file": "census.csv", "columns": columns | {"issue_age": "age"}, "age_basis": "nearest"}
    policies |= {"decrements": {"surrender": ["SURRENDER"]}}
    return {"inputs": {"policies": policies}, "window": {"start": "2000-01-01", "end": "2019-12-31"}, **sections}


@pytest.fixture(scope="module")
def census(tmp_path_factory):
    folder = tmp_path_factory.mktemp("census")
    return build(folder, census_study(folder), select=SELECT)


def test_days_and_deaths_by_attained_age_are_those_of_actxps(census):
    ours = census.rows(
        "select sex, age, sum(exposure_days), sum(deaths) from mortality__exposure group by all order by all"
    )
    theirs = values("census_attained_age.csv")[["gender", "attained_age", "days", "deaths"]]
    assert ours == list(theirs.itertuples(index=False, name=None))


@pytest.mark.parametrize("name", ["death", "surrender"])
def test_exits_and_rates_by_policy_year_are_those_of_actxps(census, name):
    ours = census.query(
        "from mortality__decrement_rates where scale = 'duration' and sex = 'U' and decrement = ? order by time", name
    )
    theirs = values("census_policy_year.csv").groupby("policy_year").sum()
    assert ours["exits"].tolist() == theirs[f"{name}s"].tolist()
    assert (ours["exposure_years"] * 365.25).round().tolist() == theirs["days"].tolist()
    # Their years have 365 or 366 days, and ours 365.25.
    for rate, exposure in (("independent", f"initial_{name}"), ("dependent", "initial_both")):
        assert ours[f"{rate}_rate"].to_numpy() == pytest.approx(theirs[f"{name}s"] / theirs[exposure], rel=0.75 / 365)
        assert (ours[f"{rate}_lower"] < ours[f"{rate}_rate"]).all()
        assert (ours[f"{rate}_rate"] < ours[f"{rate}_upper"]).all()


def test_death_has_the_cells_of_the_exposure(census):
    cells = "sex, age, calendar_year, duration, phase, segments, exposure_days, initial_exposure_years"
    query = f"select {cells}, exits as deaths from mortality__decrement_exposure where decrement = 'death' order by all"
    exposure = census.query(f"select {cells}, deaths from mortality__exposure order by all")
    pd.testing.assert_frame_equal(census.query(query), exposure, rtol=0, atol=1e-10)
    # Ten exits have their policy's day and month. That of policy 9391 is on the day of issue itself.
    assert census.value("select sum(on_anniversary) from int_mortality__exits") == 9


def test_whole_policy_years(tmp_path):
    study = census_study(tmp_path, exposure={"whole_policy_years": True})
    study["window"]["start"] = "2010-07-01"
    built = build(tmp_path, study, select=SELECT)
    rows = pd.read_csv(tmp_path / "census.csv", parse_dates=["issue_date", "term_date"])
    days = surrenders = 0
    for row in rows.itertuples():
        first, after = (
            row.issue_date + pd.DateOffset(years=max(0, year - row.issue_date.year)) for year in (2011, 2019)
        )
        leaves = row.term_date < after
        days += max(0, ((row.term_date + timedelta(1) if leaves else after) - first).days)
        surrenders += leaves and row.term_date >= first and row.status == "Surrender"
    query = "select sum(exposure_days), sum(exits) from mortality__decrement_exposure where decrement = 'surrender'"
    assert built.rows(query) == [(days, surrenders)]


def built_on(folder, lives, start, end, **settings):
    lives.to_csv(folder / "lives.csv", index=False)
    study = {"inputs": {"policies": {"file": "lives.csv", **settings}}, "window": {"start": start, "end": end}}
    return build(folder, study | {"exposure": {"incidence_from_age": 60}}, select=SELECT)


def test_aalen_johansen_is_that_of_survfit(tmp_path):
    """Each month of mgus2 ends on one day, so that its ties stay ties."""
    cohort = values("input_mgus2.csv").rename(columns={"id": "policy_id", "event": "status"})

    def month(number):
        return date(1900 + number // 12, number % 12 + 1, 1)

    cohort["birth_date"] = [month(-12 * age) for age in cohort["age"]]
    cohort["entry_date"] = month(0)
    cohort["exit_date"] = [month(number) - timedelta(1) for number in cohort["months"]]
    built = built_on(tmp_path, cohort, "1900-01-01", "1950-12-31", decrements={"progression": ["progression"]})
    ours = (
        built.query("from mortality__decrement_incidence").set_index(["scale", "sex", "decrement", "time"]).sort_index()
    )
    for row in values("aalen_johansen.csv").itertuples():
        scale, time = ("duration", row.time // 12) if row.scale == "months_since_entry" else ("age", row.time // 12 - 1)
        for name in ("death", "progression"):
            found = ours.loc[scale, row.sex, name].loc[:time].iloc[-1]
            assert (found["incidence"], found["survival"]) == pytest.approx(
                (getattr(row, name), row.neither), abs=1e-10
            )


def test_the_six_lives_of_the_soa(tmp_path):
    lives = values("input_soa_lives.csv")
    # The report does not expose the day of an exit.
    lives["exit_date"] = pd.to_datetime(lives["exit_date"]) - timedelta(1)
    settings = {"columns": {"policy_id": "life", "status": "reason", "sex": None}, "segments": ["life"]}
    built = built_on(tmp_path, lives, "2010-01-01", "2013-12-31", decrements={"withdrawal": "withdrawal"}, **settings)
    ours = built.query(
        "select segments ->> 'life' as life, age, decrement, sum(initial_exposure_years) * 365.25 as days"
        " from mortality__decrement_exposure group by all"
    ).pivot_table("days", ["life", "age"], "decrement")
    theirs = values("soa_lives_exposure.csv").set_index(["life", "age"])
    for name in ("death", "withdrawal"):
        assert np.round(ours[name]).to_dict() == theirs[f"days_{name}_study"].to_dict()
