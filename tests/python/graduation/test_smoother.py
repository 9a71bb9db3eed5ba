import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from harness import reference
from mortality.core.errors import MortalityError
from mortality.numerics.search import minimise
from mortality.numerics.smoother import GaussianData, PoissonData, smooth
from mortality.numerics.whittaker import whittaker


def grid(name, column):
    rows = pd.read_csv(reference(f"peers/{name}.csv"))
    values = rows.pivot(index="age", columns="duration", values=column) if "duration" in rows else rows[column]
    return values.to_numpy(dtype=float)


def peer(dimensions, fit):
    deaths, exposure = (grid(f"input_wh_{dimensions}d", column) for column in ("deaths", "central_exposure"))
    logs = np.log(np.divide(deaths, exposure, out=np.ones(deaths.shape), where=deaths > 0))
    data = PoissonData(deaths, exposure) if fit.startswith("poisson") else GaussianData(logs, deaths, scaled=True)
    summary = pd.read_csv(reference("peers/wh_summary.csv")).set_index(["dim", "fit"]).loc[dimensions, fit]
    return data, summary, [summary["lambda_age"], summary["lambda_duration"]][:dimensions]


def dense_penalty(shape, orders, smoothing):
    cells = np.eye(np.prod(shape)).reshape(*shape, -1)
    differences = [np.diff(cells, order, axis=axis).reshape(-1, cells.shape[-1]) for axis, order in enumerate(orders)]
    return sum(weight * matrix.T @ matrix for weight, matrix in zip(smoothing, differences, strict=True))


@pytest.mark.parametrize("fit", ["poisson_fixed", "poisson_reml", "gaussian_fixed", "gaussian_reml"])
@pytest.mark.parametrize("dimensions", [1, 2])
def test_at_the_smoothing_of_the_wh_package_the_fit_is_its_fit(dimensions, fit):
    data, summary, smoothing = peer(dimensions, fit)
    ours = smooth(data, [2] * dimensions, smoothing)
    # WH's Poisson weights are those of its last iteration but one.
    relative = 1e-4 if fit.startswith("poisson") else 1e-9
    assert ours.values == pytest.approx(grid(f"wh_{dimensions}d_fitted", f"{fit}_log_rate"), abs=1e-8)
    assert np.sqrt(ours.variance) == pytest.approx(grid(f"wh_{dimensions}d_fitted", f"{fit}_se"), rel=relative)
    assert ours.effective_parameters == pytest.approx(summary["edf"], rel=relative)
    assert (ours.deviance, ours.roughness) == pytest.approx((summary["deviance"], summary["penalty"]), rel=1e-8)
    assert (ours.reml, ours.gcv) == pytest.approx((summary["reml"], summary["gcv"]), rel=1e-6)
    assert data.observations == summary["n_pos"]


@pytest.mark.parametrize("fit", ["poisson_reml", "gaussian_reml"])
@pytest.mark.parametrize("dimensions", [1, 2])
def test_reml_finds_the_smoothing_of_the_wh_package(dimensions, fit):
    data, summary, smoothing = peer(dimensions, fit)
    ours = smooth(data, [2] * dimensions)
    assert ours.reml == pytest.approx(summary["reml"], rel=1e-7)
    assert ours.smoothing == pytest.approx(smoothing, rel=0.005)
    assert ours.values == pytest.approx(grid(f"wh_{dimensions}d_fitted", f"{fit}_log_rate"), abs=1e-3)


@given(st.lists(st.tuples(st.integers(6, 18), st.integers(1, 3), st.floats(0.01, 1e4)), min_size=1, max_size=2))
def test_the_banded_solution_is_the_dense_one(axes):
    shape, orders, smoothing = zip(*axes, strict=True)
    random = np.random.default_rng(sum(shape))
    values, weights, variance = random.normal(size=shape), random.uniform(0.1, 5, shape), random.uniform(size=shape)
    weights.flat[2] = 0
    inverse = np.linalg.inv(np.diag(weights.ravel()) + dense_penalty(shape, orders, smoothing))
    hat = inverse * weights.ravel()
    ours = smooth(GaussianData(values, weights), orders, smoothing)
    assert ours.values.ravel() == pytest.approx(hat @ values.ravel(), abs=1e-7)
    assert ours.variance.ravel() == pytest.approx(inverse.diagonal(), rel=1e-6)
    assert ours.effective_parameters == pytest.approx(hat.trace(), rel=1e-6)
    assert ours.propagate(variance).ravel() == pytest.approx(hat**2 @ variance.ravel(), rel=1e-6)


@pytest.fixture(scope="module")
def wave():
    random = np.random.default_rng(3)
    weights = random.uniform(0.5, 2, 60)
    return np.sin(np.arange(60) / 8) + random.normal(size=60) * 0.2 / np.sqrt(weights), weights


def test_gcv_is_at_its_lowest_over_a_fine_grid(wave):
    values, weights = wave

    def gcv(smoothing):
        hat = np.linalg.inv(np.diag(weights) + dense_penalty([60], [2], [smoothing])) * weights
        return 60 * weights @ (values - hat @ values) ** 2 / (60 - hat.trace()) ** 2

    ours = smooth(GaussianData(values, weights), [2], criterion="gcv")
    assert gcv(ours.smoothing[0]) <= min(map(gcv, np.logspace(-2, 7, 300))) * (1 + 1e-7)


def test_reml_with_unknown_variance_maximises_the_likelihood_of_the_differences(wave):
    values, weights = wave
    matrix = np.diff(np.eye(60), 2, axis=0)

    def minus_likelihood(logs):
        covariance = np.exp(logs[0]) * (matrix / weights @ matrix.T + np.eye(58) / np.exp(logs[1]))
        return np.linalg.slogdet(covariance)[1] + matrix @ values @ np.linalg.solve(covariance, matrix @ values)

    expected = np.exp(minimize(minus_likelihood, [-3, 4], method="Nelder-Mead").x[1])
    assert smooth(GaussianData(values, weights), [2]).smoothing[0] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("criterion", ["reml", "gcv"])
def test_the_chosen_curve_does_not_depend_on_the_units(wave, criterion):
    values, weights = wave
    plain = smooth(GaussianData(values, weights), [2], criterion=criterion)
    scaled = smooth(GaussianData(values * 1e-5, weights * 1e9), [2], criterion=criterion)
    assert scaled.values * 1e5 == pytest.approx(plain.values, abs=1e-3)


def test_heavy_smoothing_keeps_its_digits(wave):
    values, weights = wave
    assert smooth(GaussianData(values, weights), [4], [1e11]).values == pytest.approx(
        whittaker(values, weights, 1e11, 4), abs=1e-7
    )


@pytest.mark.parametrize("seed", range(3))
def test_reml_on_a_grid_with_empty_cells_does_not_collapse(seed):
    age, duration = np.meshgrid(np.arange(50, 90), np.arange(12), indexing="ij")
    exposure = np.where((age - duration >= 52) & (age - duration < 72), 400.0, 0)
    truth = np.log(2e-5 * 1.1**age * (1 - 0.3 * np.exp(-duration)))
    deaths = np.random.default_rng(seed).poisson(exposure * np.exp(truth)).astype(float)
    ours = smooth(PoissonData(deaths, exposure), [2, 2])
    assert (exposure == 0).mean() == 0.5
    assert ours.effective_parameters < 20
    assert np.isfinite(ours.values).all()
    expected = exposure * np.exp(truth)
    assert np.square(exposure * np.exp(ours.values) - expected).sum() < 0.1 * np.square(deaths - expected).sum()


@pytest.mark.parametrize(
    ("data", "orders", "smoothing", "message"),
    [
        (PoissonData(np.ones((100, 61)), np.ones((100, 61))), [2, 2], None, "6,100 cells, above the limit of 6,000"),
        (PoissonData(np.ones((20, 2)), np.ones((20, 2))), [2, 2], None, "order 2 needs more than 2"),
        (PoissonData(np.eye(12), np.ones((12, 12))), [2, 2], None, "too close together"),
        (PoissonData(np.eye(12)[0], np.ones(12)), [2], None, "the 1 cells with deaths are too few"),
        (GaussianData(np.arange(12.0), np.ones(12)), [3], [1e20], "drowns in rounding"),
    ],
)
def test_what_cannot_be_smoothed_is_refused(data, orders, smoothing, message):
    with pytest.raises(MortalityError, match=message):
        smooth(data, orders, smoothing)


def test_the_search_ends_where_rounding_error_hides_a_flat_criterion():
    random = np.random.default_rng(0)

    def score(logs, tolerance):
        return 25 * (logs[0] - 1.3) ** 2 + 1e4 * np.exp(-logs[1]) + random.normal(scale=1e-3)

    found = minimise(score, np.array([-7.0, -7.0]), np.array([29.0, 29.0]), np.full(2, np.nan))
    assert found[0] == pytest.approx(1.3, abs=0.003)
    assert found[1] > 15


@pytest.mark.parametrize("factors", [(5, 0.2), (np.nan, 3), (1e9, 1e9)])
def test_a_guess_does_not_change_the_smoothing_that_is_found(factors):
    data, _, smoothing = peer(2, "poisson_reml")
    guess = list(np.multiply(smoothing, factors))
    assert smooth(data, [2, 2], guess=guess).smoothing == pytest.approx(smoothing, rel=0.005)
