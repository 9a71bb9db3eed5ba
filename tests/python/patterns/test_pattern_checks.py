"""The checks of patterns on cells whose deaths follow a known law."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mortality.graduation.trend import observed_trend
from mortality.patterns.baseline import Comparison
from mortality.patterns.book import BookTotals, Review, exposure_from_events
from mortality.patterns.review import review_book
from mortality.patterns.times import Timeline, check_times
from mortality.sources.dav import built_in

AMOUNTS = dict.fromkeys(["amount_deaths", "amount_exposure_years", "squared_amount_exposure_years"], np.nan)


def cells():
    """Grouped experience with exactly its expected deaths."""
    index = pd.MultiIndex.from_product([["M"], np.arange(60.0, 106), np.arange(2012.0, 2020)])
    frame = index.to_frame(index=False, name=["sex", "age", "calendar_year"])
    exposure = 3000 * np.exp(-(((frame["age"] - 60) / 20) ** 2))
    deaths = exposure * 0.012 * np.exp(0.1 * (frame["age"] - 65))
    return frame.assign(duration=np.nan, is_deferred=0.0, exposure_years=exposure, deaths=deaths, **AMOUNTS)


def findings(*segments):
    parts = pd.concat(
        [one.assign(dimension="segment", name="scheme", part=str(number)) for number, one in enumerate(segments)],
        ignore_index=True,
    )
    return {row["code"]: row for row in review_book(BookTotals(parts, parts, input="experience")).findings}


def scaled(frame, factor, where="age > 0", column="deaths"):
    return frame.assign(**{column: frame[column] * np.where(frame.eval(where), factor, 1)})


@pytest.mark.parametrize(("deaths", "expected", "variance"), [(0, 8, 1e-9), (20, 40, 0.01), (800, 1000, 0.002)])
def test_the_score_is_close_to_that_of_the_exact_distribution(deaths, expected, variance):
    exact = stats.norm.ppf(stats.nbinom.cdf(deaths, 1 / variance, 1 / (1 + expected * variance)))
    assert Comparison(deaths, expected, variance).score() == pytest.approx(exact, abs=0.12)


def test_a_healthy_group_and_a_sick_one_are_no_faults():
    sick = scaled(scaled(cells(), 0.05, column="exposure_years"), 0.5)
    assert findings(cells(), cells(), scaled(cells(), 0.6), sick) == {}


def test_a_segment_without_its_deaths_is_named_with_its_effect():
    (found,) = findings(cells(), cells(), scaled(cells(), 0.1)).values()
    assert '{segment: {"scheme": "2"}}' in found["message"]
    assert found["effect"] == pytest.approx(0.9 / 3, abs=0.01)


def test_old_ages_without_deaths_are_named():
    (found,) = findings(scaled(cells(), 0.1, "age >= 96")).values()
    assert (found["code"], "{age_above: 95}" in found["message"]) == ("old_ages_lack_deaths", True)


@pytest.mark.parametrize("sex", ["M", "F"])
def test_a_published_table_that_slows_down_at_high_ages_is_no_fault(sex):
    frame = scaled(cells(), 100, column="exposure_years")
    q = built_in("dav2004r_second_aggregate", 2020).rates(sex, frame["age"].to_numpy(int), 2015)
    assert findings(frame.assign(deaths=-0.7 * np.log1p(-q) * frame["exposure_years"])) == {}


def test_a_last_age_that_holds_all_older_ones_is_named():
    capped = cells().assign(age=lambda one: one["age"].clip(upper=85))
    assert list(findings(capped)) == ["ages_capped"]


@pytest.mark.parametrize(("factor", "code"), [(1.25, "shock_year"), (0.6, "period_lacks_deaths")])
def test_an_odd_year_is_named_with_its_effect(factor, code):
    spoilt = scaled(cells(), factor, "calendar_year == 2015")
    (found,) = findings(spoilt).values()
    assert (found["code"], "exclude_years: [2015]" in found["message"]) == (code, True)
    assert found["effect"] == pytest.approx(abs(factor - 1) / 8, rel=0.02)
    assert findings(spoilt.query("calendar_year != 2015")) == {}


def test_thin_ends_are_found_to_the_month_and_summers_are_not():
    months = 12 * 2010 + np.arange(68)
    deaths = 400 * (1 + 0.2 * np.cos(2 * np.pi * months / 12))
    assert Timeline(months, deaths, np.ones(68)).spells() == []
    deaths[:14], deaths[-2:] = 0, 0.4 * deaths[-2:]
    found = {one.kind: one.steps.sum() for one in Timeline(months, deaths, np.ones(68)).spells()}
    assert found == {"start": 14, "end": 2}


def test_a_window_with_a_further_winter_is_too_high_by_that_winter():
    months = 12 * 2015 + np.arange(27)
    season = 1 + 0.2 * np.cos(2 * np.pi * (months - 1) / 12)
    grid = pd.DataFrame({"sex": "M", "birth_year": 1940, "month": months, "exposure_years": 1e5})
    grid["deaths"] = 2000 * season * np.exp(0.1 * (months - months[0]) / 12)
    review = Review()
    check_times(BookTotals(cells(), cells()[:0], grid, window=(date(2015, 1, 1), date(2017, 3, 31))), review, False)
    (found,) = review.findings
    assert "more winter than summer" in found["message"] and "`start: 2015-04-01`" in found["message"]
    assert found["effect"] == pytest.approx(grid["deaths"].sum() / (grid["deaths"] / season).sum() - 1, rel=0.15)


def test_events_give_the_days_of_each_month():
    """One period from 20 January to 10 March 1970, both days included."""
    events = pd.DataFrame(
        {"sex": "M", "month": [12 * 1970, 12 * 1970 + 2], "opened": [1, -1], "days": [19, -69], "deaths": [0, 1]}
    )
    found = exposure_from_events(events.assign(age_days=0), ["sex"], "month")
    assert list(found["exposure_years"] * 365.25) == pytest.approx([12, 28, 10])


@pytest.mark.parametrize(("rate", "is_believed"), [(0.03, True), (0.08, False)])
def test_a_graduation_does_not_believe_a_steep_trend(rate, is_believed):
    frame = cells().assign(deaths=lambda one: one["deaths"] * (1 - rate) ** (one["calendar_year"] - 2015))
    trend, found = observed_trend(frame, 2019)
    assert (trend is not None, [one.code for one in found]) == (is_believed, ["trend_ignored"] * (not is_believed))
