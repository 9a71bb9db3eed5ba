"""An insurer's year with a table that needs approval, on simulated deaths: under the command and under bare dbt."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
import yaml

import mortality
from harness import ROOT, command, dbt
from warehouses import postgres_server

pytestmark = pytest.mark.full
YEAR = ROOT / "tests" / "consumer" / "year"
KILL = """
import importlib, os, signal, sys
module, name = sys.argv.pop(1).rsplit(".", 1)
setattr(importlib.import_module(module), name, lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL))
if sys.argv.pop(1) == "dbt":
    from dbt.cli.main import cli as main
else:
    from mortality.cli.main import main
main()
"""
"""Runs a program that is killed when it calls the function that the first argument names."""


class Insurer:
    def __init__(self, folder):
        self.folder = shutil.copytree(YEAR, folder / "insurer")
        self.project = yaml.safe_load((YEAR / "dbt_project.yml").read_text())
        self.study = self.project["vars"]["mortality_study"]

    def extract(self, level):
        ages = np.arange(60, 100)
        deaths = np.random.default_rng(1).poisson(level * 5000 * 0.008 * np.exp(0.1 * (ages - 60)))
        rows = pd.DataFrame({"sex": "M", "age": ages, "deaths": deaths, "exposure": 5000})
        rows.to_csv(self.folder / "seeds" / "extract.csv", index=False)

    def query(self, sql):
        with duckdb.connect(self.database, read_only=True) as connection:
            return connection.execute(f"use {self.schema}").execute(sql).fetchall()

    def run(self, *arguments):
        code, printed, errors = command(*arguments, "--tables", self.database.with_name("tables"))
        assert code == 0, errors
        return printed

    def decide(self, *arguments):
        return self.run(*arguments, "--by", "the board", "--reason", "yearly review")

    def kill(self, at):
        done = subprocess.run([sys.executable, "-c", KILL, at, *self.arguments()], cwd=self.folder, capture_output=True)
        assert done.returncode == -signal.SIGKILL, (done.stdout + done.stderr)[-3000:]

    def annuity(self, version, age=70):
        """In advance at 3%, straight from the ledger's rates."""
        where = f"table_name = 'best_estimate' and version = {version} and sex = 'M' and age >= {age}"
        q = np.array(self.query(f"select qx from mortality__table_rates where {where} order by age")).ravel()
        return np.r_[1, np.cumprod(1 - q)] @ 1.03 ** -np.arange(len(q) + 1)

    def check(self, in_force, draft):
        """Every way to the table gives the version in force, and each pin its own."""
        reserves = "select valuation, table_name, version, reserve from mortality__reserves where dimension = 'total'"
        expected = {
            ("booked", "best_estimate", in_force): 1000 * self.annuity(in_force),
            ("booked", "best_estimate@draft", draft): 1000 * self.annuity(draft),
            ("booked", "best_estimate@1", 1): 1000 * self.annuity(1),
            ("last_year", "best_estimate", 1): 1000 * self.annuity(1, age=69),
        }
        assert {row[:3]: row[3] for row in self.query(reserves)} == pytest.approx(expected)
        factor = pytest.approx(self.annuity(in_force))
        assert self.query("select version, present_value from mortality__annuity_values") == [(in_force, factor)]
        called = "select mortality_version('best_estimate'), mortality_annuity('best_estimate', 'M', 70, 0.03)"
        assert self.query(called) == [(in_force, factor)]
        compared = "select distinct table_name, version from mortality__actual_expected order by all"
        assert self.query(compared) == [("best_estimate", in_force), ("best_estimate@1", 1)]
        ((prudent, best),) = self.query(
            "select mortality_qx('prudent', 'M', 70), mortality_qx('best_estimate', 'M', 70)"
        )
        assert prudent == pytest.approx(0.9 * best, rel=2e-3)
        with mortality.open_study(self.database, self.schema) as results:
            assert results.annuity("best_estimate", sex="M", age=70, interest=0.03) == factor
            assert set(results.rates("best_estimate@draft").execute()["version"]) == {draft}
        assert f"version {in_force} of" in self.run("export", "best_estimate", self.folder / "table.csv", "--force")
        self.run("verify", "--database", self.database)

    def start(self):
        """A study that uses its table must first have one approved, so its first build makes a draft alone."""
        self.extract(1.0)
        whole = dict(self.study)
        for key in "actual_expected", "annuities", "valuations":
            del self.study[key]
        self.study["tables"] = whole["tables"] | {"prudent": {"base": "best_estimate@draft"}}
        self.build()
        assert self.query("select mortality_version('best_estimate')") == [(None,)]
        with pytest.raises(duckdb.Error, match="no version is in force today"):
            self.query("select mortality_qx('best_estimate', 'M', 70)")
        self.study |= whole
        self.decide("approve", "best_estimate", "--from", "2023-12-31")

    def outcomes(self):
        return [outcome for (outcome,) in self.query("select outcome from mortality__builds order by position")]


class WithCommand(Insurer):
    schema = "main"

    def __init__(self, folder):
        super().__init__(folder)
        self.database = self.folder / "build" / "mortality.duckdb"
        self.study["inputs"] = {name: {"file": f"seeds/{one['ref']}.csv"} for name, one in self.study["inputs"].items()}

    def arguments(self):
        (self.folder / "study.yml").write_text(yaml.safe_dump(self.study))
        return "mortality", "build", self.folder / "study.yml", "--out", self.database.parent, "--quiet"

    def build(self, succeeds=True):
        code, printed, errors = command(*self.arguments()[1:])
        assert (code == 0) == succeeds, errors
        return printed + errors


class WithDbt(Insurer):
    schema = "actuarial"

    def __init__(self, folder):
        super().__init__(folder)
        self.database = self.folder / "insurer.duckdb"
        shutil.copy(YEAR.with_name("profiles.yml"), self.folder)
        (self.folder / "packages.yml").write_text(yaml.safe_dump({"packages": [{"local": str(ROOT)}]}))
        dbt("deps", cwd=self.folder)

    def arguments(self):
        (self.folder / "dbt_project.yml").write_text(yaml.safe_dump(self.project))
        return "dbt", "build"

    def build(self, *flags, succeeds=True):
        arguments = [Path(sys.executable).with_name("dbt"), self.arguments()[1], *flags]
        done = subprocess.run(arguments, cwd=self.folder, capture_output=True, text=True)
        assert (done.returncode == 0) == succeeds, done.stdout[-5000:]
        return done.stdout


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """The year under the command. Before each build that succeeds, one is killed at another step."""
    insurer = WithCommand(tmp_path_factory.mktemp("year"))
    insurer.start()

    insurer.extract(0.8)  # deaths are missing
    insurer.kill("mortality.stages.publication.record_decisions")
    summary = insurer.build()
    insurer.check(in_force=1, draft=2)
    old, new = (f"{1000 * insurer.annuity(version):,.0f}" for version in (1, 2))
    assert f"reserve booked: {old} to {new}" in summary and "annuity quotes, M aged 70" in summary
    drafts = insurer.database.with_name("report.html").read_text("utf-8").partition("Awaiting approval")[2][:5000]
    assert old in drafts and new in drafts
    assert 'From version 1 of "best_estimate" to version 2' in insurer.decide("reject", "best_estimate")

    insurer.extract(0.95)
    insurer.kill("mortality.builds.staging.carry_over")  # the new version is in place, and nothing else
    insurer.check(in_force=1, draft=2)
    insurer.decide("approve", "best_estimate", "--from", "2024-12-31")
    insurer.build()
    insurer.check(in_force=3, draft=3)

    insurer.decide("approve", "best_estimate@1", "--from", "2025-01-01")
    insurer.kill("mortality.builds.staging._move_results")  # only the database and the report are still to move
    insurer.database.unlink()
    insurer.build()
    insurer.check(in_force=1, draft=3)
    return insurer


def test_the_record_of_the_year_outlives_its_database(year):
    decisions = "select version, status, valid_from::text, valid_to::text from mortality__approvals"
    assert year.query(f"{decisions} where table_name = 'best_estimate' order by position") == [
        (1, "approved", "2023-12-31", "2024-12-31"),
        (2, "rejected", None, None),
        (3, "approved", "2024-12-31", "2025-01-01"),
        (1, "approved", "2025-01-01", None),
    ]
    assert year.outcomes() == ["succeeded", "stopped", "succeeded", "stopped", *["succeeded"] * 3]
    booked = """
        select version, reserve from mortality__reserve_history join mortality__builds using (build_id)
        where valuation = 'booked' and table_name = 'best_estimate' order by position"""
    assert year.query(booked) == [(version, pytest.approx(1000 * year.annuity(version))) for version in (1, 3, 1, 1)]


QUESTIONS = {
    "select mortality_version('best_estimate', as_of := date '2023-12-30')": [(None,)],
    "select mortality_version('best_estimate', as_of := date '2024-12-31'), mortality_version('best_estimate')": [
        (3, 1)
    ],
    "select count(*) from mortality_changes('best_estimate', 1, 2) where sex = 'M'": [(40,)],
    "select count(*) from (select * from mortality_changes('best_estimate', 1, 3) except "
    "select sex, age, calendar_year, duration, old_qx, new_qx, ratio from mortality__rate_changes "
    "where table_name = 'best_estimate') as other": [(0,)],
    "select count(*) from mortality__contract_reserves": [(0,)],
    "select count(*) from mortality__builds": [(7,)],
}
RATIO = """
    select (found).ratio, (found).lower, (found).upper from (
        select mortality_ratio(sum(deaths), sum(expected_deaths), sum(variance)) as found
        from mortality__expected_cells where table_name = 'best_estimate') as summed"""


def check_answers(year, ask):
    for question, answer in QUESTIONS.items():
        assert ask(question) == answer, question
    assert ask("select mortality_annuity('best_estimate', 'M', 70, 0.03)") == [(pytest.approx(year.annuity(1)),)]
    (own,) = year.query("""
        select ratio, lower, upper from mortality__actual_expected
        where table_name = 'best_estimate' and dimensions = 'total' and basis = 'lives'""")
    assert ask(RATIO) == [pytest.approx(own)]
    with pytest.raises(Exception, match='no table "best_estimate" with a version 9'):
        ask("select * from mortality_changes('best_estimate', 1, 9)")


def test_exported_results_answer_in_sql_and_hold_no_person(year, tmp_path):
    out = "--out", year.database.parent
    for name in "results.duckdb", "parquet":
        assert command("export", "--results", tmp_path / name, *out)[0] == 0
        assert "add --force" in command("export", "--results", tmp_path / name, *out)[2]
    assert "never replaced" in command("export", "--results", year.database, "--force", *out)[2]
    assert "never replaced" in command("export", "--results", year.folder, "--force", *out)[2]
    with duckdb.connect(tmp_path / "results.duckdb", read_only=True) as connection:
        check_answers(year, lambda sql: connection.sql(sql).fetchall())
    assert pd.read_parquet(tmp_path / "parquet" / "mortality__contract_reserves.parquet").empty
    assert len(pd.read_parquet(tmp_path / "parquet" / "mortality__reserve_history.parquet")) == 16


def test_a_server_gives_the_same_answers_and_verify_finds_an_altered_reserve(year):
    out = "--out", year.database.parent
    with postgres_server.running_server():
        for _ in range(2):
            code, _, errors = command("push", "--schema", "public", *out)
            assert code == 0, errors
            check_answers(year, postgres_server.sql)
            assert command("verify", "--server-schema", "public", *out)[0] == 0
            postgres_server.sql("update mortality__reserve_history set reserve = reserve + 1")
            assert "the server's entry for the build" in command("verify", "--server-schema", "public", *out)[2]


def test_a_table_on_a_version_in_force_can_be_built_again(year):
    ((manifest,),) = year.query(
        "select manifest from mortality__table_versions where table_name = 'prudent' and version = 3"
    )
    assert json.loads(manifest)["bases"]["versions.best_estimate"]["version"] == 3
    assert "has the same rates" in year.run("verify", "--rebuild", "prudent", "--version", 3, "--folder", year.folder)


def test_under_bare_dbt_a_users_test_holds_a_draft_back_and_a_moved_schema_keeps_the_history(tmp_path):
    insurer = WithDbt(tmp_path)
    insurer.start()
    insurer.extract(0.8)
    for test, failing in ("extract_is_complete", "input"), ("rates_are_plausible", "rates"):
        printed = insurer.build("--vars", f"{{fail: {failing}}}", succeeds=False)
        assert f"Failure in test {test}" in printed
        assert [path.name for path in insurer.folder.glob("tables/best_estimate/*")] == ["v0001"]
    assert insurer.outcomes() == ["succeeded", "failed", "failed"]
    insurer.kill("mortality.stages.version_changes.version_change_stage")
    assert insurer.query("select mortality_version('best_estimate')") == [(None,)]

    insurer.build()
    insurer.check(in_force=1, draft=2)
    assert insurer.query("select qx = mortality_qx('prudent', 'M', 70) from tariff") == [(True,)]
    insurer.decide("approve", "best_estimate", "--from", "2024-12-31")

    insurer.project["models"] = {"mortality": {"+schema": "mortality"}}
    insurer.database.unlink()
    assert 'write "actuarial_mortality" as the schema in' in insurer.build(succeeds=False)
    owner = insurer.folder / ".mortality_owner.json"
    owner.write_text(owner.read_text().replace('"actuarial"', '"actuarial_mortality"'))
    insurer.schema = "actuarial_mortality"
    insurer.build()
    insurer.check(in_force=2, draft=2)
    assert insurer.outcomes() == ["succeeded", "failed", "failed", "stopped", "succeeded", "succeeded"]


def test_publication_waits_for_every_public_model_that_does_not_follow_the_tables(year):
    """dbt holds a model back only for the tests on its ancestors."""
    parents = dict(year.query("select model, parents from int_mortality__model_log"))

    def ancestors(model):
        found = [model]
        for one in found:
            found += [parent for parent in parents[one] if parent not in found]
        return found

    public = {model for model in parents if model.startswith("mortality__")}
    earlier = {model for model in public if "int_mortality__tables" not in ancestors(model)}
    aside = earlier - set(ancestors("int_mortality__publication"))
    assert aside == {"mortality__build_status", "mortality__table_catalogue"}
