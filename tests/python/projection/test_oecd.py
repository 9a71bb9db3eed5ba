"""OECD (2014), Mortality Assumptions and Longevity Risk: its Lee-Carter and CBD results."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import scipy
from numpy.testing import assert_allclose

from harness import DATA
from mortality.projection.data import Populations
from mortality.projection.improvement_bands import band_improvements
from mortality.sources.dav import Dav2004R
from mortality.tables.improvement import Improvement, improve
from mortality.tables.survival import cohort_expectancy
from projection.samples import force, parameters, real, run

NAMES = {"LC": "lee_carter", "CBD": "cbd"}
LAST_YEARS = {"FRATNP": 2010, "DEUTW": 2011, "GBR_NP": 2011, "USA": 2010, "NLD": 2009, "ESP": 2009, "CHE": 2011}
ROWS = pd.read_csv(DATA / "expected_oecd_values.csv").query("table_or_model in ['LC', 'CBD']")
AGES = (55, 65, 75)
# Table 6.1, in percent. For each age: men under LC and CBD, then women.
TABLE_6_1 = {
    "FRATNP": [[5.3, 6.9, 4.0, 4.9], [3.3, 4.3, 3.1, 3.7], [3.4, 4.8, 3.7, 4.7]],
    "DEUTW": [[4.3, 6.0, 3.4, 4.3], [2.6, 3.6, 2.4, 3.0], [2.3, 3.8, 2.5, 3.5]],
    "NLD": [[4.1, 6.9, 3.9, 4.5], [2.4, 4.4, 2.9, 3.2], [2.0, 5.1, 3.4, 4.1]],
    "ESP": [[7.2, 8.7, 3.7, 5.1], [4.8, 5.7, 2.8, 4.0], [5.2, 6.7, 3.4, 5.3]],
    "CHE": [[3.7, 5.5, 3.3, 4.6], [2.3, 3.6, 2.4, 3.4], [2.2, 4.0, 2.7, 4.2]],
    "GBR_NP": [[4.6, 6.9, 4.6, 5.4], [3.0, 4.7, 3.3, 3.9], [3.1, 5.5, 3.8, 4.9]],
    "USA": [[3.0, 4.0, 3.3, 3.5], [1.7, 2.4, 2.1, 2.4], [1.5, 2.6, 2.4, 2.7]],
}


@cache
def projection(population, name):
    settings = {"ages": (40, 100), "years": (1960, LAST_YEARS[population]), "closing": {"last_age": 110}}
    return run(real("hmd_deaths_exposures.csv.gz"), NAMES[name], 2090, population=population, **settings)


def annuity(q, age):
    """In advance from 65 at 4.5%. The last axis holds the cohort's rates from `age`."""
    flows = np.cumprod(np.insert(1 - q, 0, 1, axis=-1), axis=-1) / 1.045 ** np.arange(q.shape[-1] + 1)
    return flows[..., max(65 - age, 0) :].sum(axis=-1)


def misses(table, row):
    """Ours less the paper's: three life expectancies, and three annuities."""
    lives = cohort_expectancy(table.q[table.sex_index(row.sex), 0])[row.year - table.first_year]
    steps = [np.arange(table.last_age - age + 1) for age in AGES]
    values = [annuity(table.rates(row.sex, age + on, row.year + on), age) for age, on in zip(AGES, steps, strict=True)]
    expectancies = lives[np.array(AGES) - table.first_age]
    return expectancies - [row.e55, row.e65, row.e75], np.array(values) - [row.a55_from_65, row.a65, row.a75]


def population_misses():
    rows = ROWS[ROWS["basis"] == "population"].itertuples()
    return np.array([misses(projection(row.population, row.table_or_model).table(), row) for row in rows])


def adjusted_misses():
    base = Dav2004R(order="second", trend=False).build(2090)
    rows = ROWS[(ROWS["population"] == "DEUTW") & (ROWS["basis"] != "population")].itertuples()
    trends = {name: Improvement.of(projection("DEUTW", name).table()) for name in NAMES}
    return np.array([misses(improve(base, trends[row.table_or_model], 2090), row) for row in rows])


def capital(projected, along_paths):
    """Lee-Carter's 95% figures by age and sex, in percent, from k's normal law and without simulation.

    Along paths, k takes the likeliest course to the annuity's quantile. Otherwise it is at its own in every year.
    """
    found, year = np.zeros((3, 2)), 2012 if projected.population == "GBR_NP" else 2010
    for (row, age), (column, sex) in product(enumerate(AGES), enumerate("MF")):
        terms, on = parameters(projected, sex), np.arange(110 - age)
        m, ahead = force(projected, age + on, year + on, sex), np.maximum(year + on - projected.last_fitted_year, 0)
        b = np.pad(terms["b"], (0, 10), "edge")[age - 40 + on]
        covariance = terms["k_variance"] * np.outer(b, b) * np.minimum.outer(ahead, ahead)
        central, falls = annuity(-np.expm1(-m), age), np.sqrt(covariance.diagonal())
        if along_paths:
            slopes = annuity(-np.expm1(-m * np.exp(-1e-5 * np.eye(len(on)))), age) - central
            falls = covariance @ slopes / np.sqrt(slopes @ covariance @ slopes)
        found[row, column] = annuity(-np.expm1(-m * np.exp(-1.644854 * falls)), age) / central - 1
    return 100 * found


def life_table(counts):
    """As the OECD takes its data: Kannisto's law from age 95, on the exposure of each year's own life table."""
    counts = counts.within((40, 110), (1960, LAST_YEARS[counts.population]))
    m, old = counts.mx, counts.ages >= 80
    design = np.column_stack([np.ones(31), np.arange(31) + 0.5])
    for year, (deaths, exposure) in enumerate(zip(counts.deaths[:, old], counts.exposure[:, old], strict=True)):
        line = np.array([-2.5, 0.11])
        for _ in range(12):
            law = scipy.special.expit(design @ line)
            information = (design.T * exposure * law * (1 - law) ** 2) @ design
            line += np.linalg.solve(information, design.T @ ((deaths - exposure * law) * (1 - law)))
        m[year, counts.ages >= 95] = scipy.special.expit(design @ line)[15:]
    q = m / (1 + m / 2)
    exposure = 1e5 * np.cumprod(np.insert(1 - q[:, :-1], 0, 1, axis=1), axis=1) * (1 - q / 2)
    return replace(counts, deaths=m * exposure, exposure=exposure)


def test_population_rows():
    found = np.abs(population_misses())
    assert len(found) == 16
    assert found[:, 0].max() <= 0.5
    assert found[:, 1].max() <= 0.25


def test_german_rows_adjusted_to_the_annuitant_table():
    found = np.abs(adjusted_misses())
    assert len(found) == 4
    assert found[:, 0].max() <= 0.5
    assert found[:, 1].max() <= 0.25


def test_table_6_1_holds_the_annuity_on_each_rates_own_quantile():
    """That is more than the annuity's quantile, since no path is at its 5% point in every year."""
    distances = []
    for population, published in TABLE_6_1.items():
        data = Populations(life_table(real("hmd_deaths_exposures.csv.gz")[population][sex]) for sex in "MF")
        theirs = run(data, horizon=2070, ages=(40, 110), years=(1960, LAST_YEARS[population]), closing=False)
        fits = (projection(population, "LC"), True), (theirs, True), (theirs, False)
        distances.append([capital(*fit) / np.array(published)[:, ::2] - 1 for fit in fits])
    distances = np.moveaxis(distances, 1, 0).reshape(3, -1)
    print("mean, least and greatest:", np.round([distances.mean(1), distances.min(1), distances.max(1)], 3).T)
    assert np.abs(distances[2]).max() < 0.07
    assert abs(distances[2].mean()) < 0.02


def test_table_5_18():
    """German men from 55, in percent. The observed 1.9 at 85 to 89 is not met: our data gives 1.4."""
    data = real("hmd_deaths_exposures.csv.gz")["DEUTW"]["M"].within((55, 89))
    surfaces = [(data.qx, data.ages, data.years)]
    surfaces += [(one.q[0], one.ages, one.years) for one in (projection("DEUTW", name) for name in NAMES)]
    published = [
        (2000, [1.5, 1.8, 2.7, 3.0, 2.3, 1.9]),
        (2020, [1.5, 1.7, 1.8, 1.8, 1.6, 1.3, 1.0]),
        (2020, [1.8, 1.7, 1.6, 1.5, 1.4, 1.3, 1.2]),
    ]
    for surface, (year, expected) in zip(surfaces, published, strict=True):
        bands = [band for band in band_improvements(*surface) if band.first_year == year and band.first_age >= 55]
        assert_allclose([100 * band.improvement for band in bands[: len(expected)]], expected, atol=0.25)
