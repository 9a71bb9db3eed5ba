"""What a projection works out by itself, and what it asks. The populations are simulated unless a file is named."""

import numpy as np
import pandas as pd
import pytest

from mortality.core.findings import judge
from mortality.projection.data import Populations
from mortality.projection.population import to_populations
from mortality.projection.result_rows import projection_results
from mortality.tables.survival import survivors
from projection.samples import AGES, YEARS, counts, gompertz, model, real, staged


def falling(age, year):
    return 0.02 * np.exp(0.1 * (age - 65) - 0.02 * (year - 1980))


def population(factors, last_year=2021, unit=1):
    axes = [["M"], range(1980, last_year + 1), range(50, 100)]
    cells = pd.MultiIndex.from_product(axes, names=["sex", "year", "age"]).to_frame(index=False)
    expected = 1e5 * falling(cells["age"], cells["year"]) * cells["year"].map(factors).fillna(1)
    return to_populations(staged(cells.assign(exposure=1e5, deaths=np.random.default_rng(1).poisson(expected) / unit)))


def outcome(data, name="recommended", **settings):
    """The table, the decisions and the notes."""
    table, results = projection_results("one", model(name, paths=0, **settings), data, 2080)
    rows = judge(results["warnings"])
    return table, *({row["code"]: row for row in rows if row["severity"] == one} for one in ("decide", "note"))


def annuity(q):
    return survivors(q)[:-1] @ 1.02 ** -np.arange(len(q))


@pytest.mark.parametrize(
    ("name", "factors", "last_year"),
    [
        ("recommended", {2020: 1.2, 2021: 1.2}, 2021),
        ("lee_carter", {2020: 1.04, 2021: 1.15, 2022: 1.1}, 2022),
        ("recommended", {2020: 1.15, 2021: 1.2, 2022: 1.1}, 2024),
    ],
)
def test_the_pandemic_is_taken_out_of_the_trend_by_default(name, factors, last_year):
    """The simulated rates fall by 2% at all ages, so the recommended standard, which fades with age, gets no weight."""
    own_pace = {"standard_weight": 0} if name == "recommended" else {}
    table, decisions, notes = outcome(population(factors, last_year), name, **own_pace)
    ages = np.arange(65, 95)
    true = annuity(-np.expm1(-falling(ages, 1960 + ages)))
    assert annuity(table.rates("M", ages, 1960 + ages)) == pytest.approx(true, rel=0.005)
    assert not decisions and "shock_term" in notes


def test_other_odd_years_are_a_decision():
    data, ages = population({2020: 1.2, 2021: 1.2}), np.arange(65, 121)
    as_is, decisions, _ = outcome(data, detect_pandemic=False)
    settled, _, _ = outcome(data, shock_years=[2020, 2021])
    before, after = (annuity(table.rates("M", ages, 1957 + ages)) - 1 for table in (as_is, settled))
    assert decisions["unusual_last_years"]["effect"] == pytest.approx(after / before - 1, abs=1e-4)
    assert "unusual_last_years" in outcome(population({2021: 0.75}))[1]
    assert "shock_term" not in outcome(population({}))[2]


def test_deaths_in_thousands_are_a_decision_about_the_input():
    assert outcome(population({}, unit=1000))[1]["implausible_deaths"]["subject"] == "inputs.population"
    assert "first in 2000" in outcome(population({2000: 0.001}))[1]["implausible_deaths"]["message"]
    assert not outcome(population({2000: 0.001}), exclude_years=[2000])[1]


@pytest.mark.parametrize(("first_year", "last_age", "is_decision"), [(2010, 70, False), (1995, 85, True)])
def test_missing_cells_are_a_decision_once_they_matter(first_year, last_age, is_decision):
    missing = (first_year <= YEARS)[:, None] & (AGES >= 70) & (last_age >= AGES)
    _, decisions, notes = outcome(Populations([counts(gompertz(), 1e5 * ~missing)]))
    assert "empty_cells" in (decisions if is_decision else notes)


@pytest.mark.parametrize("name", ["ESP", "USA"])
def test_the_default_projection_of_a_real_population_asks_nothing(name):
    assert not outcome(real("hmd_1970_2024.csv.gz"), population=name)[1]
