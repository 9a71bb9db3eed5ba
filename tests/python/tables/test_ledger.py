"""One history of builds, through everything that could harm old versions."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from harness import ROOT, Built, build, write_study

pytestmark = pytest.mark.full

NAME = "it's {{ 1 + 1 }}/../odd"
LEDGER = "+mortality__table_versions"


def study(factor):
    return {"tables": {NAME: {"base": "dav2008t", "steps": [{"scale": {"factor": factor}}]}}}


def ledger(built):
    versions = built.rows("from mortality__table_versions order by table_name, version")
    return versions, built.rows("from mortality__table_rates order by all")


def start(folder, settings):
    script = Path(sys.executable).with_name("mortality")
    out = folder.parent / "out"
    arguments = [script, "build", write_study(folder, settings), "--out", out, "--quiet", "--select", LEDGER]
    return subprocess.Popen(arguments, stderr=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    build(folder, study(0.9), select=LEDGER)
    return build(folder, study(0.8), select=LEDGER)


@pytest.fixture
def copy(history, tmp_path):
    return Built(shutil.copytree(history.out, tmp_path / "out"))


def test_changed_content_makes_the_next_version(history):
    query = "select table_name, version, qx from mortality__table_rates where sex = 'M' and age = 0 order by version"
    assert history.rows(query) == [(NAME, 1, 0.00611 * 0.9), (NAME, 2, 0.00611 * 0.8)]
    assert len(list(history.out.glob("tables/*/v*/manifest.json"))) == 2


def test_deleted_files_come_back_and_a_full_refresh_changes_nothing(history, copy):
    shutil.rmtree(copy.out / "tables")
    assert ledger(build(copy.out.parent, study(0.8), "--full-refresh", select=LEDGER)) == ledger(history)
    assert len(list(copy.out.glob("tables/*/v*/rates.parquet"))) == 2


def test_a_deleted_database_is_restored_from_the_files(history, copy):
    (copy.out / "mortality.duckdb").unlink()
    assert ledger(build(copy.out.parent, study(0.8), select=LEDGER)) == ledger(history)


def test_an_altered_file_stops_the_build(history, copy):
    with next(copy.out.glob("tables/*/v0001/rates.parquet")).open("ab") as file:
        file.write(b"!")
    assert "was altered" in build(copy.out.parent, study(0.7), select=LEDGER, succeeds=False).errors
    assert ledger(copy) == ledger(history)


def test_a_build_that_fails_late_publishes_nothing(history, copy):
    too_old = {"annuities": {"late": {"tables": [NAME], "interest": 0.01, "ages": [125]}}}
    failed = build(copy.out.parent, study(0.7) | too_old, select=LEDGER, succeeds=False)
    assert "annuities.late" in failed.errors
    assert "Traceback" not in failed.errors
    assert ledger(copy) == ledger(history)
    assert not list(copy.out.glob("tables/*/v0003"))


def test_an_empty_build_of_bare_dbt_changes_nothing(history, copy):
    environment = os.environ | {
        "MORTALITY_DATABASE": str(copy.out / "mortality.duckdb"),
        "DBT_TARGET_PATH": str(copy.out / "target"),
        "DBT_LOG_PATH": str(copy.out / "logs"),
    }
    dbt = Path(sys.executable).with_name("dbt")
    done = subprocess.run([dbt, "build", "--empty"], cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert ledger(copy) == ledger(history)


def test_a_killed_build_and_two_at_once_leave_a_whole_history(history, copy):
    killed = start(copy.out.parent / "killed", study(0.7))
    while killed.poll() is None and not list(copy.out.glob("unfinished/tables/*/v0003")):
        time.sleep(0.005)
    killed.kill()
    assert killed.wait() == -9
    both = [start(copy.out.parent / str(factor), study(factor)) for factor in (0.6, 0.5)]
    assert [process.wait() for process in both] == [0, 0]
    versions, rates = ledger(copy)
    assert (versions[:2], [row for row in rates if row[1] <= 2]) == ledger(history)
    later = copy.rows("select qx from mortality__table_rates where sex = 'M' and age = 0 and version > 2 order by qx")
    assert later == [(0.00611 * factor,) for factor in (0.5, 0.6)]
    assert [row[1] for row in versions] == [1, 2, 3, 4]
