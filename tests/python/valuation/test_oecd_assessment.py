"""The assessment of OECD (2014): the adjusted rows of chapter 5, and table 6.1."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from harness import DATA
from mortality.core.errors import MortalityError
from mortality.longevity.assessment import assess
from mortality.longevity.rebasing import rebase, stressed
from mortality.longevity.settings import Assessment
from mortality.tables.table import Table
from projection.test_oecd import NAMES, TABLE_6_1, capital, projection
from standard.making import make

ROWS = pd.read_csv(DATA / "expected_oecd_values.csv").query("table_or_model in ['LC', 'CBD'] and basis != 'population'")
RP2014 = {"soa": {"M": 3123, "F": 3124}, "year": 2014}
LEVELS = {
    "DAV 2nd": [{"dav2004r": {"order": "second", "trend": False}}],
    "UP94": [
        {"soa": {"M": 833, "F": 832}, "year": 1994},
        {"improve": {"soa": {"M": 924, "F": 923}, "static_year": 1988}},
    ],
    "RP 2000": [
        {"soa": {"M": 1595, "F": 1598}, "year": 2000},
        {"splice": {"table": {"soa": {"M": 1594, "F": 1597}}, "below_age": 65}},
    ],
    "RP 2014": [
        {**RP2014, "part": "Healthy Annuitant"},
        {"splice": {"table": {**RP2014, "part": "Employee"}, "below_age": 65}},
        {"improve": {"soa": {"M": 3135, "F": 3136}, "static_year": 2006}},
    ],
    # The table starts with the generation of 1900, so it has no rates for 1996 above age 96.
    "F 05|H 05": [{"soa": {"M": 1578, "F": 1577}, "year": 1996}, {"close": {"age": 120, "bridge": "geometric"}}],
    "PCMA": [{"soa": {"M": 2338, "F": 2344}, "year": 2000}],
    "SAPS1": [{"soa": {"M": 2386, "F": 2382}, "year": 2003}],
}


def assessed(population, tables, **settings):
    """The results of an assessment against Lee-Carter and CBD, by name."""
    year = 2012 if population == "GBR_NP" else 2010
    one = Assessment(**{"tables": list(tables), "projections": list(NAMES), "year": year, "paths": 0, **settings})
    central = {name: projection(population, name).table() for name in NAMES}
    fits = {name: partial(projection, population, name) for name in NAMES}
    rows = list(assess(one, "oecd", tables, central, fits, {}, None))
    return {name: pd.DataFrame(row for result, row in rows if result == name) for name in dict(rows)}


@pytest.mark.parametrize("level", LEVELS)
def test_the_adjusted_rows(level):
    rows = ROWS[ROWS["basis"].str.contains(level)]
    assert len(rows) == 4
    found = assessed(rows["population"].iloc[0], {"t": make(*LEVELS[level]).table})["shortfalls"]
    found = found.set_index(["sex", "projection"]).loc[list(zip(rows["sex"], rows["table_or_model"], strict=True))]
    expectancy = np.abs(found["model_life_expectancy"] - rows[["e55", "e65", "e75"]].to_numpy().ravel()).max()
    annuity = np.abs(found["model_value"] - rows[["a55_from_65", "a65", "a75"]].to_numpy().ravel()).max()
    print(f"{level}: life expectancy within {expectancy:.2f}, annuities within {annuity:.2f}")
    assert expectancy <= 0.5
    assert annuity <= 0.25


@pytest.mark.parametrize("population", ["DEUTW", "USA"])
def test_table_6_1(population):
    found = assessed(population, {"t": make(*LEVELS["DAV 2nd"]).table}, paths=2000, confidence=[0.95])
    own = found["unexpected"][found["unexpected"]["table_name"].isna()]
    ours = 100 * own.pivot_table("increase", "age", ["sex", "projection"])[[(s, p) for s in "MF" for p in NAMES]]
    distances = ours / np.array(TABLE_6_1[population]) - 1
    print(ours.round(1), distances.round(2), sep="\n")
    # Lee-Carter's published figures are another measure: see projection/test_oecd.py. The quantile's error is 3%.
    np.testing.assert_allclose(ours.iloc[:, ::2], capital(projection(population, "LC"), along_paths=True), rtol=0.1)
    assert distances.iloc[:, 1::2].abs().to_numpy().max() < 0.25


def test_dav_2004_r_on_west_german_data():
    tables = {name: make(name).table for name in ("dav2004r_first_aggregate", "dav2004r_second_aggregate")}
    found = assessed("DEUTW", tables, level="dav2004r_second_aggregate")
    first = found["shortfalls"].query("table_name == 'dav2004r_first_aggregate' and sex == 'M' and projection == 'LC'")
    # Table 5.19, whose annuities have one decimal.
    assert list(first["shortfall"]) == pytest.approx([8.8 / 9.6 - 1, 13.9 / 14.8 - 1, 10.0 / 10.9 - 1], abs=0.015)
    assert found["classes"].set_index("table_name")["classification"]["dav2004r_first_aggregate"] == "OK"


def test_rebasing_keeps_the_level_and_takes_the_projection_s_ratios():
    level = Table.period({"U": (59, np.array([0.01, 0.02, 0.03, 0.04, 1]))}, base_year=2001)
    rates = np.array([[0.4, 0.5, 1], [0.2, 0.4, 1], [0.1, 0.3, 1]])
    rebased = rebase(level, None, Table(("M",), 60, rates[None, None], first_year=2000))
    assert rebased.rates("M", level.ages, 2001) == pytest.approx([0.01, 0.02, 0.03, 0.04, 1])
    assert rebased.rates("M", level.ages, 2002) == pytest.approx([0.005, 0.01, 0.0225, 0.03, 1])
    assert rebased.rates("M", 60, 2000) == pytest.approx(0.04)
    with pytest.raises(MortalityError, match="does not cover the base year 1990"):
        rebase(level, 1990, Table(("M",), 60, rates[None, None], first_year=2000))


def test_a_shortfall_has_the_class_of_table_3_2():
    classify = Assessment(tables=["t"], year=2010).classify
    expected = {0.25: "serious", 0.1: "serious", 0.05: "significant", 0.02: "moderate", 0.019: "monitor", -0.1: "OK"}
    assert {shortfall: classify(shortfall) for shortfall in expected} == expected


def test_the_shock_and_the_groups_scale_the_rates():
    flat = Table.period({"U": (65, np.array([0.1, 0.1, 0.1, 1]))})
    groups = {"all": 0.5, "by_age": {65: 0.5, 67: 1}, "by_sex": {"M": 2, "F": {65: 0.5}}}
    found = assessed("DEUTW", {"t": flat}, projections=[], groups=groups, ages=[65], sexes=["M"], interest=0)
    values = found["stresses"].fillna({"group_name": "shock"}).set_index("group_name")["stressed_value"]
    lives = {"shock": [0.92] * 3, "all": [0.95] * 3, "by_age": [0.95, 0.925, 0.9], "by_sex": [0.8] * 3}
    assert values.to_dict() == pytest.approx({name: 1 + np.cumprod(p).sum() for name, p in lives.items()})
    with pytest.raises(MortalityError, match="no factor for sex U"):
        stressed(flat, {"M": {0: 0.9}})
