"""Young ages, caps, rebates, the sexes and the yearly margins."""

import numpy as np
import pandas as pd
import pytest

from harness import DATA
from mortality.core.errors import MortalityError
from steps.recipes import cells, make, period

REFERENCE = period(0, M=[0.01, 0.02, 0.04, 0.08, 0.1])
BEST = pd.read_csv(DATA / "credit_life_best_estimate.csv")
FLAT = period(18, U=[0.01] * 58)


def years(age, actual, expected):
    """Cells in which FLAT expects the deaths that the thesis prints for 2012 to 2015."""
    return [
        {"age": age, "calendar_year": year, "deaths": died, "exposure": 100 * due}
        for year, died, due in zip(range(2012, 2016), actual, expected, strict=True)
    ]


@pytest.mark.parametrize(
    ("settings", "rates"),
    [
        ({}, [0.005, 0.01, 0.02, 0.02]),
        ({"ratio": 0.9, "first_age": 1}, [0.018, 0.02, 0.02]),
        ({"below_age": 3}, [0.0025, 0.005, 0.01, 0.02]),
    ],
)
def test_young_ages(settings, rates):
    step = {"young_ages": {"reference": "people", **settings}}
    table = make(period(2, M=[0.02, 0.02]), step, people=REFERENCE).table
    np.testing.assert_allclose(table.q.ravel(), rates)


@pytest.mark.parametrize(("sex", "ratio"), [("M", 0.666), ("F", 0.852)])
def test_the_papers_ratios_give_its_young_ages(sex, ratio):
    """Below 20 the aggregate table is 90% of the population's. Rates are printed to six places, ratios to three."""
    base = {"dav2004r": {"order": "second", "layout": "ultimate", "trend": False}}
    reference = {"dav2004r": {"order": "second", "trend": False}}
    table = make(base, {"young_ages": {"reference": reference, "below_age": 20, "ratio": ratio / 0.9}}).table
    published = make(base).table.rates(sex, range(20))
    np.testing.assert_allclose(table.rates(sex, range(20)), published, rtol=0.0005 / ratio, atol=1e-6)


def test_young_ages_keep_selection_and_follow_the_years():
    steps = {"keep": {"ages": [60, 121]}}, {"young_ages": {"reference": "dav2004r_first_select"}}
    table, whole = (make("dav2004r_first_select", *some).table for some in (steps, ()))
    np.testing.assert_allclose(table.q[:, [0, 2, 3]], whole.q[:, [0, 2, 3]])


def test_a_reference_must_reach_the_join():
    with pytest.raises(MortalityError, match="reference: the table has no rate for sex M at age 5"):
        make(period(7, M=[0.1]), {"young_ages": {"reference": "people"}}, people=REFERENCE)


def test_cap():
    start = period(1, M=[0.03, 0.03, 0.09, 0.2, 0.3, 1])
    made = make(start, {"cap": {"reference": "people", "ratio": 0.9}}, people=REFERENCE)
    np.testing.assert_allclose(made.table.q.ravel(), [0.018, 0.03, 0.072, 0.09, 0.3, 1])
    assert made.trail.derived[0]["capped_ages"] == [1, 3, 4]
    some = make(start, {"cap": {"reference": "people", "ages": [0, 3]}}, people=REFERENCE)
    np.testing.assert_allclose(some.table.q.ravel(), [0.02, 0.03, 0.08, 0.2, 0.3, 1])
    with pytest.raises(MortalityError, match="no rate for sex M at age 5"):
        make(start, {"cap": {"reference": "people", "ages": [0, 5]}}, people=REFERENCE)


@pytest.mark.parametrize(
    ("young", "old", "rates"),
    [
        (([13, 13, 18, 20], [9.98, 15.89, 21.46, 27.14]), ([13, 28, 33, 55], [14.76, 30.07, 46, 64.21]), [0, 0.07]),
        (([8, 7, 14, 17], [8.39, 13.11, 17.26, 21.34]), ([12, 23, 30, 49], [13.07, 26.5, 40.53, 56.64]), [0.05, 0.08]),
    ],
    ids=["unisex", "men"],
)
def test_the_thesis_rebates_follow_from_its_yearly_deaths(young, old, rates):
    step = {"rebates": {"bands": [{"ages": [18, 43]}, {"ages": [68, 75]}], "round_to": 0.01}}
    made = make(FLAT, step, experience=cells(years(30, *young) + years(70, *old)))
    assert [row["rate"] for row in made.trail.derived] == rates
    assert made.table.rates("U", [20, 50, 75]) == pytest.approx(0.01 * (1 - np.array([rates[0], 0, rates[1]])))


def test_rebates_smooth_the_joins_as_the_thesis_does():
    published = BEST["qx_m"].to_numpy()
    before = published / np.select([BEST["age"] <= 43, BEST["age"].between(68, 99)], [0.95, 0.92], 1)
    before[[43, 68]] = 0.5  # the thesis's smoothing has wiped these out
    step = {"rebates": {"bands": [{"ages": [0, 43], "rate": 0.05}, {"ages": [68, 100], "rate": 0.08}]}}
    np.testing.assert_allclose(make(period(0, M=before), step).table.q.ravel(), published, atol=1e-5)


def test_rebates_can_stay_sharp_and_go_by_sex():
    step = {"rebates": {"bands": [{"ages": [2, 3], "rate": 0.5, "sexes": ["F"]}], "smooth": False}}
    table = make(period(0, M=[0.2] * 6, F=[0.2] * 6), step).table
    assert table.q[:, 0, 0].tolist() == [[0.2] * 6, [0.2, 0.2, 0.1, 0.1, 0.2, 0.2]]


def test_thin_years_warn_and_one_year_is_refused():
    rows = cells(years(70, [0, 20, 20, 20], [1, 25, 25, 25]))
    bands = {"bands": [{"ages": [68, 75]}]}
    assert "in 2012" in make(FLAT, {"rebates": bands}, experience=rows).trail.findings[0][1]
    assert make(FLAT, {"rebates": bands | {"years": [2013, 2015]}}, experience=rows).trail.findings == []
    with pytest.raises(MortalityError, match="two calendar years"):
        make(FLAT, {"rebates": bands | {"years": [2015, 2015]}}, experience=rows)
    with pytest.raises(MortalityError, match="does not go by calendar year"):
        make(FLAT, {"rebates": bands}, experience=rows.assign(calendar_year=np.nan))


def test_bands_must_not_overlap():
    with pytest.raises(ValueError, match="two bands hold age 40"):
        make(FLAT, {"rebates": {"bands": [{"ages": [40, 50]}, {"ages": [18, 40], "sexes": ["U"]}]}})


@pytest.mark.parametrize(
    ("settings", "factor", "year"),
    [
        ({"cover": "death", "round_to": 0.01}, 1.14, 2014),
        ({"cover": "death", "gap": "adverse"}, 1.0982, 2012),
        ({"cover": "annuity", "gap": "adverse"}, 0.8642, 2014),
    ],
)
def test_the_worst_year_of_the_thesis(settings, factor, year):
    rows = cells(years(50, [87, 145, 193, 294], [79.22, 147.35, 223.34, 305]))
    made = make(FLAT, {"worst_year_margin": settings}, experience=rows)
    assert made.table.rates("U", 30) == pytest.approx(0.01 * factor, abs=1e-6)
    assert made.trail.derived[0]["worst_year"] == year


def test_the_thesis_pricing_table():
    best = period(0, M=BEST["qx_m"], F=BEST["qx_f"], U=BEST["qx_unisex"])
    table = make(best, {"level_margin": {"cover": "death", "rate": 0.14}}).table
    published = pd.read_csv(DATA / "credit_life_pricing.csv")[["qx_m", "qx_f", "qx_unisex"]].to_numpy().T
    # Both tables are printed to five places, so they may differ by 1 + 1.14 half units of the last.
    np.testing.assert_allclose(table.q[:, 0, 0, :100], published[:, :100], atol=1.07e-5, rtol=0)
    misses = np.abs(table.q[:, 0, 0, :100] - published[:, :100]) > 1e-5 + 1e-15
    # Women at 95: the thesis prints 0.15136 and 0.17254, which both round from a best estimate of 0.151355.
    assert np.argwhere(misses).tolist() == [[1, 95]]
    assert table.rates("F", 95) == pytest.approx(1.14 * 0.15136)
    assert (table.q[..., 100] == 1).all()  # where the thesis prints 1.14 for men and women


@pytest.mark.parametrize("layout", ["aggregate", "ultimate"])
def test_the_davs_margins_give_its_first_order(layout):
    first, second = ({"dav2004r": {"order": order, "layout": layout, "trend": False}} for order in ("first", "second"))
    steps = [{"level_margin": {"cover": "annuity", "rate": rate}} for rate in ({"M": 0.0626, "F": 0.0722}, 0.1)]
    np.testing.assert_allclose(make(second, *steps).table.q, make(first).table.q, rtol=6e-5, atol=1e-6)


def test_a_margin_in_percent_is_refused():
    with pytest.raises(MortalityError, match="Give it as a fraction"):
        make(FLAT, {"level_margin": {"cover": "annuity", "rate": 10}})


MIX = cells(
    {"age": age, "sex": sex, "exposure": exposure, "deaths": 0}
    for age, sex, exposure in [(1, "M", 300), (1, "F", 100), (1, "U", 999), (2, "M", 1), (3, "M", 100), (3, "F", 300)]
)
SEXES = period(0, M=[0.4] * 4 + [1], F=[0.2] * 4 + [1])


@pytest.mark.parametrize(
    ("settings", "rates"),
    [
        ({}, [0.35, 0.35, 0.3, 0.25, 1]),
        ({"male_share": 0.6}, [0.32] * 4 + [1]),
        ({"male_share": {3: 0, 1: 1}}, [0.4, 0.4, 0.3, 0.2, 1]),
    ],
)
def test_unisex(settings, rates):
    table = make(SEXES, {"unisex": settings}, experience=MIX).table
    assert table.sexes == ("U",)
    assert table.q.ravel().tolist() == pytest.approx(rates)
    assert table.q.max() == 1


def test_women_from_unisex():
    unisex = period(0, U=[0.35, 0.35, 0.3, 0.25, 1])
    table = make(unisex, {"women_from_unisex": {"men": "men"}}, experience=MIX, men=SEXES).table
    assert table.sexes == ("M", "F", "U")
    np.testing.assert_allclose(table.q[:2], SEXES.q)
    for share in (0.7, 1):
        with pytest.raises(MortalityError, match="no rate for women between 0 and 1"):
            make(unisex, {"women_from_unisex": {"men": "men", "male_share": share}}, men=SEXES)


def test_smooth_joins():
    start = period(0, M=[0.1, 0.2, 0.9, 0.3, 0.4, 1])
    assert make(start, {"smooth_joins": {"ages": [2]}}).table.rates("M", 2) == pytest.approx(0.25)
    with pytest.raises(MortalityError, match="needs rates below 1 at ages 1 to 5"):
        make(start, {"smooth_joins": {"ages": [3]}})
