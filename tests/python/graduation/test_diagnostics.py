"""The tests of fit, the ranking and the choice of the best."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import stats

from harness import by_code
from mortality.core.errors import MortalityError
from mortality.graduation.base import Target
from mortality.graduation.crude import Crude
from mortality.graduation.diagnostics import count_runs, diagnose, runs_p_value, signs_p_value, wilson_limits
from mortality.graduation.makeham import Makeham

AGES = np.arange(40, 80)
CANDIDATES = {
    "rough": {"method": "whittaker", "fit": "poisson", "smoothing": 20},
    "law": {"method": "gompertz"},
    "stiff": {"method": "whittaker", "order": 1, "smoothing": 50},
}


def crude(deaths, lives):
    deaths, lives = np.array(deaths, dtype=float), np.full(len(deaths), float(lives))
    return Crude(AGES[: len(deaths)], deaths, lives - deaths / 2, lives, np.ones(len(deaths)))


@pytest.fixture(scope="module")
def book(simulate):
    return simulate(lambda rows: 0.002 * 1.09 ** (rows["age"] - 40), 5000, age=AGES, calendar_year=range(2010, 2014))


def test_a_small_case_by_hand():
    deaths, qx = [1, 4, 2, 20, 14, 1], np.array([0.02, 0.02, 0.02, 0.1, 0.2, 0.01])
    tests = diagnose(crude(deaths, 100), qx, 1, 1.96, smoothness_order=1)
    # The groups are the first three ages (7 against 6), the fourth (20 against 10) and the rest (15 against 21).
    chi_squared = 1 / (6 * 0.98) + 100 / 9 + 36 / (16 + 0.99)
    assert (tests.cell_groups, tests.degrees_of_freedom, tests.positive_residuals, tests.runs) == (3, 2, 2, 2)
    assert (tests.chi_squared, tests.chi_squared_p_value) == pytest.approx((chi_squared, np.exp(-chi_squared / 2)))
    assert tests.poisson_chi_squared == pytest.approx(1 / 6 + 10 + 36 / 21)
    assert tests.actual_over_expected == pytest.approx(42 / 37)
    assert tests.outside_interval == 1
    assert tests.smoothness == pytest.approx(0.08**2 + 0.1**2 + 0.19**2)
    deviance = 2 * (stats.binom.logpmf(deaths, 100, np.divide(deaths, 100)) - stats.binom.logpmf(deaths, 100, qx)).sum()
    assert (tests.deviance, tests.aic, tests.bic) == pytest.approx((deviance, deviance + 2, deviance + np.log(6)))


def test_the_interval_is_wilsons():
    expected = [stats.binomtest(deaths, 50).proportion_ci(0.9, "wilson") for deaths in (0, 3, 50)]
    assert np.transpose(wilson_limits(crude([0, 3, 50], 50), stats.norm.ppf(0.95))) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("positive", [1, 3, 5])
def test_signs_and_runs_are_exact(positive):
    orders = [np.isin(np.arange(10), places) for places in combinations(range(10), positive)]
    runs = np.array([1 + sum(a != b for a, b in pairwise(signs)) for signs in orders])
    assert [count_runs(signs) for signs in orders] == list(runs)
    assert [runs_p_value(signs) for signs in orders] == pytest.approx([(runs <= own).mean() for own in runs])
    assert signs_p_value(orders[0]) == pytest.approx(stats.binomtest(positive, 10).pvalue)


@pytest.mark.parametrize("lives", [300, 20_000])
def test_chi_squared_has_the_right_degrees_of_freedom(lives):
    method, target = Makeham(method="gompertz"), Target("U", AGES, None, None, None)
    truth = 1 - np.exp(-0.002 * 1.11 ** (AGES - 40))
    gaps = []
    for deaths in np.random.default_rng(2).binomial(lives, truth, (400, len(AGES))):
        data = crude(deaths, lives)
        tests = diagnose(data, method.graduate(data, target).qx, 2, 1.96, 3)
        gaps.append(tests.chi_squared - tests.degrees_of_freedom)
    assert abs(np.mean(gaps)) < 2.5 * stats.sem(gaps) < 1.2


def test_the_held_out_error_is_that_of_a_fit_to_the_earlier_years(graduate, book):
    found = graduate(book, {"all": CANDIDATES["law"], "early": CANDIDATES["law"] | {"years": [2010, 2012]}})
    late = book.query("calendar_year == 2013")["deaths"]
    early = found.result("early").curves["U"].fit.qx
    deviance = 2 * (stats.binom.logpmf(late, 5000, late / 5000) - stats.binom.logpmf(late, 5000, early)).sum()
    assert found.result("all").curves["U"].tests.held_out_deviance == pytest.approx(deviance)


def test_a_held_out_fit_that_fails_leaves_a_warning_and_the_table(curve, book):
    ours = curve(book.assign(deaths=book["deaths"] * (book["calendar_year"] == 2013)), method="gompertz")
    assert np.isnan(ours.tests.held_out_deviance)
    assert "no_held_out_test" in by_code(ours.findings)


@pytest.mark.parametrize(
    ("criterion", "key"),
    [
        ("aic", lambda tests: tests.aic),
        ("deviance", lambda tests: tests.deviance),
        ("held_out_deviance", lambda tests: tests.held_out_deviance),
        ("chi_squared", lambda tests: -tests.chi_squared_p_value),
        ("smoothness", lambda tests: tests.smoothness),
    ],
)
def test_the_best_is_the_first_in_rank(graduate, book, criterion, key):
    found = graduate(book, {"best": {"method": "best"}, **CANDIDATES}, graduation_tests={"rank_by": criterion})
    curves = {name: found.result(name).curves["U"] for name in CANDIDATES}
    winner, *_ = order = sorted(curves, key=lambda name: key(curves[name].tests))
    assert [found.rank("U", curves[name]) for name in order] == [1, 2, 3]
    assert np.array_equal(found["best"].q, found[winner].q)
    assert found["best"].base_year == 2011


def test_other_experience_is_ranked_apart(graduate, book):
    found = graduate(book, CANDIDATES | {"young": {"method": "gompertz", "ages": [40, 50]}})
    assert [found.rank("U", found.result(name).curves["U"]) for name in found] == [2, 1, 3, 1]


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"best": {"method": "best", "candidates": ["lw"]}}, 'no fitted graduation "lw". Did you mean "law"'),
        ({"best": {"method": "best"}, "x": {"method": "gompertz", "ages": [40, 70]}}, "different experience"),
        ({"best": {"method": "best"}, "x": {"method": "gompertz", "years": [2010, 2012]}}, "different experience"),
        ({"best": {"method": "best"}, "x": {"method": "gompertz", "base_year": 2000}}, "different base years"),
        ({"best": {"method": "best", "criterion": "held_out_deviance"}}, "has no held_out_deviance"),
    ],
)
def test_a_choice_that_cannot_be_made_is_an_error(graduate, book, entries, message):
    with pytest.raises(MortalityError, match=f"graduations.best.*{message}"):
        graduate(book, CANDIDATES | entries, graduation_tests={"held_out_years": 0})["best"]
