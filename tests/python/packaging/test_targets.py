"""One dbt project with several targets and studies, under bare dbt."""

import json
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
import yaml

from harness import ROOT, command, dbt

pytestmark = pytest.mark.full
RATES = "select version, qx from {}.mortality__table_rates where sex = 'M' and age = 0 order by 1"


def study(factor, **more):
    tables = {"best": {"base": "dav2008t", "steps": [{"scale": {"factor": factor}}]}}
    return {"mortality_study": {"tables": tables, **more}}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("targets")
    outputs = {name: {"type": "duckdb", "path": f"{name}.duckdb", "threads": 4} for name in ("prod", "dev")}
    outputs["second"] = outputs["prod"] | {"schema": "second"}
    files = {
        "dbt_project.yml": {"name": "insurer", "profile": "insurer", "flags": {"send_anonymous_usage_stats": False}},
        "profiles.yml": {"insurer": {"target": "prod", "outputs": outputs}},
        "packages.yml": {"packages": [{"local": str(ROOT)}]},
    }
    for name, content in files.items():
        (folder / name).write_text(yaml.safe_dump(content))
    (folder / "models").mkdir()
    (folder / "models" / "contracts.sql").write_text("{{ config(materialized='ephemeral') }} select 1 as policy_id")
    dbt("deps", cwd=folder)
    dbt("build", "--vars", json.dumps(study(1)), cwd=folder)
    return folder


def query(database, sql):
    with duckdb.connect(database, read_only=True) as connection:
        return connection.sql(sql).fetchall()


def failing(*arguments, cwd):
    done = subprocess.run([Path(sys.executable).with_name("dbt"), *arguments], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 1, done.stdout[-5000:]
    return done.stdout


@pytest.mark.parametrize(("target", "database", "schema"), [("second", "prod", "second"), ("dev", "dev", "main")])
def test_another_target_or_schema_leaves_the_first_alone(project, target, database, schema):
    report = (project / "report.html").read_bytes()
    dbt("build", "--target", target, "--vars", json.dumps(study(0.5)), cwd=project)
    own, file = project / "studies" / database / schema, project / f"{database}.duckdb"
    assert query(file, RATES.format(schema)) == [(1, 0.00611 * 0.5)]
    assert query(file, f"select is_whole from {schema}.mortality__build_status") == [(True,)]
    assert (own / "report.html").exists() and (project / "report.html").read_bytes() == report
    assert [path.name for path in project.glob("tables/best/*")] == ["v0001"]
    assert command("verify", "--tables", own / "tables", "--database", file)[0] == 0
    assert command("verify", "--tables", project / "tables", "--database", project / "prod.duckdb")[0] == 0
    assert command("verify", "--tables", project / "tables", "--database", file, "--schema", schema)[0] == 1


def test_a_failure_after_publication_names_the_version_which_stays_new(project):
    database, changed = project / "prod.duckdb", json.dumps(study(0.8))
    failing_model = project / "models" / "checked.sql"
    failing_model.write_text("select no_such_column from {{ ref('mortality', 'mortality__current_tables') }}")
    later = "stg_mortality__request+"
    printed = failing("build", "--vars", changed, "--select", later, "--exclude", "int_mortality__report", cwd=project)
    assert 'failed after it had published version 2 of "best"' in printed
    status = "select is_whole, stale_models from mortality__build_status"
    assert query(database, status) == [
        (False, "int_mortality__history, int_mortality__report, mortality__builds, mortality__reserve_history")
    ]
    failing_model.unlink()
    for is_new in True, False:
        dbt("build", "--vars", changed, "--select", "+stg_mortality__study", "int_mortality__publication+", cwd=project)
        assert query(database, "select version, is_new from mortality__current_tables") == [(2, is_new)]
        assert query(database, status) == [(True, None)]


def test_an_open_decision_stops_bare_dbt_and_leaves_the_results(project):
    versions = query(project / "prod.duckdb", RATES.format("main"))
    doubtful = study(0.7, annuities={"quotes": {"tables": ["best"], "interest": 0.25, "ages": [65], "term": 10}})
    printed = failing("build", "--vars", json.dumps(doubtful), "--select", "stg_mortality__request+", cwd=project)
    assert "{code: rate_in_per_cent, subject: annuities.quotes, reason: TO SETTLE" in printed
    assert "Unpublished" in (project / "unpublished_report.html").read_text("utf-8")
    assert query(project / "prod.duckdb", RATES.format("main")) == versions
    assert query(project / "prod.duckdb", "from mortality__annuity_values") == []


def test_an_ephemeral_input_is_refused_in_a_sentence(project):
    given = json.dumps(study(1, inputs={"experience": {"ref": "contracts"}}))
    printed = failing("build", "--vars", given, "--select", "+stg_mortality__study", cwd=project)
    assert "inputs.experience: the model contracts is ephemeral" in printed and "Traceback" not in printed
