"""The library gives what a build gives, and what the papers publish. Its counts are simulated."""

import doctest
import inspect
import json
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import mortality
from harness import DATA, ROOT, write_study
from mortality import MortalityError
from mortality.study.load import parse_study

STEPS = [{"old_ages": {"fit_ages": [85, 95]}}, {"close": {"age": 121}}, {"improve": {"projection": "trend"}}]
PROJECTION = {"model": "lee_carter", "ages": [50, 95], "paths": 200}


@pytest.fixture(scope="module")
def whole(page, tmp_path_factory):
    """The page's chain as a study, built from frames and a file beside the study."""
    folder = tmp_path_factory.mktemp("whole")
    page.table.export(folder / "standard.csv")
    study = {
        "inputs": {
            "experience": {"file": "gone.csv", "exposure_type": "initial"},
            "population": {"notional_exposure": 1e5},
        },
        "graduations": {"smooth": {"method": "whittaker", "ages": [60, 95]}},
        "projections": {"trend": PROJECTION},
        "tables": {"own": {"base": "smooth", "steps": STEPS}, "standard": {"base": {"file": "standard.csv"}}},
        "annuities": {"a": {"tables": ["own"], "ages": [65], "sexes": ["F"], "year": 2025, "interest": 0.02}},
    }
    frames = {"experience": pa.Table.from_pandas(page.counts), "population": page.population}
    return mortality.build(write_study(folder, study), folder / "out", frames, quiet=True)


def assert_same(ours, theirs, keys, columns):
    both = ours.merge(theirs, on=keys, validate="one_to_one")
    assert len(both) == len(ours) == len(theirs) > 0
    for column in columns:
        np.testing.assert_allclose(both[f"{column}_x"], both[f"{column}_y"], rtol=1e-10, atol=0)


def test_a_graduation_a_projection_and_an_annuity_equal_those_of_a_build(page, whole):
    keys = ["sex", "age", "calendar_year"]
    improvement = {"projection": page.trend}  # a build takes it from the table's step
    fit = mortality.graduate(page.counts, ages=[60, 95], exposure_type="initial", improvement=improvement)
    assert_same(fit.rates, whole.frame("graduated_rates"), keys[:2], ["qx", "lower", "upper"])
    assert_same(fit.tests, whole.frame("graduation_tests"), ["sex"], ["aic", "held_out_deviance"])
    assert_same(page.trend.rates, whole.frame("projected_rates"), keys, ["qx", "lower", "upper"])
    assert_same(page.own.rates, whole.rates("own").execute(), keys, ["qx"])
    assert_same(page.table.rates, whole.table("standard").rates, keys[:2], ["qx"])
    assert page.value == pytest.approx(whole.frame("annuity_values")["present_value"].item(), rel=1e-10)
    assert set(page.own.warnings["message"].str.replace("(table 1)", "trend")) == set(whole.warnings["message"])


def test_a_builds_exposure_graduates_as_in_the_build(demo):
    with mortality.open_study(demo.out) as results:
        keys = results.versions()["manifest"].map(json.loads)[0]["settings"]["graduations"]["smooth"]
        projected = results.frame("projected_rates").query("projection == 'usual'")
        keys["improvement"] = {"projection": mortality.table(projected[["sex", "age", "calendar_year", "qx"]])}
        fit = mortality.graduate(results.model("exposure"), exposure={"duration_from": "payment"}, **keys)
        assert_same(fit.rates, results.frame("graduated_rates").query("graduation == 'smooth'"), ["sex", "age"], ["qx"])


def test_the_published_figures_in_a_few_lines(page):
    both = pd.read_csv(DATA / "expected_dav2004r_premiums.csv").merge(page.premiums, on=["sex", "age", "start_age"])
    assert len(both) == 10
    np.testing.assert_allclose(both["present_value"], both["single_premium"], atol=0.0006, rtol=0)
    np.testing.assert_allclose(both["annual_premium_y"].astype(float), both["annual_premium_x"], atol=0.0006, rtol=0)
    published = pd.read_csv(DATA / "credit_life_graduated.csv").set_index("age").loc[44:67, "qx_whittaker"]
    np.testing.assert_allclose(page.graduated["qx"], published, rtol=0.015)


@pytest.mark.full
def test_a_second_build_into_the_same_folder_and_no_lock(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = {"tables": {"t": {"base": "dav2008t"}}, "controls": {"extract_date": date(2020, 1, 1)}}
    first = mortality.build(study, "out", quiet=True)
    rates, before = first.model("table_rates"), first.table("t")
    assert first.table("t") is before
    study["tables"]["t"]["steps"] = [{"scale": {"factor": np.float64(0.5)}}]
    second = mortality.build(study, "out", quiet=True)
    assert list(second.versions()["version"]) == [1, 2]
    assert rates.count().execute() == 202
    assert first.table("t").qx(sex="M", age=60) == pytest.approx(before.qx(sex="M", age=60) / 2)
    assert Path.cwd() == tmp_path
    subprocess.run([sys.executable, "-c", "import duckdb; duckdb.connect('out/mortality.duckdb')"], check=True)


def test_survival_and_life_expectancy_by_hand():
    table = mortality.table(pd.DataFrame({"qx": [0.1, 0.2, 0.5, 1]}, pd.RangeIndex(97, 101, name="age")))
    assert table.survival(sex="M", age=97, years=2) == pytest.approx(0.9 * 0.8)
    assert table.survival(sex="M", age=97.5, years=1) == pytest.approx(0.9 * 0.9 / 0.95)
    assert table.life_expectancy(sex="M", age=97) == pytest.approx(0.9 + 0.72 + 0.36 + 0.5)
    with pytest.raises(MortalityError, match="no rate for sex M at age 100"):
        table.keep(ages=[97, 99]).survival(sex="M", age=97, years=4)


def test_frames_are_read_as_files_are(page):
    odd = page.counts.rename(columns={"age": "Alter", "deaths": "DEATHS"}).set_index("Alter")
    odd["sex"] = odd["sex"].map({"M": "männlich", "F": "weiblich"}).astype("category")
    odd["exposure"] = pd.Series(["3000", 3000] * (len(odd) // 2), odd.index, object)
    fit = mortality.graduate(odd, ages=(60, 95), columns={"age": "Alter"}, exposure_type="initial")
    assert_same(fit.rates, page.fit.rates, ["sex", "age"], ["qx"])


def test_one_segment_and_the_best_of_several(page):
    halves = pd.concat([page.counts.assign(half="a"), page.counts.assign(half="b", deaths=0)])
    keys = {"ages": [60, 95], "segments": {"half": "a"}}
    candidates = {
        "other_shape": {"method": "smr", "reference": "dav2008t", **keys},
        "flat": {"method": "smr", "reference": page.table.scale(factor=2), **keys},
    }
    fit = mortality.graduate(halves, "best", candidates=candidates, exposure_type="initial")
    assert list(fit.tests["chosen"]) == ["flat"] * 3
    assert fit.parameters.query("parameter == 'smr'")["value"].to_numpy() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda page: mortality.graduate([1, 2]), "a list is no frame"),
        (lambda page: mortality.graduate(page.counts.drop(columns="deaths")), 'counts has no column "deaths"'),
        (lambda page: mortality.graduate(page.counts.assign(deaths=-1)), "row 1 breaks the rule negative_value"),
        (lambda page: mortality.project(page.population, model="lee_carter"), "Set `notional_exposure`"),
        (lambda page: page.table.close(agee=100), 'Did you mean "age"'),
        (lambda page: page.table.worst_year_margin(cover="annuity"), "this step needs experience"),
        (lambda page: page.own.annuity(sex="F", age=65, interest=0.02), "Set `year`"),
        (lambda page: mortality.build({}, inputs={"../policy": page.counts}), 'unknown key "../policy"'),
    ],
)
def test_mistakes_are_explained(page, call, message):
    with pytest.raises(MortalityError, match=message):
        call(page)


def test_a_wrong_key_gets_the_studys_message(page):
    with pytest.raises(MortalityError) as study:
        parse_study("graduations: {fit: {method: whittaker, ages: [95, 60], ordr: 3}}", "graduate")
    with pytest.raises(MortalityError) as library:
        mortality.graduate(page.counts, ages=[95, 60], ordr=3)
    assert str(library.value) == str(study.value)


def test_results_show_themselves_and_keep_text_as_text(page):
    for result, words in (
        (page.fit, "whittaker"),
        (page.trend, "lee_carter"),
        (page.own, "old_ages"),
        (page.results, "best_est"),
    ):
        assert words in repr(result) and words in result._repr_html_()
    hostile = mortality.project(
        page.population.assign(population="<b>x"), notional_exposure=1e5, model="cbd", ages=[60, 90], paths=0
    )
    assert "&lt;b&gt;x" in hostile._repr_html_()


def public_names():
    for name in set(mortality.__all__) - {"__version__"}:
        yield name, (thing := getattr(mortality, name))
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            yield from ((f"{name}.{key}", member) for key, member in inspect.getmembers(thing) if key[0] != "_")


@pytest.mark.parametrize(
    ("name", "thing"),
    [("mortality", mortality), *sorted(public_names())],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_each_public_name_has_an_example_that_runs(page, name, thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), dict(vars(page)), name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_the_import_is_lazy_and_only_a_build_needs_dbt():
    script = (
        "import sys, mortality; assert 'numpy' not in sys.modules\n"
        "mortality.graduate, mortality.project, mortality.table('dav2008t'); assert 'dbt' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.full
def test_the_notebook_runs(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "examples" / "notebook.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert "best_estimate" in notebook.cells[-1].outputs[-1].data["text/html"]
