"""One-year value-at-risk against a separate calculation: Lee-Carter on English and Welsh men, 1961-2010."""

import time
from functools import cache

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

from mortality.core.errors import MortalityError
from mortality.core.progress import under_way
from mortality.longevity.assessment import assess
from mortality.longevity.rebasing import rebase
from mortality.longevity.refits import Refitter, harrell_davis
from mortality.longevity.settings import Assessment
from mortality.sources.dav import Dav2004R
from official.references import EUROPE, europe, values
from projection.samples import model, parameters, real, wandering

Z = scipy.stats.norm.ppf(0.995)


@cache
def england():
    settings = {"ages": (50, 100), "years": (1961, 2010), "closing": False, "drift_uncertainty": False}
    return Refitter(model(**settings), real("ew_male_stmomo.csv"), 2061)


def annuities(projected):
    """At 60, 70 and 80 from 2011 to age 101, continuous by the trapezium rule, at 3%."""
    found = []
    for age in (60, 70, 80):
        steps = np.arange(101 - age)
        alive = np.cumprod(np.r_[1, (1 - projected.table().rates("U", age + steps, 2011 + steps)) / 1.03])
        found.append(np.trapezoid(alive))
    return np.array(found)


def test_one_scenario():
    expected, refitter = values("var_one_year.csv"), england()
    terms, past = parameters(refitter.central, "U"), real("ew_male_stmomo.csv")["population"]["U"]
    past = past.within((50, 100), (1961, 2010))
    exposure = refitter.exposure(past)
    k = terms["k"][-1] + expected["drift"][0] - Z * expected["sigma"][0]
    refit = refitter.refit([past], [exposure * np.exp(terms["a"] + terms["b"] * k)], [exposure])
    assert_allclose(annuities(refitter.central), expected["annuity"], rtol=0, atol=1e-6)
    assert_allclose(annuities(refit), expected["annuity_one_scenario"], rtol=0, atol=1e-6)


@pytest.mark.parametrize("count", [200, pytest.param(1000, marks=pytest.mark.full)])
def test_simulated_years(count):
    """Each figure lies within three of its standard errors."""
    expected, refitter, started = values("var_one_year.csv"), england(), time.process_time()
    found = np.array([annuities(refit) for refit in refitter.refits(count, 1)])
    print(f"{count} refits in {time.process_time() - started:.1f} s")
    assert_allclose(found.std(axis=0, ddof=1), expected["sd_simulated"], rtol=3 / np.sqrt(2 * count))
    assert (np.abs(found.mean(axis=0) - expected["mean_simulated"]) < 3 * expected["sd_simulated"] / count**0.5).all()
    if count == 1000:
        capital = [harrell_davis(draws, 0.995) / draws.mean() - 1 for draws in found.T]
        print(np.round(capital, 4))
        assert capital[1] == pytest.approx(expected["capital_simulated"][1], abs=3 * 0.0011)


def test_the_quantile_is_scipys():
    draws = np.random.default_rng(0).normal(size=300)
    assert harrell_davis(draws, 0.995) == pytest.approx(scipy.stats.mstats.hdquantiles(draws, 0.995)[0])


def one_year(settings, refitter=Refitter):
    data, level = wandering(), Dav2004R(order="second", trend=False).build(2100)
    projected = settings.run(data, 2100)
    median = {"refits": 10, "confidence": 0.5}
    one = Assessment(tables=["t"], projections=["p"], year=2011, ages=[65], paths=64, one_year=median)
    arguments = {"t": level}, {"p": projected.table()}, {"p": lambda: projected}, {}, None
    return level, list(assess(one, "here", *arguments, lambda _, horizon: refitter(settings, data, horizon)))


def test_each_refit_is_rebased_and_valued():
    level, rows = one_year(model())
    row = next(row for result, row in rows if result == "one_year" and row["table_name"] and row["sex"] == "F")
    steps, in_full = np.arange(57), []
    for refit in Refitter(model(), wandering(), 2100).refits(10, 1):
        q = rebase(level, None, refit.table()).rates("F", 65 + steps, 2011 + steps)
        in_full.append(1 + np.cumprod((1 - q) / 1.045).sum())
    assert row["mean_value"] == pytest.approx(np.mean(in_full), rel=1e-10)
    assert row["quantile_value"] == pytest.approx(scipy.stats.mstats.hdquantiles(in_full, 0.5)[0], rel=1e-10)
    assert any("so 1,000 are drawn" in row["message"] for result, row in rows if result == "warnings")


def test_as_many_paths_and_refits_are_drawn_as_the_quantiles_need():
    asked = Assessment(tables=["t"], year=2011, confidence=[0.999], one_year={"refits": 10, "confidence": 0.95})
    drawn, notes = asked.with_enough_draws()
    assert (drawn.paths, drawn.one_year.refits, len(notes)) == (5000, 100, 2)
    assert Assessment(tables=["t"], year=2011, one_year={}).with_enough_draws()[1] == []


def test_failed_refits_are_counted_and_progress_is_shown():
    shown = []

    class Fragile(Refitter):
        def refit(self, *arguments):
            shown.extend(under_way())
            if len(shown) > 4:
                raise MortalityError("no convergence")
            return super().refit(*arguments)

    _, rows = one_year(model("cbd"), Fragile)
    assert shown == [f"{done} of 10 refits" for done in range(10)] and not under_way()
    assert {row["failed_refits"] for result, row in rows if result == "one_year"} == {6}
    assert "one_year_refits_failed" in [row["code"] for result, row in rows if result == "warnings"]


def test_the_new_year_follows_the_last_ordinary_one_and_enters_the_drift():
    settings = model(shock_years=[2000, 2009, 2010], drift_years=(1990, 2008))
    refit = next(Refitter(settings, wandering(), 2050).refits(1, 1))
    k = parameters(refit)["k"]
    assert (refit.last_fitted_year, len(k)) == (2009, 29)
    assert parameters(refit)["k_drift"] == pytest.approx((k[-1] - k[10]) / 19)


def test_li_lee_simulates_the_year_for_its_group_too():
    """Without that, a shock would pass for a deviation of the population's, and fade."""
    settings = model("li_lee", population="NL", group=EUROPE, ages=(60, 90), years=(1983, 2019), sexes=["M"])
    refitter = Refitter(settings, europe(), 2030)
    paths = next(refitter.central.paths(12, 1, 2020, 2020))[:, 0, 0, 10]
    refits = list(refitter.refits(12, 1))
    before, steps = parameters(refitter.central), [np.diff(parameters(refit)["K"])[-1] for refit in refits]
    assert 0.5 < np.std(steps) / before["covariance_K_M_K_M"] ** 0.5 < 1.5
    assert np.corrcoef(paths, [refit.table().rates("M", 70, 2020) for refit in refits])[0, 1] > 0.9
