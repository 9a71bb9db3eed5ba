"""Shock years, and the search for years off the trend."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from harness import by_code, reference
from mortality.projection.backtest import Backtest
from mortality.projection.data import Populations
from mortality.projection.population import to_populations
from mortality.projection.result_rows import projection_results
from mortality.projection.unusual_years import off_trend, unusual_years
from mortality.tables.survival import life_expectancy, survivors
from projection.samples import AGES, MODELS, YEARS, counts, force, gompertz, model, real, run, staged

EVERY_MODEL = [*MODELS, "recommended", "dav_trend", "p_spline", "cmi_style", "coherent_apc", "apci", "scale_mp"]


def unusual(data):
    return [finding for finding, _ in unusual_years(data)]


def shocked(factors, ages=AGES, **settings):
    scale = np.array([factors.get(year, 1) for year in YEARS])[:, None]
    return counts(gompertz() * np.where(np.isin(AGES, ages), scale, 1), **settings)


@pytest.mark.parametrize("name", EVERY_MODEL)
def test_after_a_shock_every_model_returns_to_its_fit_to_the_years_before(name):
    data = shocked({2009: 1.3, 2010: 1.2}, seed=1)
    projected, before = (
        run(data, name, years=(1981, 2010), shock_years=[2009, 2010]),
        run(data, name, years=(1981, 2008)),
    )
    excess = np.log(force(projected, 75, np.arange(2008, 2031)) / force(before, 75, np.arange(2008, 2031)))
    assert excess[0] == pytest.approx(0, abs=1e-9)
    assert_allclose(excess[1:3], np.log([1.3, 1.2]), atol=0.03)
    assert_allclose(excess[2:], excess[2] * 0.5 ** np.arange(21), atol=1e-9)


@pytest.mark.parametrize(("decay", "left"), [(0, 1), (0.75, 1.2 ** (0.75**3)), (1, 1.2)])
def test_the_excess_fades_on_the_paths_too(decay, left):
    projected = run(shocked({2010: 1.2}), shock_years=[2010], shock_decay=decay)
    (drawn,) = projected.paths(2, 1, 2013, 2013)
    assert_allclose(-np.log1p(-drawn[:, 0, 0, :30]), [gompertz()[-1] * 0.98**3 * left] * 2, rtol=1e-6)
    assert (drawn[..., -1] == 1).all()


def test_a_shock_that_ordinary_years_follow_is_over():
    projected = run(shocked({2007: 1.3, 2008: 1.2}), shock_years=[2007, 2008, 2015], shock_decay=1)
    years = np.arange(2006, 2012)
    assert_allclose(force(projected, 60, years) / (0.01 * 0.98 ** (years - 2010)), [1, 1.3, 1.2, 1, 1, 1], rtol=1e-6)
    assert "2015" in by_code(projected.findings)["shock_without_data"]


def test_a_shock_at_some_ages_stays_there():
    projected = run(shocked({2010: 1.4}, AGES[15:]), shock_years=[2010])
    assert_allclose(force(projected, [62, 87], 2010) / gompertz()[-1, [2, 27]], [1, 1.4], rtol=0.01)


def test_a_shock_before_an_incomplete_year():
    projected = run(shocked({2009: 1.2, 2010: 0.5}), shock_years=[2009], exclude_years=[2010])
    assert force(projected, 60, 2010) == pytest.approx(0.01 * 1.2**0.5)
    with pytest.raises(ValueError, match="2010 is in both"):
        model(shock_years=[2010], exclude_years=[2010])


def test_a_backtest_does_not_see_a_later_shock():
    data = Populations([shocked({2005: 1.5})])
    (trial,) = Backtest(cutoff_year=2000).run({"one": model(shock_years=[2005])}, data, 2020)
    assert_allclose(-np.log1p(-trial.q), gompertz()[21:], rtol=1e-6)


def test_a_fading_shock_is_no_runaway_and_its_table_tells_of_it():
    table, results = projection_results(
        "one", model(shock_years=[2010], paths=0), Populations([shocked({2010: 2})]), 2060
    )
    assert [row["code"] for row in results["warnings"]] == ["shock_term"]
    assert table.traits["shock_excess"]["2011"] == pytest.approx(2**0.5 - 1, abs=0.03)


@pytest.mark.parametrize(
    ("factors", "ages", "code", "text"),
    [
        ({2009: 1.15, 2010: 1.05}, AGES, "unusual_last_years", "`shock_years: [2009, 2010]`"),
        ({2010: 11 / 12}, AGES, "unusual_last_years", "`exclude_years: [2010]`"),
        ({2010: 1.3}, AGES[:5], "unusual_last_years", "% at ages 60 to 64)"),
        ({1998: 1.2}, AGES, "unusual_years", "1998 (+"),
        ({1980: 1.3}, AGES, "unusual_first_year", "1980 (+"),
    ],
)
def test_a_year_off_the_trend_is_named(factors, ages, code, text):
    assert text in by_code(unusual([shocked(factors, ages, seed=1)]))[code]


@pytest.mark.parametrize("exposure", [30, 1e3, 1e6])
def test_chance_deaths_are_seldom_taken_for_a_shock(exposure):
    found = [by_code(unusual([counts(gompertz(), exposure, seed=seed)])) for seed in range(30)]
    assert sum("unusual_last_years" in one for one in found) <= 1


@pytest.mark.parametrize(
    ("name", "key"), [("complete", None), ("nine_months", "exclude_years"), ("shock", "shock_years")]
)
def test_the_unusual_last_year_of_the_case(name, key):
    data = to_populations(staged(pd.read_csv(reference("cases/projection/unusual_last_year/population.csv"))))
    found = by_code(unusual(list(data[name].values())))
    assert f"`{key}: [2019]`" in found["unusual_last_years"] if key else not found
    table = run(data, horizon=2090, population=name, **{key: [2019]} if key else {}).table()
    alive = survivors(table.rates("U", np.arange(80, 121), np.arange(2025, 2066)))
    assert alive @ 1.03 ** -np.arange(42) == pytest.approx(9.517, abs=0.005)


def test_the_pandemic_in_the_united_kingdom():
    data, common = real("hmd_deaths_exposures.csv.gz"), {"population": "GBR_NP", "sexes": ["M"], "ages": (55, 89)}

    def years_off(last, **settings):
        cells = model(years=(1981, last), detect_pandemic=False, **common | settings).data(data)
        return [one.year for one in off_trend(list(cells.values())) if one.year > 2016]

    assert (years_off(2019), years_off(2020), years_off(2022)) == ([], [2020], [2020, 2021, 2022])
    assert years_off(2022, exclude_years=[2020, 2021]) == [2022]
    table = run(data, horizon=2090, years=(1981, 2022), shock_years=[2020, 2021, 2022], **common).table()
    assert life_expectancy(table, "M", 65, 2025) == pytest.approx(21.3, abs=0.05)
