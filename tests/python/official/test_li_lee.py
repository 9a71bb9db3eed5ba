"""The Li-Lee model against AG2020's published life expectancies, and a separate calculation in R."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from harness import by_code
from mortality.core.errors import MortalityError
from mortality.projection.data import Populations
from mortality.projection.models.li_lee.model import LiLee
from mortality.projection.models.li_lee.series import JointSeries
from mortality.tables.survival import life_expectancy, period_expectancy
from official.references import EUROPE, europe, values
from projection.samples import YEARS, counts, gompertz, parameters


def li_lee(data=None, horizon=2060, **settings):
    return LiLee(**{"model": "li_lee", "population": "NL", "group": EUROPE} | settings).run(data or europe(), horizon)


@cache
def ag2020():
    return li_lee(horizon=2200, years=(1983, 2019))


def period(projected, sex, age, year):
    return period_expectancy(projected.surfaces[sex].q[year - projected.years[0]])[age]


def test_the_twelve_life_expectancies_of_ag2020():
    rows, table = values("ag2020_life_expectancy.csv"), ag2020().table()
    cells = list(zip(rows["sex"], rows["age"], rows["year"], strict=True))
    cohort = [life_expectancy(table, *cell) for cell in cells]
    assert len(cohort) == 12
    assert_allclose(cohort, rows["published"], rtol=0, atol=0.05)
    assert_allclose(cohort, rows["rebuilt"], rtol=0, atol=1e-4)
    assert_allclose([period(ag2020(), *cell) for cell in cells], rows["rebuilt_period"], rtol=0, atol=1e-4)
    earlier = li_lee(horizon=2200, years=(1983, 2018)).table()
    assert_allclose(
        [life_expectancy(earlier, *cell) for cell in cells], rows["rebuilt_without_2019"], rtol=0, atol=1e-4
    )
    assert list(by_code(ag2020().findings)) == ["group_trend_extended"]


@pytest.mark.parametrize("sex", "MF")
def test_rates_parameters_and_time_series(sex):
    rates, by_age, by_year, summary = (
        values(f"ag2020_{name}.csv").query("sex == @sex", local_dict={"sex": sex})
        for name in ("rates", "age", "period", "summary")
    )
    assert_allclose(ag2020().table().rates(sex, rates["age"], rates["year"]), rates["q"], rtol=1e-6)
    found = parameters(ag2020(), sex)
    for frame, names in ((by_age, "A B alpha beta"), (by_year, "K kappa"), (summary, "theta a c")):
        for name in names.split():
            assert_allclose(found[name], frame[name].dropna(), atol=1e-6)
    deviances = found["group_deviance"], ag2020().surfaces[sex].fit.deviance
    assert_allclose(deviances, summary[["deviance_group", "deviance_country"]].iloc[0], rtol=1e-8)
    covariance = values("ag2020_covariance.csv").set_index("shock")
    for row in (f"K_{sex}", f"kappa_{sex}"):
        assert_allclose([found[f"covariance_{row}_{column}"] for column in covariance], covariance.loc[row], rtol=1e-6)


@pytest.mark.parametrize("decay", [0, 0.5, 0.75, 1])
def test_the_pandemic_term(decay):
    projected = li_lee(horizon=2150, years=(1983, 2021), shock_years=[2020, 2021], shock_decay=decay)
    table = projected.table()
    for row in values("pandemic_values.csv").query("eta == @decay").itertuples():
        assert table.rates(row.sex, 75, 2023) == pytest.approx(row.q75, rel=1e-6)
        found = *(life_expectancy(table, row.sex, age, 2023) for age in (0, 65)), period(projected, row.sex, 65, 2023)
        assert_allclose(found, [row.cohort_e0, row.cohort_e65, row.period_e65], rtol=0, atol=1e-4)


def test_paths_have_the_covariance_of_the_time_series():
    """Ten years ahead, K has ten shocks, and kappa their sum with the weights 1, a, a squared and so on."""
    by_age, a = values("ag2020_age.csv").query("age == 20").set_index("sex"), values("ag2020_summary.csv")["a"]
    powers = np.r_[1, 1, a] ** np.arange(10)[:, None]
    indexes = values("ag2020_covariance.csv").set_index("shock").to_numpy() * (powers.T @ powers)
    loadings = np.hstack([np.diag(by_age.loc[["M", "F"], name]) for name in ("B", "beta")])
    q = np.concatenate([chunk[:, :, 0, 20] for chunk in ag2020().paths(2000, 1, 2029, 2029)])
    logs = np.log(-np.log1p(-q) / -np.log1p(-ag2020().q[:, 2029 - 1983, 20]))
    assert_allclose(np.cov(logs.T), loadings @ indexes @ loadings.T, rtol=0.12)
    assert_allclose(logs.mean(axis=0), 0, atol=0.005)
    longer = next(ag2020().paths(3, 1, 2029, 2040))
    assert_allclose(longer[:, :, 0, 20], q[:3])


def test_one_sex_has_the_rates_and_paths_that_it_has_beside_the_other():
    women = li_lee(years=(1983, 2019), sexes=["F"])
    assert_allclose(women.q[0], ag2020().q[1, : len(women.years)])
    assert_allclose(next(women.paths(2, 1, 2020, 2022))[:, 0], next(ag2020().paths(2, 1, 2020, 2022))[:, 1])


def test_a_country_that_leaves_its_group_is_named_and_a_small_one_is_fitted():
    assert "BE has not been returning" in by_code(li_lee(population="BE").findings)["leaves_its_group"]
    settled = li_lee(population="BE", persistence=0.9)
    assert not settled.findings and parameters(settled)["a"] == 0.9
    iceland = li_lee(population="IS", deviation_pattern="group")
    assert_allclose(parameters(iceland)["beta"], parameters(iceland)["B"])


def test_simulated_series_are_recovered_across_a_gap():
    shocks = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.3], [0.3, 0.25]], 4000)
    group, own = np.cumsum(shocks[:, 0] - 2), np.zeros(4000)
    for year in range(1, 4000):
        own[year] = 0.8 * own[year - 1] + 0.1 + shocks[year, 1]
    group[100:103] = own[:500] = np.nan
    found = JointSeries.fit(group[:, None], own[:, None], np.array([np.nan]))
    assert_allclose([found.theta[0], found.a[0], found.c[0]], [-2, 0.8, 0.1], atol=0.04)
    assert_allclose(found.covariance, [[1, 0.3], [0.3, 0.25]], rtol=0.1)


def pair(last_year=2010):
    """Simulated without noise. Both improve by 2% a year."""
    own, other = (replace(counts(gompertz(level=level)), population=name) for name, level in (("a", 0.01), ("b", 0.02)))
    return Populations([own, other.within(years=(int(YEARS[0]), last_year))])


def test_a_population_that_moves_with_its_group_keeps_the_groups_trend():
    projected = li_lee(pair(2008), population="a", group=["a", "b"], exclude_years=[1990])
    assert_allclose(-np.log1p(-projected.table().rates("M", 60, [1990, 2050])), 0.01 * 0.98 ** np.array([-20, 40]))


def test_a_group_that_does_not_fit_is_refused():
    with pytest.raises(MortalityError, match="the group has the years 1980 to 2000, and the population 1980 to 2010"):
        li_lee(pair(2000), population="a", group=["a", "b"])
    with pytest.raises(MortalityError, match='group: the input has no population "c"'):
        li_lee(pair(), population="a", group=["a", "c"])
    with pytest.raises(ValidationError, match="listed twice"):
        li_lee(pair(), population="a", group=["a", "b", "a"])
