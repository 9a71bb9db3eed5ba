"""Backtests, warnings and improvement by band."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from harness import by_code
from mortality.core.errors import MortalityError
from mortality.projection.backtest import Backtest
from mortality.projection.checks import implausible
from mortality.projection.data import Populations
from mortality.projection.improvement_bands import band_improvements
from mortality.study.load import parse_study
from projection.samples import AGES, YEARS, counts, gompertz, model, real, run

LATER = (YEARS > 2000)[:, None]


def trial(data, projection=None, **settings):
    models = {"one": projection or model()}
    (found,) = Backtest(**{"cutoff_year": 2000} | settings).run(models, Populations([data]), 2020)
    return found


def test_a_backtest_scores_what_the_model_could_not_see():
    data = counts(gompertz() * np.where(LATER, 0.8, 1))
    found = trial(data, last_year=2008, exclude_years=[2003], ages=(60, 69))
    score, scored = found.score(), gompertz()[[21, 22, 24, 25, 26, 27, 28], :10]
    errors = np.log(np.expm1(-scored) / np.expm1(-0.8 * scored))
    assert (score.cells, score.coverage) == (70, 0)
    assert (score.bias, score.mean_absolute_error) == pytest.approx((errors.mean(), errors.mean()))
    assert score.root_mean_squared_error == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert score.actual_to_expected == pytest.approx(0.8)
    assert score.deviance == pytest.approx(2e5 * scored.sum() * (0.8 * np.log(0.8) + 0.2))


def test_scores_in_life_expectancy_and_annuity_value():
    values, lived, paid = trial(counts(gompertz() * np.where(LATER, 0.8, 1)), years_ahead=5).values, [], []
    for factor in (0.8, 1):
        alive = np.exp(-factor * np.cumsum([0, *gompertz()[25, 5:]]))
        lived.append(np.trapezoid(alive))
        forces = np.cumsum([gompertz()[21 + year, 5 + year] for year in range(5)])
        paid.append(np.exp(-factor * forces) @ 1.02 ** -np.arange(1, 6))
    assert (values.observed_life_expectancy, values.observed_annuity) == pytest.approx((lived[0], paid[0]))
    assert (values.life_expectancy_error, values.annuity_error) == pytest.approx(
        (lived[1] - lived[0], paid[1] / paid[0] - 1)
    )


def test_the_interval_of_life_expectancy_allows_for_chance_deaths():
    values = trial(counts(gompertz(), 1e3), model(paths=100)).values
    m = np.random.default_rng(1).poisson(1e3 * gompertz()[-1, 5:], (4000, 25)) / 1e3
    lived = np.trapezoid(np.exp(-np.pad(m, ((0, 0), (1, 0))).cumsum(axis=1)))
    assert_allclose(
        [values.life_expectancy_lower, values.life_expectancy_upper], np.quantile(lived, [0.025, 0.975]), atol=0.03
    )


def test_each_cutoff_is_a_backtest_of_its_own():
    data = counts(gompertz(), seed=1)
    several = Backtest(cutoff_years=[2000, 1995], years_ahead=8).run({"one": model()}, Populations([data]), 2020)
    singles = [trial(data, cutoff_year=year, last_year=year + 8) for year in (1995, 2000)]
    assert [(one.score(), one.values) for one in several] == [(one.score(), one.values) for one in singles]


def test_later_years_do_not_reach_the_fit():
    data, projection = counts(gompertz(), seed=1), model("apc", drift_years=(2000, 2010), jump_off="observed")
    honest, changed = trial(data, projection), trial(replace(data, deaths=data.deaths * (1 + LATER)), projection)
    assert_array_equal([honest.q, honest.lower], [changed.q, changed.lower])
    direct = run(data, "apc", years=(1980, 2000), drift_years=(1990, 2000), jump_off="observed")
    assert_array_equal(honest.q, direct.q[0, 21:31, :30])


@pytest.mark.parametrize("exposure", [1e3, 1e6])
def test_coverage_allows_for_the_chance_variation_of_deaths(exposure):
    exact, noisy = counts(gompertz(), exposure), counts(gompertz(), exposure, seed=1)
    data = replace(exact, deaths=np.where(LATER, noisy.deaths, exact.deaths))
    assert trial(data, model(confidence=0.8)).score().coverage == pytest.approx(0.8, abs=0.06)
    assert trial(data, model(paths=0)).score().coverage is None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cutoff_year": 2010}, "the data ends in 2010"),
        ({"cutoff_year": 1970}, "projection one: the cut-off 1970"),
        ({"last_year": 2015}, "2001 to 2015 cannot be scored"),
        ({"ages": (50, 70)}, "share only the ages 60 to 89"),
        ({"last_year": 2001, "exclude_years": [2001]}, "no deaths to score"),
    ],
)
def test_a_backtest_that_cannot_be_scored(settings, message):
    with pytest.raises(MortalityError, match=message):
        trial(counts(gompertz()), **settings)


def test_a_backtest_keeps_to_one_population_and_to_known_projections():
    data = counts(gompertz())
    populations = Populations([data, replace(data, population="other")])
    with pytest.raises(MortalityError, match="mixes the populations other and simulated"):
        Backtest(cutoff_year=2000).run({name: model(population=name) for name in populations}, populations, 2020)
    study = "{projections: {cairns: {model: cbd}}, backtests: {b: {cutoff_year: 2000, projections: [cairn]}}}"
    with pytest.raises(MortalityError, match='backtests.b.projections: .* Did you mean "cairns"'):
        parse_study(study, "study")


@pytest.mark.parametrize(
    ("men", "codes"),
    [
        (gompertz(), []),
        (gompertz(0.04), ["sexes_cross"]),
        (gompertz(0.08, 0.001), ["sexes_cross", "runaway_improvement"]),
        (gompertz(-0.03), ["runaway_worsening"]),
        (gompertz() * np.where(AGES == 70, 0.85, 1), ["rates_fall_with_age"]),
    ],
)
def test_implausible_results_are_named(men, codes):
    projected = run(Populations([counts(men), counts(gompertz(level=0.005), sex="F")]), closing=False)
    assert [finding.code for finding in implausible(projected)] == codes


def test_a_warning_says_where():
    """Men start at twice the women's rates, and 2 (0.96 / 0.98)^n falls below 0.99 at n = 35."""
    projected = run(Populations([counts(gompertz(0.04)), counts(gompertz(level=0.005), sex="F")]), closing=False)
    assert "first at age 60 in 2045" in by_code(implausible(projected))["sexes_cross"]


def test_offsetting_trends_are_named():
    settings = {"population": "ESP", "sexes": ["F"], "ages": (55, 89), "years": (1960, 2016), "forecast": "plain"}
    for cohort_trend in (True, False):
        projected = run(real("hmd_deaths_exposures.csv.gz"), "renshaw_haberman", cohort_trend=cohort_trend, **settings)
        assert ("offsetting_trends" in by_code(projected.findings)) == cohort_trend


def test_improvement_by_band_leaves_out_gaps_and_the_closing_age():
    q = gompertz(0.03)[:, 2:11]
    q[:, -1], q[0, 0] = 1, np.nan
    bands = list(band_improvements(q, AGES[2:11], YEARS))
    expected = [(62, 64, 1990), (62, 64, 2000), (65, 69, 1980), (65, 69, 1990), (65, 69, 2000)]
    assert [(band.first_age, band.last_age, band.first_year) for band in bands] == expected
    assert_allclose([band.improvement for band in bands], 0.03)
