"""The coherent APC model, on simulated data, on fourteen European countries, and beside the slides."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from harness import by_code, reference
from mortality.core.errors import MortalityError
from mortality.projection.data import Populations
from mortality.projection.models.coherent_apc.terms import observed_improvement
from mortality.projection.models.shared.components import Components
from projection.samples import AGES, YEARS, counts, gompertz, model, parameters, real, run, wandering
from trends.distances import SLIDES, slides, slides_on_a_path

EUROPE14 = "europe14_1970_2018.csv.gz"
GIVEN = {"smoothing": {"age": 10, "time": 100}}


def lives(projected, sex, age=None):
    """Period life expectancy from the last fitted year on, by the recursion e(x) = p(x) (1 + e(x + 1))."""
    q = projected.surfaces[sex].q[projected.years >= projected.last_fitted_year]
    expectancy = 0
    for rates in q.T[projected.ages >= (age or 0)][::-1]:
        expectancy = (1 - rates) * (1 + expectancy)
    return expectancy + 0.5


def european(population, **settings):
    countries = real(EUROPE14)
    return run(countries, "coherent_apc", 2160, population=population, reference=list(countries), **settings)


@pytest.fixture(scope="module")
def germany():
    return european("DE")


@pytest.mark.parametrize("population", ["DE", "NL", "CH", "DK", "FR", "UK"])
def test_europe_meets_its_targets_and_the_sexes_keep_step(population):
    projected = european(population)
    for sex in "MF":
        targets = parameters(projected, sex)["target_life_expectancy"]
        assert len(targets) == 50
        assert_allclose(lives(projected, sex)[1:51], targets, atol=0.001, rtol=0)
    men, women = projected.q[:, projected.years >= 2018]
    assert (men[1:] >= women[1:]).all()
    gap = lives(projected, "F") - lives(projected, "M")
    assert 0 < gap.min() <= gap.max() < gap[0] + 0.25
    ratio = (men / women)[:, 40:91]
    assert (ratio < 1.25 * ratio[0]).all()
    assert_allclose(ratio[-1], ratio[-40], rtol=1e-9)


def test_the_gain_is_the_pooled_groups(germany):
    rows = pd.read_csv(reference(f"data/population/{EUROPE14}")).groupby(["sex", "year", "age"])
    m = (rows["deaths"].sum() / rows["exposure"].sum()).to_numpy().reshape(2, 49, 91)
    old = m[..., -1:] * np.exp(0.09 * np.arange(1, 30))  # a rough closing, unlike the model's
    expectancy = np.exp(-np.cumsum(np.concatenate([m, old], axis=-1), axis=-1)).sum(axis=-1) + 0.5
    gain = np.polyfit(np.arange(49), expectancy.mean(axis=0), 1)[0]
    mean = (lives(germany, "M") + lives(germany, "F")) / 2
    assert_allclose(np.diff(mean)[20:50], gain, atol=0.003, rtol=0)


def test_gaps_that_are_set_are_reached():
    path = {"age": 65, "annual_gain": 0.1, "sex_gap": 2.5, "country_gap": {"M": -1, "F": -0.5}, "convergence_years": 30}
    projected = european("DE", ages=(50, 90), life_expectancy=path)
    men, women = lives(projected, "M", 65)[30:51], lives(projected, "F", 65)[30:51]
    assert_allclose(women - men, 3, atol=1e-6)
    assert_allclose(np.diff(men), 0.1, atol=1e-6)
    assert_allclose(men - parameters(projected)["reference_life_expectancy"][-21:], -1, atol=1e-6)


def test_a_stress_shifts_the_path():
    stress = {"shift": 2, "years": 4, "annual_gain": 0.01}
    plain, stressed = (run(wandering(), "coherent_apc", stress=one, **GIVEN) for one in (None, stress))
    ahead = np.arange(51)
    assert_allclose(lives(stressed, "F") - lives(plain, "F"), np.minimum(ahead / 2, 2) + ahead / 100, atol=1e-6)


def test_neither_the_horizon_nor_the_choice_of_sexes_changes_the_rates():
    whole = run(wandering(), "coherent_apc", 2100, **GIVEN)
    assert_allclose(run(wandering(), "coherent_apc", 2030, sexes=["M"], **GIVEN).q[0], whole.q[0, :51], rtol=1e-9)


def test_the_shift_takes_the_trend_out_of_the_cohort_terms_and_keeps_the_sum():
    generator = np.random.default_rng(1)
    truth = Components(*(generator.normal(size=size) + 0.3 * np.arange(size) for size in (8, 12, 19)))
    found = Components.fit(truth.surface, generator.uniform(1, 9, (12, 8)))
    assert_allclose(found.surface, truth.surface, atol=1e-9)
    cells = np.convolve(np.ones(8), np.ones(12))
    assert_allclose([*np.polyfit(np.arange(19), found.cohort, 1, w=np.sqrt(cells)), found.period.mean()], 0, atol=1e-9)


def test_few_deaths_do_not_bias_the_improvement():
    m = np.full((len(YEARS), len(AGES)), 0.001) * 0.98 ** np.arange(len(YEARS))[:, None]
    found = [observed_improvement(counts(m, 40 / m, seed=seed))[0].mean() for seed in range(20)]
    assert np.mean(found) == pytest.approx(0.02, abs=0.002)  # the plain ratio gives -0.005


@pytest.mark.parametrize(("by_age", "by_cohort"), [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_the_likelihood_ratio_tests_find_the_terms_that_are_there(by_age, by_cohort):
    trend = 0.01 + by_age * 0.02 * np.cos(AGES / 4) + by_cohort * 0.02 * np.sin((YEARS[:, None] - AGES) / 3)
    data = counts(gompertz()[-1] * np.cumprod(1 - trend, axis=0), seed=4)
    ap, pc = run(data, "coherent_apc", 2020, **GIVEN).surfaces["M"].tests
    assert (ap.test, ap.p_value < 0.01, pc.p_value < 0.01) == ("ap_against_apc", by_cohort, by_age)


def test_age_terms_converge_and_cohort_terms_move_with_their_cohort():
    projected = run(wandering(), "coherent_apc", age_convergence_years=10, **GIVEN)
    men, women, q = parameters(projected, "M"), parameters(projected, "F"), projected.surfaces["M"].q
    (cohorts,) = (one for one in projected.surfaces["M"].parameters if one.name == "cohort_term")
    age_term = 0.75 * men["age_term"][20] + 0.25 * women["age_term"][20]
    expected = age_term + men["projected_period_term"][4] + cohorts.values[cohorts.at == 2015 - 80].item()
    assert 1 - q[2015 - 1980, 20] / q[2014 - 1980, 20] == pytest.approx(expected)


def test_the_slides_annuities():
    ours = slides()
    assert_allclose(ours["margins"], SLIDES["margins"], rtol=0.05)
    lead = (ours["new"] / ours["best_estimate"]).to_numpy().reshape(3, 3)
    assert (lead[1:] > 1).all()
    assert (lead[0, :2] > 1).all()  # the immediate annuity at 85 falls short: see docs/validation/trend-models.md
    assert (np.diff(lead, axis=0) > 0).all()


def test_without_years_a_backtest_takes_the_window_before_its_cut_off():
    assert model("dav_trend", population="DE").until(real(EUROPE14), 2000).years == (1973, 2000)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reference": ["simulatd"]}, 'reference: .* Did you mean "simulated"'),
        ({"ages": (60, 75)}, "Let `ages` reach 80"),
        ({"life_expectancy": {"age": 0}}, "within the ages 60 to 89"),
        ({"stress": {"shift": 15, "years": 1}}, "sex F in 2011: no plausible improvement"),
    ],
)
def test_what_cannot_be_done_is_refused(settings, message):
    with pytest.raises(MortalityError, match=message):
        run(wandering(), "coherent_apc", **settings, **GIVEN)


def test_a_reference_population_must_cover_the_years():
    data = counts(gompertz())
    short = replace(data.within(years=(1990, 2010)), population="short")
    with pytest.raises(MortalityError, match="reference: population short, sex M, has years 1990 to 2010"):
        run(Populations([data, short]), "coherent_apc", population="simulated", reference=["short"], **GIVEN)


def test_a_small_population_is_refused_or_doubted_on_its_own_terms():
    with pytest.raises(MortalityError, match="too few to measure yearly improvement"):
        european("IS", terms="own")
    assert "noisy_terms" in by_code(european("IS", ages=(55, 89), **GIVEN).findings)


def test_a_small_population_borrows_the_terms_of_its_group():
    iceland, asked = european("IS", **GIVEN), european("DE", terms="reference", **GIVEN)
    assert "group_pattern_borrowed" in by_code(iceland.findings) and "noisy_terms" not in by_code(iceland.findings)
    assert "group_pattern_borrowed" not in by_code(asked.findings)
    for term in ("age_term", "cohort_term"):
        assert_allclose(parameters(iceland)[term], parameters(asked)[term])
    assert_allclose(lives(iceland, "F")[1:51], parameters(iceland, "F")["target_life_expectancy"])
    assert lives(iceland, "M")[0] > lives(asked, "M")[0] + 1


def test_a_path_fixed_on_one_of_the_slides_values_comes_near_the_other_eight():
    """`trends.distances` solves for the end of the path. Without it, the values lie 3% to 12% too low."""
    distances = slides_on_a_path(0, 91.6)
    assert distances[3] == pytest.approx(0, abs=5e-4)
    assert np.abs(distances).max() < 0.05


def test_a_path_that_is_given_outright_is_met():
    men = {2020: 23, 2040: 26}
    projected = run(wandering(), "coherent_apc", life_expectancy={"targets": {"M": men, "F": {2040: 31}}}, **GIVEN)
    start = lives(projected, "M")[0]
    assert_allclose(lives(projected, "M")[[5, 10, 20, 30]], [(start + 23) / 2, 23, 24.5, 26])
    assert lives(projected, "F")[30] == pytest.approx(31)
    alone = run(wandering(), "coherent_apc", life_expectancy={"targets": {"M": men}, "sex_gap": 3}, **GIVEN)
    assert_allclose([lives(alone, sex)[30] for sex in "MF"], [26, 29], atol=0.1)
    in_step = run(wandering(), "coherent_apc", life_expectancy={"targets": {"M": men}}, **GIVEN)
    assert_allclose(*(parameters(in_step, sex)["projected_period_term"][:30].mean() for sex in "MF"), atol=0.002)
    with pytest.raises(MortalityError, match="has 2005, which is a fitted year"):
        run(wandering(), "coherent_apc", life_expectancy={"targets": {"M": {2005: 20}}}, **GIVEN)
    with pytest.raises(ValueError, match="Remove `annual_gain`"):
        model("coherent_apc", life_expectancy={"targets": {"M": men}, "annual_gain": 0.1})
