"""The stochastic models on simulated data whose answer is known."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness import by_code
from mortality.core.errors import MortalityError
from mortality.projection.closing import kannisto
from mortality.projection.data import Populations
from mortality.projection.models.stochastic import fitter
from mortality.projection.models.stochastic.processes import CohortProcess, RandomWalk, covariance
from projection.samples import AGES, MODELS, YEARS, counts, force, gompertz, parameters, run, wandering


def with_cell(data, year, age, deaths, exposure=None):
    changed = replace(data, deaths=data.deaths.copy(), exposure=data.exposure.copy())
    cell = year - YEARS[0], age - AGES[0]
    changed.deaths[cell] = deaths
    changed.exposure[cell] = data.exposure[cell] if exposure is None else exposure
    return changed


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("year", "age"), [(1995, 70), (1980, 89)])
def test_a_cell_without_deaths_gets_a_positive_rate(name, year, age):
    data = with_cell(wandering()["simulated"]["M"], year, age, 0, 50)
    projected = run(data, name, clip_cohorts=0)
    assert data.mx[year - 1980, age - 60] == 0
    assert 0.01 < force(projected, age, year) < 0.5
    alone_in_its_cohort = age == 89 and name not in ("lee_carter", "cbd")
    assert ("unusable_cells" in by_code(projected.findings)) == alone_in_its_cohort


def test_an_empty_cell_has_no_weight():
    projected = run(with_cell(counts(gompertz()), 1995, 70, 0, 0))
    assert force(projected, 70, 1995) == pytest.approx(gompertz()[15, 10])
    assert projected.surfaces["M"].fit.observations == 30 * 31 - 1


@pytest.mark.parametrize(("jump_off", "expected"), [("fitted", 0.0098), ("observed", 0.01176)])
def test_jump_off(jump_off, expected):
    """The odd cell has too little exposure to move the fit."""
    projected = run(with_cell(counts(gompertz()), 2010, 60, 0.012e-3, 1e-3), jump_off=jump_off)
    assert force(projected, 60, 2011) == pytest.approx(expected, rel=1e-6)
    assert_allclose(force(projected, 60, YEARS + 1) / force(projected, 60, YEARS), 0.98, rtol=1e-6)


def test_jump_off_from_no_deaths_falls_back_to_the_fitted_rate():
    projected = run(with_cell(counts(gompertz()), 2010, 60, 0, 1e-3), jump_off="observed")
    assert force(projected, 60, 2011) == pytest.approx(0.0098, rel=1e-6)
    assert "(first: 60)" in by_code(projected.findings)["jump_off_from_fitted"]


@pytest.mark.parametrize("name", ["lee_carter", "apc", "plat"])
@pytest.mark.parametrize("years", [[1980], [2000, 2001], [2009, 2010]])
def test_excluded_years_leave_no_trace(name, years):
    shocked = gompertz() * np.where(np.isin(YEARS, years), 1.3, 1)[:, None]
    projected = run(counts(shocked), name, exclude_years=years)
    later = np.arange(1981, 2061)
    assert_allclose(force(projected, 60, later), 0.01 * 0.98 ** (later - 2010), rtol=1e-7)


def test_the_drift_comes_from_its_span():
    m = np.where(YEARS[:, None] < 2000, gompertz(0.01) * (0.99 / 0.97) ** 10, gompertz(0.03))
    assert force(run(counts(m), drift_years=(2000, 2010)), 60, 2011) == pytest.approx(0.0097)
    assert force(run(counts(m)), 60, 2011) == pytest.approx(0.01 * 0.99 ** (2 / 3) * 0.97 ** (1 / 3))


def test_a_step_over_missing_years_is_a_sum_of_steps():
    walk = RandomWalk.fit(np.array([0, 1, 5, 6]), np.array([[0.0], [2], [4], [6]]))
    assert (walk.drift.item(), covariance(walk.shocks).item()) == pytest.approx((1, (1 + 4 / 4 + 1) / 2))


def test_the_cohort_process_is_recovered_and_reverts_to_its_line():
    births, deviations = np.arange(20_000), np.random.default_rng(1).normal(0, 0.1, 20_000)
    for birth in births[1:]:
        deviations[birth] += 0.7 * deviations[birth - 1]
    process = CohortProcess.fit(births, 0.001 * births + deviations, np.arange(20_100))
    assert (process.persistence, process.shocks.std()) == pytest.approx((0.7, 0.1), rel=0.02)
    ahead = np.arange(1, 101)
    assert_allclose(process.values[20_000:], 0.001 * (19_999 + ahead) + deviations[-1] * 0.7**ahead, atol=0.02)


def test_svd_has_the_least_squares_loading_and_each_years_deaths():
    data = wandering()["simulated"]["M"]
    projected = run(data, method="svd")
    centred = np.log(data.mx) - np.log(data.mx).mean(axis=0)
    leading = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    assert_allclose(parameters(projected)["b"], leading / leading.sum())
    assert parameters(projected)["k"].sum() == pytest.approx(0, abs=1e-9)
    assert_allclose((force(projected, AGES, YEARS[:, None]) * data.exposure).sum(axis=1), data.deaths.sum(axis=1))


def test_the_full_plat_model_is_the_maximum_of_its_design_matrix():
    data = wandering()["simulated"]["M"]
    projected = run(data, "plat", period_terms=3, clip_cohorts=0)
    year, age = (index.ravel() for index in np.indices(data.deaths.shape))
    periods = [np.eye(31)[year] * loading[:, None] for loading in (age**0, 14.5 - age, np.maximum(14.5 - age, 0))]
    design = np.hstack([np.eye(30)[age], *periods, np.eye(60)[year - age + 29]])
    m = force(projected, AGES, YEARS[:, None]).ravel()
    assert_allclose(design @ np.linalg.lstsq(design, np.log(m))[0], np.log(m))
    assert_allclose(design.T @ (data.deaths.ravel() - 1e5 * m), 0, atol=1e-3)
    assert projected.surfaces["M"].fit.parameters == np.linalg.matrix_rank(design)


def test_kannisto_continues_a_logistic_force():
    ages = np.arange(60, 120)
    q = 1 - np.exp(-1 / (1 + np.exp(-0.11 * (ages - 100))))
    assert_allclose(kannisto(q[:30], AGES, (80, 89), 120), [*q, 1])


@pytest.mark.parametrize(
    ("settings", "last_age", "closed"),
    [
        ({}, 120, True),
        ({"closing": False}, 89, False),
        ({"ages": (60, 75)}, 75, False),
        ({"closing": {"last_age": 89}}, 89, True),
    ],
)
def test_which_projections_are_closed(settings, last_age, closed):
    table = run(counts(gompertz()), **settings).table()
    assert (table.last_age, bool((table.q[..., -1] == 1).all())) == (last_age, closed)


def test_a_fit_that_does_not_converge_is_refused(monkeypatch):
    monkeypatch.setattr(fitter, "MAX_ITERATIONS", 1)
    with pytest.raises(MortalityError, match="sex M did not converge"):
        run(wandering(), "renshaw_haberman")


def test_a_likelihood_without_a_maximum_is_refused():
    """All of one age's deaths fall in the first year, so its b runs to infinity."""
    data = counts(gompertz())
    data.deaths[1:, 0] = 0
    with pytest.raises(MortalityError, match="did not converge.*fewest years at 60"):
        run(data)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ages": (50, 89)}, "has ages 60 to 89, not 50 to 89"),
        ({"years": (2009, 2010)}, "3 ages and 3 years"),
        ({"population": "simulatd"}, 'Did you mean "simulated"'),
        ({"sexes": ["F"]}, "no data for sex F"),
        ({"horizon": 2010}, "Raise `horizon`"),
        ({"drift_years": (2000, 2015)}, "`drift_years` must lie within"),
        ({"clip_cohorts": 40}, "lower `clip_cohorts`"),
        ({"method": "svd"}, "age 70 in 1995 has none"),
        ({"closing": {"fit_ages": (85, 95)}}, "closing.fit_ages needs"),
        ({"closing": {"last_age": 85}}, "below the fitted age 89"),
    ],
)
def test_settings_that_do_not_suit_the_data(settings, message):
    with pytest.raises(MortalityError, match=message):
        run(with_cell(counts(gompertz()), 1995, 70, 0), **settings)


def test_several_populations_need_a_name():
    data = counts(gompertz())
    with pytest.raises(MortalityError, match="one of: other, simulated"):
        run(Populations([data, replace(data, population="other")]))
