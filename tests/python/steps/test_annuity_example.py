"""examples/annuity_table, built once with a few bad tables beside its own, on which the checks must speak up."""

import json
import re
import shutil

import duckdb
import numpy as np
import pytest
import scipy
import yaml

from harness import ROOT, build
from mortality.core.errors import MortalityError
from mortality.recipes.assembly import check_durations
from mortality.sources.dav import built_in
from mortality.study.schema import Study
from steps.recipes import cells

pytestmark = pytest.mark.full

STUDY = yaml.safe_load((ROOT / "examples" / "annuity_table" / "study.yml").read_text())
BAD_TABLES = {
    "lighter": {"base": "dav2008t", "steps": [{"scale": {"factor": 0.7}}]},
    "jumps": {"base": "lighter", "steps": [{"splice": {"table": "dav2008t", "from_age": 60}}]},
    "falls": {"base": "dav2008t", "steps": [{"splice": {"table": "lighter", "from_age": 60}}]},
    "seamless": {"base": "dav2008t", "steps": [{"splice": {"table": "dav2008t", "from_age": 60}}]},
}
BAD_STUDY = STUDY | {"tables": STUDY["tables"] | BAD_TABLES}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    wanted = "selection_factors", "old_age_laws", "old_age_curves", "margins", "annuity_values"
    select = " ".join(f"+mortality__{name}" for name in wanted)
    return build(tmp_path_factory.mktemp("annuity_table"), BAD_STUDY, select=select)


def test_the_selection_factors_are_found_again(built):
    found = built.query("select * from mortality__selection_factors order by sex desc, first_duration")
    assert (found["standard_error"] < 0.03).all()
    assert (abs(found["factor"] - [0.670538, 0.876209, 0.712823, 0.798230]) < 3 * found["standard_error"]).all()


@pytest.mark.parametrize(
    ("table", "phase", "first", "last"), [("ultimate", "payment", 60, 99), ("aggregate", "deferment", 35, 64)]
)
def test_the_rates_are_found_again_within_sampling_error(built, table, phase, first, last):
    """In each band of five ages, the amounts that our table and the true one expect to die differ by chance alone."""
    rows = built.query(
        """select cells.*, rates.qx from mortality__exposure as cells
           join mortality__table_rates as rates using (sex, age)
           where table_name = ? and phase = ? and age between ? and ?""",
        *(table, phase, first, last),
    )
    truth, scores = built_in("dav2004r_second_select", 2006), []
    for (sex, _), band in rows.groupby(["sex", rows["age"] // 5]):
        age, year, duration = (band[column].to_numpy(dtype=int) for column in ("age", "calendar_year", "duration"))
        lived = truth.rates(sex, age, year, duration if phase == "payment" else 0)
        # The band's own deaths, were all its lives ultimate, carry this relative error.
        error = np.sqrt(band["squared_amount_exposure_years"] @ lived) / (band["amount_exposure_years"] @ lived)
        weights = band["amount_exposure_years"]
        true_rates = truth.rates(sex, age, year, -1 if phase == "payment" else 0)
        ratio = (weights @ band["qx"]) / (weights @ true_rates)
        print(f"{sex} from {age.min()}: {ratio - 1:+.1%}, standard error {error:.1%}")  # for docs/validation
        scores.append((ratio - 1) / error)
    assert np.abs(scores).max() < 3.3
    assert scipy.stats.chi2.sf(np.square(scores).sum(), len(scores)) > 0.01


def test_annuities_on_the_derived_first_order_are_close_to_the_davs(built):
    query = "select present_value from mortality__annuity_values where table_name = ? order by sex, age"
    ours, theirs = (built.query(query, name)["present_value"] for name in ("first_order", "dav2004r_first_select"))
    np.testing.assert_allclose(ours, theirs, rtol=0.01)


def test_the_findings_are_published_and_stand_in_the_manifest(built):
    laws = built.query("select * from mortality__old_age_laws")
    assert laws.groupby("sex")["is_chosen"].agg(["size", "sum"]).to_numpy().tolist() == [[7, 1], [7, 1]]
    differences = built.query(
        """select curves.qx - rates.qx as difference from mortality__old_age_curves as curves
           join mortality__old_age_laws using (table_name, sex, law)
           join mortality__table_rates as rates using (table_name, sex, age)
           where is_chosen and age >= 100 and duration is null"""
    )["difference"]
    assert len(differences) == 42
    assert abs(differences).max() < 1e-12
    recipe = json.loads(built.value("select recipe from mortality__table_versions where table_name = 'first_order'"))
    margins = built.rows("select step, sex, rate from mortality__margins order by step, sex desc")
    assert [(row["step"], row["sex"], row["rate"]) for row in recipe["findings"] if "margin" in row] == margins
    assert len(margins) == 4


def test_rates_that_fall_or_jump_at_a_join_give_a_warning(built):
    found = built.rows(
        """select subject, code, message from mortality__warnings
           where severity = 'decide' or code = 'adult_rates_fall' order by all"""
    )
    assert {(subject, code) for subject, code, _ in found} == {
        ("tables.falls", "adult_rates_fall"),
        ("tables.falls", "jump_at_join"),
        ("tables.jumps", "jump_at_join"),
    }
    assert found[0][2].startswith("the rate for sex F falls from age 59 to 60.")
    assert "at age 60 the rate for sex M changes by +57%, against +10%" in found[-1][2]


def test_the_dbt_tests_catch_a_bad_table_and_nothing_is_published(built, tmp_path):
    shutil.copytree(built.out, tmp_path / "out", ignore=shutil.ignore_patterns("tables", "logs"))
    with duckdb.connect(tmp_path / "out" / "mortality.duckdb") as connection:
        connection.execute(
            """create table spoilt as
               select * replace (if(table_name = 'jumps' and age = 70, 1.2, qx) as qx)
               from int_mortality__candidate_rates where not (table_name = 'falls' and age = 80);
               create or replace view int_mortality__candidate_rates as from spoilt"""
        )
    select = "int_mortality__failures mortality__adult_rates_rise_smoothly int_mortality__publication"
    failed = build(tmp_path, BAD_STUDY, select=select, succeeds=False)
    assert "tables.jumps: a rate for sex M lies outside 0 to 1" in failed.errors
    assert "tables.falls: an age is missing for sex F" in failed.errors
    assert not (failed.out / "tables").exists()
    log = (failed.out / ".work" / "logs" / "dbt.log").read_text()
    assert re.search(r"FAIL \d+ mortality__rates_are_probabilities", log)
    assert re.search(r"FAIL \d+ mortality__no_age_is_missing", log)
    assert re.search(r"WARN \d+ mortality__adult_rates_rise_smoothly", log)


def test_selection_on_durations_since_entry_is_refused():
    experience = cells([{"age": 60, "phase": "deferment", "exposure": 1, "deaths": 0}])
    with pytest.raises(MortalityError, match="duration_from: payment"):
        check_durations(Study.model_validate(STUDY).tables["select"].steps, experience, "entry")
