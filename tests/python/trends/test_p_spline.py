"""Two-dimensional P-splines, against MortalitySmooth 2.3.4 and against a fit that forms the whole design matrix."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

from harness import reference
from mortality.core.errors import MortalityError
from mortality.numerics.rates import m_from_q
from mortality.projection.data import Counts
from projection.samples import AGES, YEARS, counts, gompertz, parameters, run

GIVEN = {"age": 10, "time": 100}


def peer(name, column):
    return pd.read_csv(reference(f"peers/{name}.csv")).pivot(index="year", columns="age", values=column).to_numpy()


@pytest.fixture(scope="module")
def england():
    cells = (peer("input_ew_male", column).astype(float) for column in ("deaths", "central_exposure"))
    return Counts("EW", "M", np.arange(55, 90), np.arange(1961, 2012), *cells)


def project(data, horizon=2061, **settings):
    return run(data, "p_spline", horizon, years=(data.years[0], data.years[-1]), closing=False, **settings)


@pytest.mark.parametrize(("row", "smoothing"), [(0, GIVEN), (1, "bic")])
def test_the_fit_is_mortality_smooths(england, row, smoothing):
    expected = pd.read_csv(reference("peers/mort2d_summary.csv")).iloc[row]
    projected = project(england, smoothing=smoothing)
    fit = projected.surfaces["M"].fit
    assert_allclose([fit.deviance, fit.parameters], [expected["deviance"], expected["edf"]], rtol=1e-6)
    assert parameters(projected) == {"smoothing_age": expected["lambda_age"], "smoothing_time": expected["lambda_year"]}


def test_the_rates_and_their_errors_are_mortality_smooths(england):
    surface = project(england, smoothing=GIVEN, forecast="penalty").surfaces["M"]
    log_rates, upper = np.log(m_from_q(surface.q)), np.log(m_from_q(surface.bounds[1]))
    for name, years in (("mort2d_fitted", slice(51)), ("mort2d_forecast", slice(51, None))):
        assert_allclose(log_rates[years], peer(name, "log_rate")[years], atol=1e-8, rtol=0)
        assert_allclose((upper - log_rates)[years] / 1.959963985, peer(name, "se")[years], rtol=1e-6)


def test_the_cohort_orientation_is_the_plain_penalised_fit():
    data = counts(gompertz() * (1 + 0.1 * np.sin((YEARS[:, None] - AGES) / 4)), seed=1)

    def basis(points, intervals):
        low, high = points.min() - 0.01 * np.ptp(points), points.max() + 0.01 * np.ptp(points)
        knots = low + (high - low) / intervals * np.arange(-3, intervals + 4)
        return BSpline.design_matrix(points.ravel().astype(float), knots, 3).toarray()

    year, age = np.meshgrid(YEARS, AGES, indexing="ij")
    design = np.einsum("ni,nj->nij", basis(year - age, 12), basis(age, 6)).reshape(year.size, -1)
    by_age, by_cohort = np.kron(np.eye(15), np.diff(np.eye(9), 2, 0)), np.kron(np.diff(np.eye(15), 2, 0), np.eye(9))
    penalty = 10 * by_age.T @ by_age + 100 * by_cohort.T @ by_cohort
    deaths, exposure = data.deaths.ravel(), data.exposure.ravel()
    eta = np.log(deaths / exposure)
    for _ in range(8):
        mean = exposure * np.exp(eta)
        information = design.T * mean @ design
        eta = design @ np.linalg.solve(information + penalty, design.T @ (mean * eta + deaths - mean))
    surface = project(data, orientation="cohort", smoothing=GIVEN).surfaces["M"]
    assert_allclose(m_from_q(surface.q[: len(YEARS)]).ravel(), np.exp(eta), rtol=1e-8)
    assert surface.fit.parameters == pytest.approx(np.trace(np.linalg.solve(information + penalty, information)))


@pytest.mark.parametrize("orientation", ["period", "cohort"])
def test_a_steady_trend_goes_on_past_an_excluded_shock(orientation):
    m = gompertz(0.02) * np.where(YEARS == 2009, 1.3, 1)[:, None]
    q = project(counts(m), orientation=orientation, exclude_years=[2009]).surfaces["M"].q
    assert_allclose(m_from_q(q[-1]), gompertz()[-1] * 0.98**51, rtol=1e-6)


@pytest.mark.parametrize("orientation", ["period", "cohort"])
def test_the_horizon_does_not_change_the_rates(england, orientation):
    settings = {"smoothing": GIVEN, "orientation": orientation, "forecast": "penalty"}
    near, far = (project(england, year, **settings).q for year in (2030, 2160))
    assert_allclose(near, far[:, : near.shape[1]], rtol=1e-6)


def test_infants_stand_apart_from_the_curve():
    m = gompertz(level=0.0002)
    m[:, 0] *= 30
    q = project(replace(counts(m), ages=AGES - 60), smoothing=GIVEN).surfaces["M"].q
    assert_allclose(m_from_q(q[: len(YEARS)]), m, rtol=1e-6)


def test_cells_without_deaths_or_data_get_sound_rates():
    data = counts(gompertz(), exposure=np.where(AGES == 70, 0, 50), seed=2)
    assert (data.deaths == 0).sum() > 100
    assert_allclose(m_from_q(project(data).surfaces["M"].q[: len(YEARS)]), gompertz(), rtol=0.35)


def test_a_forecast_that_follows_the_last_years_is_reported():
    data = counts(gompertz() * 0.97 ** np.maximum(YEARS - 2006, 0)[:, None])
    assert [finding.code for finding in project(data, forecast="penalty").findings] == ["trend_breaks"]
    assert not project(data, smoothing={"age": 1000, "time": 1e7}, forecast="penalty").findings


def test_too_large_a_surface_is_refused():
    with pytest.raises(MortalityError, match=r"limit is 4,000. Raise `knot_spacing`"):
        project(counts(gompertz()), 2300, knot_spacing=1, smoothing=GIVEN, forecast="penalty")
