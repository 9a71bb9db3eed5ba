"""The projection stage in real builds."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from harness import build, reference
from projection.samples import AGES, YEARS, counts, gompertz

pytestmark = pytest.mark.full

SELECT = "+int_mortality__projections int_mortality__projections+1"


def write_population(folder, *populations):
    year, age = (axis.ravel() for axis in np.meshgrid(YEARS, AGES, indexing="ij"))
    frames = [
        pd.DataFrame({"year": year, "age": age, "deaths": one.deaths.ravel(), "exposure": one.exposure.ravel()}).assign(
            population=one.population, sex=one.sex
        )
        for one in populations
    ]
    pd.concat(frames).to_csv(folder / "population.csv", index=False)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder, simulated = tmp_path_factory.mktemp("projection"), counts(gompertz())
    simulated.exposure[5, 1:3], simulated.deaths[5, 1] = 0, 0
    write_population(folder, simulated)
    england = pd.read_csv(reference("data/population/ew_male_stmomo.csv")).assign(population="EW", sex="M")
    pd.concat([pd.read_csv(folder / "population.csv"), england]).to_csv(folder / "population.csv", index=False)
    common = {"population": "EW", "ages": [55, 89], "years": [1961, 2011], "paths": 100}
    study = {
        "inputs": {"population": {"file": "population.csv"}},
        "horizon": 2090,
        "projections": {
            "lc": {"model": "lee_carter", **common},
            "m7": {"model": "m7", **common},
            "steady": {"model": "lee_carter", "population": "simulated", "closing": False, "paths": 0},
            "usual": common,
            "wild": common | {"model": "cbd", "ages": [20, 89], "shock_years": [2011], "paths": 0},
        },
        "backtests": {
            "from_1990": {"cutoff_year": 1990, "projections": ["lc", "m7"]},
            "several": {"cutoff_years": [1990, 2000], "years_ahead": 10, "projections": ["lc", "usual"]},
        },
        "tables": {
            "as_is": {"base": "lc"},
            "lent": {"base": {"soa": {"M": 835}, "year": 1994}, "steps": [{"improve": {"projection": "wild"}}]},
        },
        "annuities": {"quotes": {"tables": ["as_is"], "year": 2012, "interest": 0, "ages": [65]}},
    }
    return build(folder, study, select=f"+mortality__annuity_values +mortality__table_rates {SELECT}")


def test_fits_are_stmomos(built):
    fits = built.query("from mortality__projection_fits where projection in ('lc', 'm7') order by projection")
    expected = pd.read_csv(reference("peers/stmomo_summary.csv")).set_index("model").loc[["lc", "m7"]]
    found = fits[["deviance", "log_likelihood", "parameters", "observations", "aic", "bic"]]
    assert_allclose(found, expected[["deviance", "loglik", "npar", "nobs", "aic", "bic"]], rtol=1e-6)
    squares = "select sum(residual ^ 2) from mortality__projection_residuals where projection = ?"
    assert_allclose([built.value(squares, name) for name in ("lc", "m7")], expected["deviance"], rtol=1e-6)


def test_rates_parameters_and_intervals(built):
    rates = built.query("from mortality__projected_rates where projection = 'lc' and age = 65 order by calendar_year")
    expected = pd.read_csv(reference("peers/stmomo_forecast.csv")).query("age == 65")["lc"]
    assert rates["calendar_year"].tolist() == list(range(1961, 2091))
    ahead = rates[rates["is_projected"]]
    assert_allclose(ahead["qx"][:50], 1 - np.exp(-expected), rtol=1e-4)
    assert ((ahead["lower"] < ahead["qx"]) & (ahead["qx"] < ahead["upper"])).all()
    assert built.value("select count(lower) from mortality__projected_rates where not is_projected") == 0
    cohorts = "select min(birth_year), max(birth_year), count(age) from mortality__projection_parameters"
    assert built.rows(f"{cohorts} where projection = 'm7' and parameter = 'g'") == [(1875, 1953, 0)]


def test_life_expectancy_is_that_of_the_published_table(built):
    ours = built.value(
        "select life_expectancy from mortality__projected_life_expectancies "
        "where projection = 'lc' and basis = 'cohort' and age = 65 and calendar_year = 2012"
    )
    assert ours == pytest.approx(built.value("select life_expectancy from mortality__annuity_values"))
    assert built.value("select count(*) from mortality__projected_life_expectancies where projection = 'steady'") == 0


def test_improvement_by_band(built):
    rows = built.query("from mortality__projection_improvements where projection = 'steady' and first_age = 65")
    assert rows.groupby("basis")["first_year"].min().to_dict() == {"observed": 1980, "fitted": 1980, "projected": 2010}
    assert_allclose(rows["improvement"], 0.02, rtol=0.02)


def test_backtest_scores_follow_from_its_rates(built):
    scores = built.rows(
        "select projection, cells, bias, root_mean_squared_error, coverage "
        "from mortality__backtest_scores where backtest = 'from_1990' order by rank"
    )
    expected = built.rows(
        "select projection, count(*), avg(ln(qx / observed_qx)), sqrt(avg(ln(qx / observed_qx) ^ 2)), "
        "avg((observed_qx between lower and upper)::int) from mortality__backtest_rates "
        "where backtest = 'from_1990' group by 1 order by 4"
    )
    assert [row[:2] for row in scores] == [(row[0], 21 * 35) for row in expected]
    assert_allclose([row[2:] for row in scores], [row[2:] for row in expected])


def test_a_backtest_with_several_cutoffs(built):
    scores = built.query("from mortality__backtest_scores where backtest = 'several' order by cutoff_year, rank")
    assert scores[["cutoff_year", "last_year", "rank"]].to_numpy().tolist() == [
        [cutoff, cutoff + 10, rank] for cutoff in (1990, 2000) for rank in (1, 2)
    ]
    best = scores.groupby("projection")["root_mean_squared_error"].mean().idxmin()
    assert set(scores.query("overall_rank == 1")["projection"]) == {best}
    assert (scores["life_expectancy_error"] * scores["bias"] < 0).all()


def test_the_recommended_projection_has_intervals(built):
    inside = "select bool_and(lower < qx and qx < upper) from mortality__projected_rates"
    assert built.value(f"{inside} where projection = 'usual' and is_projected and age < 120")
    assert built.value("select model from mortality__projection_fits where projection = 'usual'") == "recommended"


def test_a_doubt_reaches_the_table_that_takes_the_improvement(built):
    found = built.rows("select subject, severity from mortality__warnings where code = 'ages_unsuited' order by 1")
    assert found == [("projections.wild", "decide"), ("tables.lent", "decide")]


def test_cells_without_exposure_are_flagged(built):
    found = dict(built.rows("select code, message from mortality__warnings where subject = 'projections.steady'"))
    message = found.pop("empty_cells")
    assert "age 61 in 1985" in message and "deaths in 1 of them (first: age 62 in 1985)" in message
    assert not found


def test_a_fit_that_does_not_converge_publishes_nothing(tmp_path):
    data = counts(gompertz())
    data.deaths[1:, 0] = 0
    write_population(tmp_path, data)
    study = {
        "inputs": {"population": {"file": "population.csv"}},
        "projections": {"rh": {"model": "renshaw_haberman"}},
        "tables": {"best": {"base": "rh"}},
    }
    failed = build(tmp_path, study, select="+mortality__table_rates", succeeds=False)
    assert "projections.rh: the fit for sex M did not converge" in failed.errors
    assert not list(failed.out.glob("tables/best/*"))
