"""The default ages, years and forecasts, on the populations where plainer ones go wrong."""

import pytest

from mortality.projection.data import Populations
from mortality.projection.result_rows import projection_results
from mortality.tables.survival import life_expectancy
from projection.samples import counts, gompertz, model, real

SPAIN = {"population": "ESP", "sexes": ["F"], "ages": (55, 89), "years": (1975, 2016), "paths": 0}
BRITAIN = {"population": "GBR_NP", "sexes": ["M"], "ages": (55, 89)}


def outcome(name, **settings):
    """The cohort life expectancy at 65 in 2025, the findings, and those that the table carries."""
    table, results = projection_results("one", model(name, **settings), real("hmd_deaths_exposures.csv.gz"), 2090)
    found = {row["code"]: row["message"] for row in results["warnings"]}
    return (
        life_expectancy(table, table.sexes[0], 65, 2025),
        found,
        {one["code"] for one in table.traits.get("doubts", [])},
    )


@pytest.mark.parametrize(
    ("name", "population", "sex", "years", "chosen"),
    [("cbd", "DEUTW", "F", (1976, 2015), 23.7), ("lee_carter", "NLD", "M", (1977, 2016), 20.2)],
)
def test_the_defaults_give_what_an_actuary_would_choose(name, population, sex, years, chosen):
    settings = {"population": population, "sexes": [sex], "paths": 0}
    assert outcome(name, ages=(55, 95), years=years, **settings)[0] == pytest.approx(chosen, abs=0.05)
    expectancy, found, doubts = outcome(name, **settings)
    assert expectancy == pytest.approx(chosen, abs=0.2)
    assert f"in {years[0]} to {years[1]}," in found["default_span"]
    assert not doubts


def test_a_model_for_old_ages_doubts_young_ones():
    settings = {"population": "DEUTW", "sexes": ["F"], "ages": (0, 100), "years": (1956, 2015), "paths": 0}
    expectancy, _, doubts = outcome("cbd", **settings)
    assert (expectancy, doubts) == (pytest.approx(21.9, abs=0.05), {"ages_unsuited"})


@pytest.mark.parametrize(("name", "plain"), [("m7", 27.2), ("renshaw_haberman", 23.6)])
def test_cohort_models_are_stable_unless_asked(name, plain):
    """Lee-Carter gives 25.9."""
    expectancy, _, doubts = outcome(name, **SPAIN)
    assert (expectancy, doubts) == (pytest.approx(25.9, abs=1), set())
    expectancy, _, doubts = outcome(name, **SPAIN, forecast="plain")
    assert expectancy == pytest.approx(plain, abs=0.05)
    assert doubts


@pytest.mark.parametrize(("last_year", "by_penalty"), [(2019, 45.7), (2020, 6.2), (2022, 42.3)])
def test_p_splines_are_stable_unless_asked(last_year, by_penalty):
    """Lee-Carter gives 21.3 up to 2019, and 19.9 up to 2020, from the slower trend of all these years."""
    expectancy, found, doubts = outcome("p_spline", years=(1981, last_year), detect_pandemic=False, **BRITAIN)
    assert (expectancy, doubts) == (pytest.approx(21.3, abs=1.5), set())
    assert ("unusual_last_years" in found) == (last_year > 2019)
    expectancy, _, doubts = outcome(
        "p_spline", years=(1981, last_year), detect_pandemic=False, forecast="penalty", **BRITAIN
    )
    assert expectancy == pytest.approx(by_penalty, abs=0.05)
    assert "trend_breaks" in doubts


@pytest.mark.parametrize(("improvement", "code"), [(0.055, "runaway_improvement"), (-0.015, "runaway_worsening")])
def test_a_pace_that_passes_in_a_decade_is_absurd_for_a_generation(improvement, code):
    table, _ = projection_results("one", model(paths=0), Populations([counts(gompertz(improvement, 0.002))]), 2060)
    assert [one["code"] for one in table.traits["doubts"]] == [code]


def test_the_default_years_hold_a_stated_span_of_the_drift():
    (cells,) = (
        model(population="NLD", sexes=["M"], drift_years=(1960, 2016))
        .data(real("hmd_deaths_exposures.csv.gz"))
        .values()
    )
    assert cells.years[0] == 1960
