"""The projection that a study gets without `model`."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from harness import by_code
from mortality.core.errors import MortalityError
from mortality.projection.backtest import Backtest
from mortality.projection.checks import INHERITED_BY_TABLES, implausible
from mortality.projection.data import Counts, Populations
from mortality.study.load import parse_study
from projection.samples import AGES, YEARS, counts, force, gompertz, model, real, run, wandering

NAME = "recommended"


def both(men, women):
    return Populations([counts(men), counts(women, sex="F")])


def paths(projected, count, years, seed=1):
    return np.concatenate(list(projected.paths(count, seed, *years)))


def test_a_projection_without_a_model_is_the_recommended_one():
    study = parse_study("projections: {usual: {population: NLD}, bare: }", "study")
    assert [(one.model, one.draws_paths) for one in study.projections.values()] == [(NAME, True)] * 2
    with pytest.raises(MortalityError, match='projections.a.model: unknown value "cdb". Did you mean "cbd"'):
        parse_study("projections: {a: {model: cdb}}", "study")


def test_both_sexes_move_to_halfway_between_the_faster_one_and_the_standard():
    projected = run(both(gompertz(0.01, 0.02), gompertz(0.03, 0.005)), NAME, 2100, closing=False)
    for sex, own, level in (("M", 0.01, 0.02), ("F", 0.03, 0.005)):
        assert_allclose(force(projected, AGES, YEARS[:, None], sex), gompertz(own, level), rtol=0.005)
        pace = -np.diff(np.log(force(projected, 70, np.arange(2010, 2101), sex)))
        own, long_term = -np.log(1 - own), (0.02 - np.log(0.97)) / 2
        assert_allclose(pace, long_term + (own - long_term) * 0.7 ** np.arange(1, 91), atol=6e-4)


def test_without_the_standard_a_steady_trend_goes_on():
    projected = run(counts(gompertz(0.012)), NAME, standard_weight=0)
    assert_allclose(force(projected, AGES, 2040), gompertz(0.012)[-1] * 0.988**30, rtol=0.015)


def test_a_population_unlike_those_of_the_backtests_is_a_question():
    stalled = counts(gompertz(0))
    assert "far_from_standard" in by_code(run(stalled, NAME).findings)
    assert list(by_code(run(stalled, NAME, standard_rate=0.005).findings)) == ["recommended_trend"]


def test_the_early_years_follow_the_data_and_not_the_recent_trend():
    m = gompertz() * np.exp(-0.03 * np.maximum(1995 - YEARS, 0)[:, None] * (AGES - 60) / 29)
    assert_allclose(force(run(counts(m), NAME), np.arange(66, 84), 1980), m[0, 6:24], rtol=0.02)


def test_men_never_lie_below_women_and_one_sex_alone_keeps_its_rates():
    data = both(gompertz(0.03), gompertz(0.01, 0.0098))
    projected, alone = run(data, NAME), run(data, NAME, sexes=["M"])
    drawn = paths(projected, 70, (2011, 2060))
    assert (projected.q[0] >= projected.q[1]).all() and (drawn[:, 0] >= drawn[:, 1]).all()
    assert (drawn[..., -1] == 1).all() and projected.ages[-1] == 120
    assert_array_equal(alone.q, projected.q[:1])
    assert_array_equal(paths(alone, 70, (2011, 2060)), drawn[:, :1])


def test_swapped_sexes_are_not_levelled_in_silence():
    data = both(gompertz(level=0.005), gompertz())
    assert "`sex_values`" in by_code(run(data, NAME).findings)["sexes_reversed"]
    assert force(run(data, NAME, order_sexes=False), 60, 2010) == pytest.approx(0.005, rel=0.005)


def test_paths_follow_the_seed_and_spread_faster_than_a_random_walk():
    projected = run(wandering(), NAME, order_sexes=False)
    drawn = paths(projected, 1000, (2011, 2050))
    assert_allclose(paths(projected, 70, (2015, 2020)), drawn[:70, :, 4:10], rtol=1e-12)
    assert not np.allclose(paths(projected, 1, (2011, 2050), seed=2), drawn[:1])
    errors = np.log(drawn[..., 10] / projected.q[:, 31:71, 10])
    assert (np.abs(errors.mean(axis=0)) < 0.15 * errors.std(axis=0)).all()
    assert (errors[..., 39].var(axis=0) > 1.5 * 4 * errors[..., 9].var(axis=0)).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_country_of_fifty_thousand_people_with_25_years(seed):
    """Most cells have no deaths, and the children's ages have none in any year."""
    generator, ages, years = np.random.default_rng(seed), np.arange(101), np.arange(1995, 2020)
    m = (0.0001 + 0.01 * np.exp(0.1 * (ages - 65))) * 0.98 ** (years - 2019)[:, None]
    exposure = 330 * np.exp(-m.cumsum(axis=1))
    data = Populations(
        Counts("small", sex, ages, years, generator.poisson(m * level * exposure).astype(float), exposure)
        for sex, level in (("M", 1), ("F", 0.6))
    )
    projected = run(data, NAME, 2120)
    ratio = force(projected, ages[60:86], 2039) / (m[-1, 60:86] * 0.98**20)
    assert np.abs(np.log(ratio).mean()) < 0.25
    assert not {found.code for found in (*projected.findings, *implausible(projected))} & INHERITED_BY_TABLES


def test_years_without_data_at_the_end_are_no_start():
    data = counts(gompertz())
    projected = run(replace(data, deaths=data.deaths * (YEARS < 2010)[:, None]), NAME, exclude_years=[2010])
    assert projected.last_fitted_year == 2009
    assert force(projected, 70, 2010) == pytest.approx(gompertz()[-1, 10], rel=0.005)


def test_twenty_years_ahead_in_the_countries_that_the_rule_never_saw():
    backtest, values = Backtest(cutoff_years=[1994, 1998], years_ahead=20, ages=(65, 89)), []
    for name in ("AT", "BE", "FI", "IE", "IS", "LU", "NO"):
        data = Populations(real("europe14_1970_2018.csv.gz")[name].values())
        values += [trial.values for trial in backtest.run({"one": model(NAME, closing=False, paths=256)}, data, 2018)]
    assert np.mean([abs(one.life_expectancy_error) for one in values]) < 0.7
    held = [one.life_expectancy_lower <= one.observed_life_expectancy <= one.life_expectancy_upper for one in values]
    assert np.mean(held) >= 0.85
    assert max(one.life_expectancy_upper - one.life_expectancy_lower for one in values) < 5
