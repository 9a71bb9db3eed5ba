"""The remedies and changes of class, on simulated lives, against a count that goes day by day."""

import json

import numpy as np
import pandas as pd
import pytest

from harness import build
from mortality.core.errors import MortalityError
from mortality.ingest.plan import empty_plan
from mortality.ingest.sql_settings import sql_settings
from mortality.rating.observed import yearly_moments
from mortality.study.inputs import LAYOUTS
from mortality.study.schema import Study

START, END, EXTRACT = pd.Timestamp("2015-03-10"), pd.Timestamp("2019-12-31"), pd.Timestamp("2020-01-15")
PLACEHOLDER, LIMIT, DAY = pd.Timestamp("1896-01-01"), 92, pd.Timedelta(days=1)
RISES = {2016: 0.02, 2017: 0.05, 2018: 0.0, 2019: 0.03, 2020: 0.04}
MEAN_DELAY, FORCE = 120, 0.15
CELL = ["age", "calendar_year", "duration", "state"]
SELECT = "+mortality__crude_rates +tag:mortality_decrements +int_mortality__age_events"
SELECT += " +int_mortality__record_warnings +int_mortality__record_failures +int_mortality__exposure_failures"


def days(counts):
    return pd.to_timedelta(np.asarray(counts).astype(int), "D")


@pytest.fixture(scope="module")
def lives():
    """The force of mortality is the same at every age. A third move, into care or abroad."""
    rng, count = np.random.default_rng(5), 3000
    entry = pd.Series(pd.Timestamp("2013-01-01") + days(rng.integers(0, 2500, count)))
    birth = entry - days(rng.uniform(80, 95, count) * 365.25)
    death, lapse = (entry + days(rng.exponential(365.25 / force, count)) for force in (FORCE, 0.05))
    report = death + days(rng.exponential(MEAN_DELAY, count))
    dies = (death <= lapse) & (report <= EXTRACT)
    end = death.where(dies, lapse.where((lapse < death) & (lapse <= EXTRACT)))
    moved = entry + days(rng.integers(1, 1500, count))
    return pd.DataFrame(
        {
            "policy_id": [f"P{number}" for number in range(count)],
            "birth_date": birth.mask(rng.random(count) < 0.07, PLACEHOLDER),
            "sex": "F",
            "entry_date": entry,
            "exit_date": end,
            "status": np.select([dies, end.notna()], ["death", "lapsed"], "active"),
            "report_date": report,
            "moved": moved.where((rng.random(count) < 0.5) & (moved < end.fillna(EXTRACT))),
            "to": rng.choice(["care", "Abroad"], count),
            "level": rng.integers(500, 5000, count).astype(float),
        }
    )


def as_last_paid(rows):
    """`level` is the amount of 2019."""
    index = pd.Series(dict.fromkeys(range(2013, 2016), 1.0) | {year: 1 + rate for year, rate in RISES.items()})
    index = index.cumprod() / index.cumprod()[2019]
    return rows.assign(amount=rows["level"] * rows["exit_date"].fillna(EXTRACT).dt.year.map(index))


@pytest.fixture(scope="module")
def built(lives, tmp_path_factory):
    """The first rows of some who move were never closed. Half of the deaths stand in the claims alone."""
    folder, moves = tmp_path_factory.mktemp("remedies"), lives["moved"].notna()
    left_open = moves & (lives.index % 3 == 0)
    first = lives.assign(
        state="home",
        exit_date=lives["exit_date"].mask(moves & ~left_open, lives["moved"] - DAY),
        status=lives["status"].mask(moves, "active"),
    )
    rows = as_last_paid(pd.concat([first, lives[moves].assign(state=lives["to"], entry_date=lives["moved"])]))
    unmarked = (rows["status"] == "death") & (rows.index % 2 == 0)
    rows = rows.assign(exit_date=rows["exit_date"].mask(unmarked), status=rows["status"].mask(unmarked, "active"))
    rows.drop(columns=["report_date", "moved", "to", "level"]).to_csv(folder / "contracts.csv", index=False)
    claims = lives[lives["status"] == "death"].rename(columns={"exit_date": "death_date"})
    claims[["policy_id", "death_date", "report_date"]].to_csv(folder / "claims.csv", index=False)
    policies = {"segments": ["state"], "amount_increases": RISES, "decrements": {"lapse": ["lapsed"]}}
    exclude = [{"birth_date": PLACEHOLDER.date()}, {"segment": {"state": "abroad"}}, {"age_above": LIMIT}]
    study = {
        "inputs": {"policies": {"file": "contracts.csv", **policies}, "claims": {"file": "claims.csv"}},
        "window": {"start": START.date(), "end": END.date(), "exclude_years": [2017]},
        "quality": {"exclude": exclude},
        "controls": {"extract_date": EXTRACT.date()},
        "factor_models": {"law": {"method": "gompertz", "factors": ["state"], "held_out": "last_year"}},
    }
    return build(folder, study, select=SELECT)


def whole_years(since, day):
    is_leap_day = (since.dt.month == 2) & (since.dt.day == 29)
    since_day = since.dt.day - (is_leap_day & ~day.dt.is_leap_year)
    return day.dt.year - since.dt.year - (day.dt.month * 100 + day.dt.day < since.dt.month * 100 + since_day)


@pytest.fixture(scope="module")
def counted(lives, built):
    """A row for each life and day that counts. `known` is the estimated share of that day's deaths in the extract."""
    kept = lives[lives["birth_date"] != PLACEHOLDER]
    spans = ((kept["exit_date"].fillna(END) - kept["entry_date"]).dt.days + 1).clip(lower=0)
    rows = kept.loc[kept.index.repeat(spans)]
    rows = rows.assign(day=rows["entry_date"] + days(rows.groupby(level=0).cumcount())).reset_index(drop=True)
    day = rows["day"]
    shares = built.query("from int_mortality__unreported_shares").set_index("day")["parts"]
    rows = rows.assign(
        age=whole_years(rows["birth_date"], day),
        calendar_year=day.dt.year,
        duration=whole_years(rows["entry_date"], day) + 1,
        state=rows["to"].where(day >= rows["moved"], "home"),
        deaths=(day == rows["exit_date"]) & (rows["status"] == "death"),
        known=1 - day.map(shares).fillna(0) / 10_000,
    )
    return rows[day.between(START, END) & (day.dt.year != 2017) & (rows["age"] <= LIMIT) & (rows["state"] != "Abroad")]


def test_every_cell_holds_the_days_deaths_and_amounts_that_count(built, counted):
    wanted = counted.assign(
        amount_deaths=counted["deaths"] * counted["level"], amount_days=counted["known"] * counted["level"]
    )
    wanted = wanted.groupby(CELL)[["known", "deaths", "amount_deaths", "amount_days"]].sum()
    found = built.query(
        f"select {', '.join(CELL)}, exposure_days, deaths, amount_deaths, amount_exposure_years * 365.25 "
        "from (select *, segments ->> 'state' as state from mortality__exposure) order by all"
    ).set_index(CELL)
    assert list(found.index) == list(wanted.index)
    np.testing.assert_allclose(found, wanted.astype(float), rtol=1e-6, atol=1e-3)


def test_the_delays_are_those_of_the_simulation(built):
    shares = built.query("from int_mortality__unreported_shares where day <= ?", END)
    true = np.exp(-((EXTRACT - shares["day"]).dt.days + 1) / MEAN_DELAY)
    assert np.abs(shares["parts"] / 10_000 - true).max() < 0.05


def test_every_estimator_gives_the_true_force_within_chance(built):
    rates = built.query("from mortality__crude_rates where sex = 'F' and age between 82 and 92")
    force = (-np.log1p(-rates["qx"])).groupby(rates["estimator"]).mean()
    assert force["central"] == pytest.approx(FORCE, rel=0.12)  # three standard errors
    # The allowance is near 10% here, so an estimator without it would stand out.
    for name in ("hoem", "kaplan_meier"):
        assert force[name] == pytest.approx(force["central"], rel=0.02)
        assert force[f"{name}_amounts"] == pytest.approx(force["central_amounts"], rel=0.03)


def test_laws_are_fitted_to_the_same_exposure(built, counted):
    cells, deaths, years = yearly_moments(built.query("from int_mortality__age_events"))
    keys = [cells["segments"].map(lambda text: json.loads(text)["state"]), cells["is_last_year"]]
    wanted = counted.groupby(["state", counted["calendar_year"] == 2019])[["known", "deaths"]].sum()
    np.testing.assert_allclose(pd.Series(years[:, 0]).groupby(keys).sum(), wanted["known"] / 365.25, rtol=0.003)
    np.testing.assert_allclose(pd.Series(deaths[:, 0]).groupby(keys).sum(), wanted["deaths"])


def test_only_deaths_lose_exposure_to_late_reports(built, counted):
    found = dict(built.rows("select decrement, sum(exposure_days) from mortality__decrement_exposure group by all"))
    assert found == pytest.approx({"death": counted["known"].sum(), "lapse": len(counted)})
    by_duration = "select incidence from mortality__decrement_incidence where (decrement, scale, sex, time) = "
    true = FORCE / (FORCE + 0.05) * (1 - np.exp(-3 * (FORCE + 0.05)))
    assert built.value(by_duration + "('death', 'duration', 'F', 3)") == pytest.approx(true, abs=0.04)


def test_each_exclusion_is_a_rule_and_no_fault(built, lives):
    assert built.rows("from int_mortality__record_failures") == []
    rules = built.query("from mortality__rejected_records where input = 'policies'").groupby("rule")["record_id"]
    is_placeholder = lives["birth_date"] == PLACEHOLDER
    assert set(rules.groups) == {"excluded_1_birth_date", "excluded_2_segment", "excluded_3_age_above"}
    assert set(rules.get_group("excluded_1_birth_date")) == set(lives["policy_id"][is_placeholder])
    is_abroad = lives["moved"].notna() & (lives["to"] == "Abroad") & ~is_placeholder
    assert set(rules.get_group("excluded_2_segment")) == set(lives["policy_id"][is_abroad])
    codes = set(built.query("from int_mortality__record_warnings")["code"])
    assert {"excluded_records", "late_reports_allowed", "classes_overlap"} <= codes
    assert not {"rejected_deaths", "rejected_rows", "extract_too_early"} & codes


@pytest.mark.full
def test_grouped_experience_loses_the_same_parts(tmp_path):
    cells = pd.MultiIndex.from_product([[70, 71, 72], [2018, 2019, 2020], ["home", "abroad"]])
    cells = cells.to_frame(name=["age", "calendar_year", "paid_in"]).assign(sex="M", deaths=2, exposure=100)
    cells.to_csv(tmp_path / "cells.csv", index=False)
    study = {
        "inputs": {"experience": {"file": "cells.csv", "segments": ["paid_in"], "exposure_type": "central"}},
        "window": {"start": "2018-01-01", "end": "2020-12-31", "exclude_years": [2019]},
        "quality": {"exclude": [{"segment": {"paid_in": ["abroad"]}}, {"age_above": 71}]},
    }
    built = build(tmp_path, study, select="+int_mortality__record_failures")
    assert built.rows("select age, calendar_year, exposure_years from mortality__exposure order by all") == [
        (age, year, 100) for age in (70, 71) for year in (2018, 2020)
    ]
    assert built.rows(
        "select used, outside_window, rejected from mortality__reconciliation where read = 18 and measure = 'rows'"
    ) == [(4, 2, 12)]
    assert built.rows("from int_mortality__record_failures") == []


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"quality": {"exclude": [{"segment": {"stat": "a"}}]}}, '"stat" is not among the `segments`'),
        ({"quality": {"exclude": [{"birth_date": "1901-01-01"}]}}, "has no birth dates"),
        ({"quality": {"exclude": [{"birth_date": ["1905-12-31", "1905-01-01"]}]}}, "runs backwards"),
        ({"quality": {"exclude": [{"age_above": 90}, {"age_above": 95}]}}, "more than once"),
        ({"window": {"start": "2020-01-01", "end": "2020-12-31", "exclude_years": [2020]}}, "leaves nothing"),
        ({"window": {"start": "2019-01-01", "end": "2020-12-31", "exclude_years": [2020]}}, "with `calendar_year`"),
    ],
)
def test_a_remedy_that_cannot_apply_is_refused(keys, message):
    with pytest.raises((MortalityError, ValueError), match=message):
        study = Study.model_validate({"inputs": {"experience": {"file": "a.csv", "segments": ["state"]}}, **keys})
        sql_settings(study, {name: empty_plan(name) for name in LAYOUTS})
