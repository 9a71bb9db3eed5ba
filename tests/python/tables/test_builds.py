"""What follows one whole build: each test starts from it, in the same place."""

import hashlib
import json
import re
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pytest
import yaml

from harness import Built, build, command, write_study
from tables.book import models_run, study, write_contracts, write_reference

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
    ran = models_run(built.out)
    assert {"int_mortality__graduations", "mortality__annuity_values"} <= ran
    assert not ran & {"mortality__exposure", "int_mortality__projections", "mortality__hedge_values"}


def test_a_partial_build_publishes_only_what_follows_from_the_study(folder):
    later = "stg_mortality__request+"
    before = published(folder)
    write_contracts(folder / "contracts.csv", factor=2)
    for select, words in [
        (later, "contracts.csv has changed since it was read"),
        (f"stg_mortality__records_request+1 {later}", "have not run on the study as it is now"),
    ]:
        refused = build(folder, study(first_age=63), select=select, succeeds=False)
        assert words in refused.errors and "+int_mortality__publication" in refused.errors
        assert "Traceback" not in refused.errors and "macro" not in refused.errors
        assert published(folder) == before
    shutil.rmtree(folder / "out" / "unfinished")
    later = "stg_mortality__request+,+mortality__current_tables"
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


def test_open_decisions_stop_a_build_until_its_lines_are_pasted(folder):
    before, doubtful = published(folder), study(factor=0.8, interest=0.25) | {"strict": True}
    doubtful |= {"actual_expected": {"tables": ["standard"]}}
    errors = build(folder, doubtful, succeeds=False).errors
    assert published(folder) == before
    page = folder / "out" / "unpublished_report.html"
    assert str(page) in errors
    for words in "Unpublished. Do not use", "rate_in_per_cent", "Crude and graduated rates", "Actual over expected":
        assert words in page.read_text("utf-8")
    assert "Single premium" not in page.read_text("utf-8")

    lines = re.search(r"^accept:\n(  - .*\n)+", errors, re.MULTILINE)[0]
    assert "still TO SETTLE" in build(folder, doubtful | yaml.safe_load(lines), succeeds=False).errors
    built = build(folder, doubtful | yaml.safe_load(lines.replace("TO SETTLE", "it is meant")))
    assert ("loaded", 2, True) in built.rows(CURRENT) and not page.exists()


def test_a_write_that_fails_at_any_size_leaves_the_last_results(folder):
    """A limit on the size of files stands in for a full disk."""
    before, size = published(folder), (folder / "out" / "mortality.duckdb").stat().st_size
    write_study(folder, study(first_age=63))
    for limit in size // 2, size + 8192, size + 600_000, size + 1_500_000:
        done = subprocess.run(
            [SCRIPT, "build", "--out", "out", "--quiet"],
            cwd=folder,
            capture_output=True,
            text=True,
            preexec_fn=lambda limit=limit: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        )
        if done.returncode == 0:
            break
        assert "could not be written" in done.stderr and len(done.stderr) < 1000, done.stderr[:2000]
        assert published(folder) == before
    assert limit > size // 2
    built = Built(folder / "out") if done.returncode == 0 else build(folder, study(first_age=63))
    assert ("best", 2, True) in built.rows(CURRENT)
    assert built.value("select min(age) from mortality__graduated_rates") == 63


def test_the_demo_is_never_built_into_the_folder_of_another_study(folder, monkeypatch):
    monkeypatch.chdir(folder)
    code, printed, _ = command("build", "--out", "out")
    assert code == 0 and "best: version 1 (unchanged)" in printed  # it took the study.yml that lies there
    before = published(folder)
    (folder / "study.yml").unlink()
    code, _, errors = command("build", "--out", "out", "--quiet")
    assert code == 1 and 'holds the study "study"' in errors
    assert published(folder) == before


def test_the_database_is_no_more_readable_than_the_contracts(folder):
    (folder / "out" / "mortality.duckdb").chmod(0o644)
    write_contracts(folder / "contracts.csv", factor=2)
    (folder / "contracts.csv").chmod(0o600)
    build(folder, study(), select="stg_mortality__records_request+1")
    assert [path.stat().st_mode & 0o77 for path in (folder / "out" / "mortality.duckdb", folder / "out" / ".work")] == [
        0,
        0,
    ]


def test_altered_rows_of_the_ledger_stop_a_build(folder):
    with duckdb.connect(folder / "out" / "mortality.duckdb") as connection:
        connection.execute("update mortality__table_rates set qx = qx / 2 where age = 70 and table_name = 'best'")
    errors = build(folder, study(), succeeds=False).errors
    assert 'version 1 of "best" was altered' in errors and '"loaded"' not in errors


def test_every_public_model_reads_its_own_file_under_any_name(folder):
    with duckdb.connect(shutil.copy(folder / "out" / "mortality.duckdb", folder / "renamed.duckdb")) as connection:
        connection.execute("update int_mortality__model_log set is_current = false")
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
