"""What follows one whole build: each test starts from it, in the same place."""

import hashlib
import json
import random
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pytest

from harness import Built, build, command, write_study
from tables.book import study, write_contracts, write_reference

pytestmark = pytest.mark.full

CURRENT = "select table_name, version, is_new from mortality__current_tables order by 1"
DEATHS = "select sum(deaths) from mortality__exposure"
SCRIPT = Path(sys.executable).with_name("mortality")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("builds") / "book"
    folder.mkdir()
    write_contracts(folder / "contracts.csv")
    write_reference(folder / "ref.csv")
    build(folder, study())
    return shutil.copytree(folder, folder.with_name("first"))


@pytest.fixture
def folder(first):
    shutil.rmtree(first.with_name("book"))
    return shutil.copytree(first, first.with_name("book"))


def log(folder):
    return (folder / "out" / ".work" / "logs" / "dbt.log").read_text("utf-8")


def models_run(folder):
    lines = re.findall(r"OK created .*? main\.(\w+) (.*)", log(folder).rpartition("Running with dbt")[2])
    return {name for name, rest in lines if "REUSED" not in rest}


def published(folder):
    files = [*folder.glob("out/tables/*/v*/*"), folder / "out" / "report.html", folder / "out" / "mortality.duckdb"]
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def test_an_unchanged_study_runs_no_dbt_and_has_nothing_new(folder):
    before = log(folder)
    assert Built(folder / "out").rows(CURRENT) == [("best", 1, True), ("loaded", 1, True), ("standard", 1, True)]
    again = build(folder, study())
    assert again.rows(CURRENT) == [("best", 1, False), ("loaded", 1, False), ("standard", 1, False)]
    assert "best: version 1 (unchanged)" in again.printed
    assert log(folder) == before


def test_a_changed_reference_file_is_named_by_every_table_that_rests_on_it(folder):
    write_reference(folder / "ref.csv", slope=0.09)
    built, digest = build(folder, study()), hashlib.sha256((folder / "ref.csv").read_bytes()).hexdigest()
    for name in "best", "loaded":
        assert re.search(
            rf"references.files.ref.csv.sha256: \w+ -> {digest}", command("compare", name, "--out", built.out)[1]
        )
    versions = dict(built.rows("select table_name, manifest from mortality__table_versions where version = 2"))
    base = {"content_hash": json.loads(versions["standard"])["content_hash"]}
    assert json.loads(versions["loaded"])["bases"] == {"tables.standard": base}
    assert list(json.loads(versions["best"])["bases"]) == ["graduations.fitted"]
    ran = models_run(folder)
    assert {"int_mortality__graduations", "mortality__annuity_values"} <= ran
    assert not ran & {"mortality__exposure", "int_mortality__projections", "mortality__hedge_values"}


def test_a_partial_build_publishes_only_what_follows_from_the_study(folder):
    later = "+stg_mortality__study tag:mortality_graduation tag:mortality_tables"
    before = published(folder)
    write_contracts(folder / "contracts.csv", factor=2)
    refused = build(folder, study(first_age=63), select=later, succeeds=False)
    assert "stg_mortality__policies was made from other data (inputs.policies)" in refused.errors
    assert "+int_mortality__publication" in refused.errors
    assert published(folder) == before
    write_contracts(folder / "contracts.csv")
    assert ("best", 2, True) in build(folder, study(first_age=63), select=later).rows(CURRENT)
    assert not Built(folder / "out").value("select is_whole from mortality__build_status")
    assert ("best", 2, True) in build(folder, study(first_age=63)).rows(CURRENT)  # no finished build has said so yet


def test_a_failed_build_leaves_the_last_whole_one(folder):
    before = published(folder)
    failed = build(folder, study(factor=0.8, quoted_age=125), succeeds=False)
    assert published(folder) == before
    assert str(failed.database) in failed.errors
    is_whole, stale = failed.rows("select is_whole, stale_models from mortality__build_status")[0]
    assert not is_whole and "int_mortality__annuities" in stale


def test_altered_rows_of_the_ledger_stop_a_build(folder):
    with duckdb.connect(folder / "out" / "mortality.duckdb") as connection:
        connection.execute("update mortality__table_rates set qx = qx / 2 where age = 70 and table_name = 'best'")
    errors = build(folder, study(), select="+stg_mortality__study int_mortality__publication", succeeds=False).errors
    assert 'version 1 of "best" was altered' in errors and '"loaded"' not in errors


def test_every_public_model_reads_its_own_file_under_any_name(folder):
    with duckdb.connect(shutil.copy(folder / "out" / "mortality.duckdb", folder / "renamed.duckdb")) as connection:
        connection.execute("update stg_mortality__study set build_id = 'later'")
        connection.execute(f"attach '{folder / 'out' / 'mortality.duckdb'}' as last_year (read_only)")
        names = connection.sql("select name from (show tables) where starts_with(name, 'mortality__')").fetchall()
        assert len(names) > 50
        for (name,) in names:
            assert (
                connection.sql(f"select count(*) from {name} except select count(*) from last_year.{name}").fetchall()
                == []
            )
        both = "select a.is_whole, b.is_whole from mortality__build_status a, last_year.mortality__build_status b"
        assert connection.sql(both).fetchall() == [(False, True)]


def test_a_killed_build_leaves_the_last_whole_one_and_its_versions_are_new_later(folder):
    before, deaths = published(folder), write_contracts(folder / "contracts.csv", factor=2)
    killed = subprocess.Popen([SCRIPT, "build", folder / "study.yml", "--out", folder / "out", "--quiet"])
    while killed.poll() is None and not list(folder.glob("out/unfinished/tables/best/v0002")):
        time.sleep(0.01)
    killed.kill()
    assert killed.wait() == -9
    assert published(folder) == before
    assert command("verify", "--out", folder / "out")[0] == 0
    built = build(folder, study())
    assert ("best", 2, True) in built.rows(CURRENT) and built.value(DEATHS) == deaths


def test_a_version_is_built_again_from_its_manifest(folder):
    (folder / "contracts.csv").rename(folder / "kept.csv")
    write_contracts(folder / "contracts.csv", factor=2)
    verify = "verify", "--out", folder / "out", "--rebuild", "best"
    code, printed, errors = command(*verify, "--input", f"policies={folder / 'kept.csv'}")
    assert (code, 'version 1 of "best" has the same rates' in printed) == (0, True), errors
    code, _, errors = command(*verify)
    assert code == 1 and "differs in 62 of 62 rates" in errors and "inputs.policies.sha256" in errors


def test_watching_follows_a_mistake_and_its_mending(folder):
    arguments = [SCRIPT, "build", folder / "study.yml", "--out", folder / "out", "--quiet", "--watch"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as watching:

        def next_build():
            return "".join(
                iter(lambda: "" if (line := watching.stdout.readline()).startswith("Watching") else line, "")
            )

        try:
            assert "best: version 1 (unchanged)" in next_build()
            write_study(folder, study() | {"horizn": 2100})
            assert 'Did you mean "horizon"' in next_build()
            write_study(folder, study(factor=0.8))
            assert "loaded: version 2 (new)" in next_build()
            write_reference(folder / "ref.csv", slope=0.09)
            assert "loaded: version 3 (new)" in next_build()
            assert "loaded, version 3" in (folder / "out" / "report.html").read_text("utf-8")
        finally:
            watching.terminate()


def results(out):
    """Every public row, without the times and the hashes that hold them."""
    with duckdb.connect(out / "mortality.duckdb", read_only=True) as connection:
        names = connection.sql("select name from (show tables) where starts_with(name, 'mortality__')").fetchall()
        kept = "columns(name -> name not in ('created_at', 'manifest', 'build_id', 'started_at', 'finished_at'))"
        return {name: sorted(map(repr, connection.sql(f"select {kept} from {name}").fetchall())) for (name,) in names}


@pytest.mark.parametrize("seed", [1, 2])
def test_quick_builds_give_exactly_what_full_ones_give(folder, seed):
    """Each edit is built twice from the same history. The next edit goes on from the quick build."""
    choose, settings = random.Random(seed), {}
    values = {"first_age": [61, 64], "factor": [0.8, 1.1], "interest": [0, 0.03], "last_year": [2017, 2018]}
    edits = [
        *(lambda key=key: settings.update({key: choose.choice(values[key])}) for key in values),
        lambda: write_contracts(folder / "contracts.csv", choose.choice([0.7, 1.5])),
        lambda: write_reference(folder / "ref.csv", choose.choice([0.08, 0.11])),
    ]
    for edit in choose.sample(edits, 4):
        edit()
        shutil.copytree(folder / "out", folder / "full")
        build(folder, study(**settings))
        assert command("build", folder / "study.yml", "--out", folder / "full", "--full-refresh", "--quiet")[0] == 0
        assert results(folder / "out") == results(folder / "full")
        shutil.rmtree(folder / "full")
