"""examples/projection, built with dbt: all four models, and the slides' comparison from 1990 to 2008."""

import shutil

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from harness import ROOT, build, reference
from trends.distances import EUROPE, HMD

pytestmark = pytest.mark.full


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("projection")
    rows = pd.read_csv(reference(f"data/population/{HMD}"))
    rows[rows["population"].isin(EUROPE) & rows["year"].between(1956, 2008)].to_csv(folder / "hmd.csv", index=False)
    shutil.copy(ROOT / "examples" / "projection" / "study.yml", folder)
    results = "projection_fits projection_tests projection_parameters projected_life_expectancies backtest_scores"
    return build(folder, folder / "study.yml", select=" ".join(f"+mortality__{name}" for name in results.split()))


def test_every_model_is_fitted_to_both_sexes(example):
    fits = example.rows("select model, count(*) from mortality__projection_fits where converged group by model")
    assert dict(fits) == dict.fromkeys(["coherent_apc", "renshaw_haberman", "p_spline", "cmi_style", "dav_trend"], 2)


def test_the_tests_reach_the_user(example):
    assert example.rows("select projection, test from mortality__projection_tests where sex = 'F' order by all") == [
        ("coherent", "ap_against_apc"),
        ("coherent", "pc_against_apc"),
        ("dav", "cohort_against_synthesis"),
        ("dav", "traditional_against_synthesis"),
    ]


def test_the_rolling_windows_reach_the_user(example):
    sql = "select value from mortality__projection_parameters where parameter = 'rolling_mean' and sex = 'F'"
    assert example.value(f"{sql} and calendar_year = 1989") == pytest.approx(0.0222, abs=0.003)


def test_the_reported_life_expectancies_are_the_targets(example):
    rows = example.query(
        "select value, life_expectancy from mortality__projection_parameters as targets "
        "join mortality__projected_life_expectancies as lives using (projection, sex, calendar_year) "
        "where parameter = 'target_life_expectancy' and basis = 'period' and lives.age = 0"
    )
    assert len(rows) == 100
    assert_allclose(rows["life_expectancy"], rows["value"], atol=0.001, rtol=0)


@pytest.mark.parametrize("sex", ["M", "F"])
def test_the_backtest_ranks_the_slides_three_models_as_they_do(example, sex):
    ranked = example.query("select projection from mortality__backtest_scores where sex = ? order by rank", sex)
    slides = ["coherent", "renshaw_haberman", "p_spline"]
    assert [name for name in ranked["projection"] if name in slides] == slides
