"""StMoMo 0.4.1 on men in England and Wales, ages 55 to 89, 1961 to 2011."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from harness import reference
from mortality.projection.intervals import rate_bounds
from projection.samples import force, parameters, real, run

NAMES = {"lc": "lee_carter", "cbd": "cbd", "apc": "apc", "m7": "m7", "plat": "plat", "rh": "renshaw_haberman"}


def peer(name):
    return pd.read_csv(reference(f"peers/stmomo_{name}.csv"))


def fitted(name, **settings):
    return run(real("ew_male_stmomo.csv"), NAMES[name], 2061, ages=(55, 89), years=(1961, 2011), **settings)


def rates(projected, name, rows):
    """As StMoMo gives them: q under the logit link, and m under the log link."""
    cells = rows["age"].to_numpy(), rows["year"].to_numpy()
    return projected.table().rates("U", *cells) if name in ("cbd", "m7") else force(projected, *cells, sex="U")


@pytest.mark.parametrize("row", [*NAMES, "lc_clip3", "cbd_clip3", "apc_clip0", "m7_clip0", "plat_clip0"])
def test_statistics(row):
    name, _, clip = row.partition("_clip")
    fit = fitted(name, **({"clip_cohorts": int(clip)} if clip else {})).surfaces["U"].fit
    expected = peer("summary").set_index("model").loc[row]
    assert fit.deviance == pytest.approx(expected["deviance"], rel=1e-6)
    assert fit.log_likelihood == pytest.approx(expected["loglik"], rel=1e-6)
    assert (fit.parameters, fit.observations) == (expected["npar"], expected["nobs"])


def test_without_a_cohort_trend_the_fit_is_no_worse_than_the_approximate_constraint():
    projected, summary = fitted("rh", cohort_trend=False), peer("summary").set_index("model")
    assert summary["deviance"]["rh"] < projected.surfaces["U"].fit.deviance <= summary["deviance"]["rh_approx"]
    assert projected.surfaces["U"].fit.parameters == summary["npar"]["rh_approx"]
    assert parameters(projected, "U")["g_slope"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_fitted_rates(name):
    rows = peer("fitted").dropna(subset=name)
    rows = rows if name in ("lc", "cbd") else rows[rows["weight_clip3"] == 1]
    assert len(rows) >= 1773
    assert_allclose(rates(fitted(name), name, rows), rows[name], rtol=1e-4)


@pytest.mark.parametrize(
    ("column", "name", "jump_off"),
    [("lc", "lc", "fitted"), ("lc_jump_actual", "lc", "observed"), ("cbd", "cbd", "fitted")],
)
def test_forecast_rates(column, name, jump_off):
    rows = peer("forecast")
    assert_allclose(rates(fitted(name, jump_off=jump_off), name, rows), rows[column], rtol=1e-4)


def test_parameters():
    lc, cbd = parameters(fitted("lc"), "U"), parameters(fitted("cbd"), "U")
    assert_allclose([lc["a"], lc["b"]], peer("lc_age")[["ax", "bx"]].T, rtol=1e-5)
    assert_allclose([lc["k"], cbd["k1"], cbd["k2"]], peer("period")[["lc_kt", "cbd_k1", "cbd_k2"]].T, rtol=1e-5)
    walks = [lc["k_drift"], lc["k_variance"], cbd["k1_drift"], cbd["k2_drift"]]
    walks += [cbd["k1_variance"], cbd["k1_k2_covariance"], cbd["k2_variance"]]
    assert_allclose(walks, peer("drift").iloc[0], rtol=1e-5)


def test_simulated_interval_is_that_of_the_period_index():
    """A quantile of 4,000 paths has a standard error of 2.2% of the half-width."""
    lower, upper = rate_bounds(fitted("lc", closing=False), 4000, 1, 0.95, 2061)
    (a, b), index = peer("lc_age").set_index("age").loc[65], peer("forecast_period")
    for bound, column in ((lower, "lc_kt_lo95"), (upper, "lc_kt_hi95")):
        k = (np.log(-np.log1p(-bound[0, 51:, 10])) - a) / b
        assert_allclose(k - index["lc_kt"], index[column] - index["lc_kt"], rtol=0.08)


@pytest.mark.parametrize("file", ["hmd_deaths_exposures.csv.gz", "europe14_1970_2018.csv.gz"])
def test_renshaw_haberman_converges_from_a_cold_start(file):
    """At a maximum the fitted deaths of each age and each cohort are the observed ones."""
    populations = real(file)
    for name, sexes in populations.items():
        years = max(1960, sexes["M"].years[0]), sexes["M"].years[-1]
        settings = {"population": name, "ages": (55, 89), "years": years, "detect_pandemic": False}
        projected = run(populations, "renshaw_haberman", years[1] + 1, **settings)
        for sex, surface in projected.surfaces.items():
            data = sexes[sex].within((55, 89), years)
            weighted = ~np.isnan(surface.residuals)
            excess = weighted * data.deaths + data.exposure * np.log1p(-surface.q[:-1, :35] * weighted)
            cohorts = (data.years[:, None] - data.ages).ravel()
            assert np.abs(excess.sum(axis=0)).max() < 1e-3, name
            assert np.abs(np.bincount(cohorts - cohorts.min(), excess.ravel())).max() < 1e-3, name


@pytest.mark.parametrize(
    ("name", "forecast"), [("apc", None), ("plat", None), *product(("rh", "m7"), ("plain", "stable"))]
)
def test_cohort_forecasts_follow_from_stmomos_fitted_rates(name, forecast):
    """The terms come from StMoMo's rates by least squares on a full design matrix, and are carried on cell by cell.

    Only Renshaw-Haberman's b is ours; the design must then give StMoMo's rates back.
    """
    projected = fitted(name, **{"forecast": forecast} if forecast else {})
    rows, constraints = peer("fitted").query("weight_clip3 == 1"), {"rh": 1, "apc": 2}.get(name, 3)
    link = (lambda rate: np.log(rate / (1 - rate))) if name == "m7" else np.log
    x, births = np.arange(-17.0, 18), np.arange(1875, 1954)
    b = {"apc": [x**0], "plat": [x**0, -x], "m7": [x**0, x, x**2 - 102]}.get(name) or [parameters(projected, "U")["b"]]
    by_age = np.eye(35) * (name != "m7")
    by_birth = np.linalg.svd(np.vander((births - 1914) / 39, constraints))[0][:, constraints:]
    age, year = rows["age"].to_numpy() - 55, rows["year"].to_numpy() - 1961
    blocks = [by_age[age], *(np.eye(51)[year] * one[age, None] for one in b), by_birth[year - age + 31]]
    solution = np.linalg.lstsq(np.hstack(blocks), link(rows[name]))[0]
    assert_allclose(np.hstack(blocks) @ solution, link(rows[name]), atol=1e-6)
    a, *k, g = np.split(solution, np.cumsum([block.shape[1] for block in blocks])[:-1])
    smooth = np.polynomial.Polynomial.fit(births, by_birth @ g, 4) * float(forecast == "stable")
    g = dict(zip(births, by_birth @ g - smooth(births), strict=True))
    line = np.polynomial.Polynomial.fit(births, list(g.values()), 1)
    about = np.array([g[birth] - line(birth) for birth in births])
    for birth in range(1954, 2007):
        g[birth] = line(birth) + (g[birth - 1] - line(birth - 1)) * (about[1:] @ about[:-1]) / (about @ about)

    def trend(age, year):
        by_period = sum(one[age - 55] * own[year - 1961] for one, own in zip(b, k, strict=True))
        return (by_age @ a)[age - 55] + by_period + smooth(year - age)

    future = peer("forecast")
    expected = [
        trend(age, 2011) + (year - 2011) * (trend(age, 2011) - trend(age, 1961)) / 50 + g[year - age]
        for age, year in zip(future["age"], future["year"], strict=True)
    ]
    assert_allclose(link(rates(projected, name, future)), expected, atol=1e-5)
