"""Simulated paths, and the intervals drawn from them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mortality.core.errors import MortalityError
from mortality.projection.intervals import Tails, intervals
from projection.samples import MODELS, counts, gompertz, model, parameters, run, wandering


def paths(projected, count=2000, seed=1, years=(2011, 2030)):
    return np.concatenate(list(projected.paths(count, seed, *years)))


def log_force(q):
    return np.log(-np.log1p(-q))


@pytest.mark.parametrize("name", MODELS)
def test_paths_follow_the_seed_and_centre_on_the_projection(name):
    projected = run(wandering(), name, jump_off="observed")
    drawn = paths(projected, 600, years=(2009, 2030))
    assert_array_equal(drawn[0, :, :2], projected.q[:, 29:31])
    assert_allclose(paths(projected, 70, years=(2015, 2020)), drawn[:70, :, 6:12], rtol=1e-12)
    assert not np.allclose(paths(projected, 1, seed=2), drawn[:1, :, 2:])
    errors = np.log(drawn[:, :, 2:, :30] / projected.q[:, 31:51, :30])
    assert (np.abs(errors.mean(axis=0)) < 0.2 * errors.std(axis=0)).all()


def test_the_sexes_move_together_as_they_did():
    projected = run(wandering(), closing=False)
    past = np.corrcoef([np.diff(parameters(projected, sex)["k"]) for sex in "MF"])[0, 1]
    assert past > 0.6
    assert np.corrcoef(log_force(paths(projected)[:, :, -1, 5].T))[0, 1] == pytest.approx(past, abs=0.04)


@pytest.mark.parametrize(("drift_uncertainty", "years"), [(False, 20), (True, 20 + 20**2 / 30)])
def test_the_variance_is_that_of_a_random_walk(drift_uncertainty, years):
    projected = run(wandering(), closing=False, drift_uncertainty=drift_uncertainty)
    found = parameters(projected)
    expected = found["b"][5] ** 2 * found["k_variance"] * years
    assert log_force(paths(projected)[:, 0, -1, 5]).var() == pytest.approx(expected, rel=0.1)


def test_only_new_cohorts_take_a_shock():
    """In APC the difference between two ages of one year holds only their cohort terms. The last fitted one is 1947."""
    projected = run(wandering(), "apc", closing=False)
    drawn = log_force(paths(projected, years=(2011, 2011))[:, 0, 0])
    spread, found = (drawn - drawn[:, -1:]).var(axis=0), parameters(projected)
    assert_allclose(spread[4:], 0, atol=1e-20)
    assert_allclose(
        spread[3::-1], found["g_variance"] * np.cumsum(found["g_persistence"] ** (2 * np.arange(4))), rtol=0.1
    )


def test_the_bootstrap_adds_the_sampling_error_of_the_parameters():
    """With no trend in the data, next year's level errs by the last year's, the drift's, and a shock like theirs."""
    data = counts(gompertz(0), 1e4)
    plain, resampled = (run(data, "cbd", closing=False, bootstrap=refits) for refits in (0, 300))
    assert paths(plain, 10).std(axis=0).max() < 1e-12
    assert_array_equal(resampled.q, plain.q)
    deaths = data.deaths[0]
    level = np.log(paths(resampled, 1200, years=(2011, 2011))[:, 0, 0]) @ deaths / deaths.sum()
    assert level.var() == pytest.approx(((31 / 30) ** 2 + 2) / deaths.sum(), rel=0.2)


@pytest.mark.parametrize("name", MODELS)
def test_a_bootstrap_follows_its_seed(name):
    first, again, other = (paths(run(wandering(), name, bootstrap=3, seed=seed), 3) for seed in (1, 1, 2))
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_bootstrap_whose_refits_fail_is_refused():
    with pytest.raises(MortalityError, match="refits did not converge"):
        run(counts(gompertz(), 1), bootstrap=20)


def test_limits_are_refused_before_any_path_is_drawn():
    projected = run(wandering(), horizon=2300)
    for count, last_year in ((100_001, 2011), (150_000, 2300)):
        with pytest.raises(MortalityError, match="pass the limit"):
            projected.paths(count, 1, 2011, last_year)
    with pytest.raises(MortalityError, match="Raise the study's `horizon`"):
        projected.paths(1, 1, 2011, 2301)
    with pytest.raises(ValueError, match="too few for a confidence"):
        model(paths=100, confidence=0.995)


@given(st.integers(2, 900), st.floats(0.01, 0.999), st.integers(1, 200))
def test_tails_are_the_quantiles_of_all_draws(count, confidence, chunk):
    draws, tails = np.random.default_rng(count).random((count, 2)), Tails(count, confidence)
    for first in range(0, count, chunk):
        tails.add(draws[first : first + chunk])
    assert_allclose(tails.bounds(), np.quantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0), rtol=1e-6)


@pytest.mark.parametrize("year", [2000, 2011, 2020])
def test_intervals_of_life_expectancy_are_quantiles_over_the_paths(year):
    projected = run(wandering(), "m7", horizon=2080)
    found = intervals(projected, 200, 1, 0.9, np.array([65]))
    drawn, on = paths(projected, 200, years=(year, 2080)), np.arange(56)
    for bounds, q in ((found.cohort, drawn[:, :, on, 5 + on]), (found.period, drawn[:, :, 0, 5:])):
        expected = np.quantile(np.cumprod(1 - q, axis=-1).sum(axis=-1) + 0.5, [0.05, 0.95], axis=0)
        certain = bounds is found.period and year <= 2010
        assert_allclose(np.array(bounds)[:, :, year - 1980, 0], np.nan if certain else expected, rtol=1e-6)


def test_a_model_without_paths_has_life_expectancy_at_its_own_bounds():
    projected = run(counts(gompertz()), horizon=2080)
    surface = projected.surfaces["M"]
    bounds = tuple(np.where(surface.q == 1, 1, np.full_like(surface.q, q)) for q in (0.5, 0.75))
    found = intervals(replace(projected, surfaces={"M": replace(surface, bounds=bounds)}), 0, 0, 0.95, np.array([60]))
    assert_allclose(np.array([found.period, found.cohort])[:, :, 0, 35, 0], [[1 / 3 + 0.5, 1.5]] * 2)
