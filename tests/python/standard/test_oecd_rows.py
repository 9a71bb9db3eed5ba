"""The rows of OECD (2014), chapter 5, that rest on a standard table alone."""

import numpy as np
import pandas as pd
import pytest

from harness import DATA
from mortality.valuation.quotes import Quotes
from projection.samples import model, real
from standard.making import make

COLUMNS = ["e55", "e65", "e75", "a55_from_65", "a65", "a75"]
ROWS = pd.read_csv(DATA / "expected_oecd_values.csv").query("basis == 'standard'")
AA, BB = {"M": 924, "F": 923}, {"M": 1511, "F": 1512}


def dav(order, layout, trend=True):
    return [{"dav2004r": {"order": order, "layout": layout, "trend": trend}}]


def rp2000(scale):
    employees = {"table": {"soa": {"M": 1594, "F": 1597}}, "below_age": 65}
    return [{"soa": {"M": 1595, "F": 1598}, "year": 2000}, {"splice": employees}, {"improve": {"soa": scale}}]


RP2014 = {"soa": {"M": 3123, "F": 3124}, "year": 2014}
FRENCH = [{"soa": {"M": 1578, "F": 1577}}, {"close": {"age": 120}}]
RECIPES = {
    "DAV 1st Agg": dav("first", "aggregate"),
    "DAV 1st Sel": dav("first", "select"),
    "DAV 2nd Agg Initial improvement": dav("second", "aggregate", "initial"),
    "DAV 2nd Agg Target improvement": dav("second", "aggregate", "target"),
    "DAV 2nd Sel Initial improvement": dav("second", "select", "initial"),
    "DAV 2nd Sel Target improvement": dav("second", "select", "target"),
    "GAM-94 Generational": [{"soa": {"M": 835, "F": 834}, "year": 1994}, {"improve": {"soa": AA}}],
    "RP 2000 Generational Scale AA": rp2000(AA),
    "RP 2000 Generational Scale BB": rp2000(BB),
    "RP 2014-MP 2014": [
        {**RP2014, "part": "Healthy Annuitant"},
        {"splice": {"table": {**RP2014, "part": "Employee"}, "below_age": 65}},
        {"improve": {"soa": {"M": 3135, "F": 3136}, "first_year": 2010}},
    ],
    "IRS Static": [
        {"soa": {"M": 3168, "F": 3171}},
        {"splice": {"table": {"soa": {"M": 3167, "F": 3170}}, "below_age": 65}},
    ],
    "TGH 05": FRENCH,
    "TGF 05": FRENCH,
}
# The report repeats the aggregate table's figures in the second of these rows.
NOT_AS_PRINTED = {("DAV 1st Sel", "F"): COLUMNS, ("DAV 2nd Sel Target improvement", "M"): ["e75", "a75"]}


def ours(table, sex, year):
    terms = {"tables": ["t"], "interest": 0.045, "ages": [55], "year": year}
    found = [Quotes(**terms, start_age=max(age, 65)).quote(table, sex, age) for age in (55, 65, 75)]
    return [quote.life_expectancy for quote in found] + [quote.present_value for quote in found]


@pytest.mark.parametrize("name", RECIPES)
def test_a_standard_row_holds(name):
    table = make(*RECIPES[name]).table
    rows = ROWS[ROWS["table_or_model"] == name]
    assert len(rows)
    for _, row in rows.iterrows():
        found = dict(zip(COLUMNS, ours(table, row["sex"], row["year"]), strict=True))
        for column in set(COLUMNS) - set(NOT_AS_PRINTED.get((name, row["sex"]), [])):
            assert found[column] == pytest.approx(row[column], abs=0.06), (row["sex"], column)


@pytest.mark.parametrize(("name", "sex"), NOT_AS_PRINTED)
def test_the_figures_that_differ_from_the_report_follow_from_the_published_table(seeds, name, sex):
    base, trend = ("first", "first") if "1st" in name else ("second", "second_target")
    factors = {"M": [0.670538] + 4 * [0.876209], "F": [0.712823] + 4 * [0.798230]}[sex] + 60 * [1]
    expected = {}
    for age in (55, 65, 75):
        alive = [1.0]
        for x in range(age, 121):
            paid = x - max(age, 65)
            q = seeds.base[f"{base}_{'ultimate' if paid >= 0 else 'aggregate'}_{sex.lower()}"][x]
            q *= np.exp(-seeds.trend[f"{trend}_{sex.lower()}"][x] * (2010 + x - age - 1999))
            alive.append(alive[-1] * (1 - q * (factors[paid] if paid >= 0 else 1)))
        expected[age] = sum(alive) - 0.5, sum(p / 1.045**k for k, p in enumerate(alive) if age + k >= 65)
    table = make(*RECIPES[name]).table
    assert ours(table, sex, 2010) == pytest.approx(np.array(list(expected.values())).T.ravel(), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "sex", "base", "long_term_rate", "distance"),
    [
        ("PCMA 2000", "M", {"soa": 2338, "year": 2000}, 0.0175, 0.1),
        ("PCFA 2000", "F", {"soa": 2344, "year": 2000}, 0.0125, 0.1),
        ("SAPS1", "M", {"soa": 2386, "year": 2003}, 0.015, 0.2),
        ("SAPS1", "F", {"soa": 2382, "year": 2003}, 0.015, 0.3),
    ],
)
def test_the_british_rows_stay_at_their_documented_distance(name, sex, base, long_term_rate, distance):
    """The report improves these with the CMI's licensed model, for which `cmi_style` stands in."""
    settings = {"population": "GBRTENW", "sexes": [sex], "ages": [40, 100], "years": [1961, 2011]}
    fit = model("cmi_style", long_term_rate=long_term_rate, **settings).run(real("hmd_deaths_exposures.csv.gz"), 2100)
    table = make(base, {"improve": {"projection": "cmi"}}, cmi=fit.table()).table
    row = ROWS[ROWS["table_or_model"].str.startswith(name) & (ROWS["sex"] == sex)].iloc[0]
    assert ours(table, sex, 2012) == pytest.approx(list(row[COLUMNS]), abs=distance)
