"""The DAV trend, against Pasdika and Wolff (2005)."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mortality.core.errors import MortalityError
from mortality.numerics.rates import m_from_q
from mortality.projection.models.dav_trend.adjustments import RunOut
from mortality.projection.models.dav_trend.regression import f_test
from projection.samples import AGES, YEARS, counts, model, parameters, real, run
from trends.distances import HMD

# Section 4.2: the 20 years up to 1979, 1984, 1989, 1994 and 1999, for men and then women.
ROLLING = {
    "DEUTW": [[0.0039, 0.0130, 0.0157, 0.0167, 0.0180], [0.0132, 0.0209, 0.0222, 0.0205, 0.0198]],
    "DNK": [[0.0028, 0.0030, 0.0025, 0.0039, 0.0077], [0.0177, 0.0141, 0.0070, 0.0016, 0.0012]],
    "CHE": [[0.0118, 0.0138, 0.0146, 0.0154, 0.0182], [0.0231, 0.0254, 0.0246, 0.0210, 0.0196]],
    "USA": [[0.0075, 0.0131, 0.0136, 0.0128, 0.0132], [0.0154, 0.0175, 0.0138, 0.0089, 0.0061]],
}
PLAIN = {"insured_loading": 0, "short_term_loading": 0, "years": (1980, 2010)}


def published(seeds, column, sex):
    """As yearly improvement at the ages 0 to 120."""
    return -np.expm1(-seeds.trend[f"{column}_{sex.lower()}"].to_numpy()[:121])


def steady(trend):
    """Expected deaths where ln q falls by `trend`, which broadcasts to (years, ages), into each year."""
    fall = np.cumsum(np.broadcast_to(trend, (len(YEARS), len(AGES))), axis=0)
    return counts(m_from_q(0.015 * np.exp(0.09 * (AGES - 60) - fall)))


def projected_trend(projected):
    """F for the step into each projected year."""
    return -np.diff(np.log(projected.q[0, projected.years >= projected.last_fitted_year]), axis=0)


@pytest.fixture(scope="module")
def germany():
    return run(real(HMD), "dav_trend", population="DEUTW", years=(1972, 1999))


@pytest.mark.parametrize("population", ROLLING)
def test_the_rolling_improvements(population):
    projected = run(real(HMD), "dav_trend", population=population, ages=(60, 89), years=(1972, 1999))
    for sex, expected in zip("MF", ROLLING[population], strict=True):
        (rolling,) = (one for one in projected.surfaces[sex].parameters if one.name == "rolling_mean")
        assert_allclose(rolling.values[np.isin(rolling.at, range(1979, 2000, 5))], expected, atol=0.003, rtol=0)


def test_the_medium_term_trend_and_the_short_term_loading(germany):
    men, women = parameters(germany, "M"), parameters(germany, "F")
    assert_allclose([men["medium_term_mean"], women["medium_term_mean"]], [0.0167, 0.0205], atol=0.001, rtol=0)
    assert (round(men["short_term_loading"], 3), women["short_term_loading"]) == (0.003, 0)


@pytest.mark.parametrize(("sex", "loading"), [("M", 0.003), ("F", 0)])
def test_the_published_trends_follow_from_the_smoothed_one(seeds, sex, loading):
    initial, target, first = (published(seeds, name, sex) for name in ("second_initial", "second_target", "first"))
    smoothed = initial[:90] - 0.002 - loading
    smoothed[:22] = 0.04  # the paper prints these ages only as capped
    trends = model("dav_trend").trends(smoothed[None], np.arange(90), 120, loading)
    for found, expected in ((trends.initial, initial), (trends.target, target), (trends.first_order, first)):
        assert_allclose(found[0, :22], expected[:22], atol=1e-8, rtol=0)
        assert_allclose(found[0, 23:90], expected[23:90], atol=1e-8, rtol=0)
        assert_allclose(found[0, 90:105], expected[90:105], atol=0.0006, rtol=0)
        assert_allclose(found[0, 105:], expected[105:], atol=1e-8, rtol=0)


@pytest.mark.parametrize(
    ("restricted", "unrestricted", "restrictions", "expected"),
    [
        (7022.66, 2196.87, 100, 45.47),
        (4181.51, 2196.87, 69, 27.10),
        (4057.35, 2216.12, 100, 17.20),
        (3855.54, 2216.12, 69, 22.19),
    ],
)
def test_the_f_statistics_follow_from_the_papers_errors(restricted, unrestricted, restrictions, expected):
    assert f_test("", restricted, unrestricted, restrictions, 2070).statistic == pytest.approx(expected, abs=0.005)


def test_weights_that_sum_to_one_come_close_to_the_published_trend(seeds):
    germany = run(real(HMD), "dav_trend", population="DEUTW", years=(1972, 1999), smoothing_weights="sum_one")
    ours, theirs = -np.expm1(-parameters(germany, "F")["initial_trend"]), published(seeds, "second_initial", "F")
    assert_allclose(ours, theirs, atol=0.001, rtol=0)


def test_the_f_tests_have_the_papers_freedom_and_verdict():
    projected = run(real(HMD), "dav_trend", population="DEUTW", ages=(20, 89), years=(1967, 1999))
    for surface in projected.surfaces.values():
        freedom = [(test.degrees_of_freedom, test.denominator_degrees_of_freedom) for test in surface.tests]
        assert freedom == [(100, 2070), (69, 2070)]
        assert max(test.p_value for test in surface.tests) < 0.01
    assert f_test("", 1 + 1.37 * 100 / 2070, 1, 100, 2070).p_value == pytest.approx(0.01, abs=0.001)


def test_the_f_test_accepts_a_true_traditional_model():
    data = counts(steady(0.02 - 0.0004 * (AGES - 60)).mx, seed=3)
    traditional, cohort = run(data, "dav_trend", regression_weights="deaths").surfaces["M"].tests
    assert traditional.p_value > 0.05 > 1e-6 > cohort.p_value


@pytest.mark.parametrize(
    ("variant", "by_age", "by_cohort"), [("traditional", 1, 0), ("cohort", 0, 1), ("synthesis", 1, 1)]
)
def test_each_variant_recovers_and_projects_its_own_trend(variant, by_age, by_cohort):
    def trend(born):
        return 0.02 + by_age * 0.005 * np.cos(AGES / 5) + by_cohort * 0.01 * np.sin(born / 3)

    settings = PLAIN | {"smoothing": 0, "order": "first", "margin": 0, "closing": False}
    found = projected_trend(run(steady(trend(YEARS[:, None] - AGES)), "dav_trend", variant=variant, **settings))
    born = np.arange(2011, 2061)[:, None] - AGES
    newest = trend(np.arange(1941, 1951)[:, None]).mean(axis=0)
    assert_allclose(found, np.where(born <= 1950, trend(born), newest), atol=1e-9)


def test_the_initial_trend_gives_way_to_the_target_and_runs_out():
    found = projected_trend(run(steady(0.02), "dav_trend", transition=(5, 10), **PLAIN))
    target = -np.log(1 - 0.75 * (1 - np.exp(-0.02)))
    assert_allclose(found[:, 5], np.interp(np.arange(50), (5, 10), (0.02, target)))
    assert_allclose(1 - np.exp(-found[[0, -1], 110 - 60]), [0.01, 0.0075])


def test_the_stress_is_half_as_much_again_for_ten_years():
    settings = PLAIN | {"order": "first", "margin": 0}
    found = projected_trend(run(steady(0.02), "dav_trend", stress={"centre": 2020}, **settings))
    assert_allclose(found[:, 0], 5 * [0.02] + 10 * [0.03] + 35 * [0.02])


@pytest.mark.parametrize("slope", [-0.001, 0, 0.001])
@pytest.mark.parametrize("last", [0.002, 0.02])
def test_the_run_out_always_leads_steadily_to_the_limit(last, slope):
    extended = RunOut().extend(last + slope * np.arange(-9, 1)[None], 31)[0, 9:]
    assert (np.diff(np.abs(extended - 0.01)) <= 0).all()
    assert extended[-1] == 0.01


def test_the_cap_spares_the_ages_of_pensioners():
    assert_allclose(projected_trend(run(steady(0.04), "dav_trend", **PLAIN))[0, :30], 0.04)


def test_a_cell_without_deaths_is_left_out_and_reported():
    data = steady(0.02)
    data.deaths[-1, 3] = 0
    projected = run(data, "dav_trend", **PLAIN)
    assert [finding.code for finding in projected.findings] == ["cells_without_deaths"]
    assert_allclose(projected_trend(projected)[0, :30], 0.02)


@pytest.mark.parametrize("variant", ["traditional", "cohort", "synthesis"])
def test_excluded_last_years_do_not_move_the_projection(variant):
    data = steady(0.02)
    shocked = replace(data, deaths=data.deaths * np.where(YEARS > 2008, 1.2, 1)[:, None])
    found = run(shocked, "dav_trend", variant=variant, exclude_years=[2009, 2010], **PLAIN)
    assert_allclose(found.q, run(data, "dav_trend", **PLAIN).q, rtol=1e-6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stress": {"centre": 2012}}, "Set `stress.centre` to 2015 or later"),
        ({"windows": {"ages": (50, 70)}}, "within the fitted ages 60 to 89"),
        ({"years": (2008, 2010)}, "Widen `ages` or `years`"),
        ({"exclude_years": list(range(2001, 2011))}, "Set `short_term_loading`"),
    ],
)
def test_what_cannot_be_done_is_refused(settings, message):
    with pytest.raises(MortalityError, match=message):
        run(steady(0.02), "dav_trend", **settings)
