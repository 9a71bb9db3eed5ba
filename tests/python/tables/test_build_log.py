"""The log of builds shows whatever was altered, in its file and in a database's copy."""

import subprocess

import duckdb
import pandas as pd
import pytest

from mortality.core.errors import MortalityError
from mortality.versions.build_log import BuildLog, LogCopy, starting_entry


@pytest.fixture
def log(tmp_path):
    reserve = {"valuation": "booked", "valuation_date": "2025-12-31", "table_name": "best", "version": 1}
    ending = {"outcome": "succeeded", "reserves": [reserve | {"reserve": 0.1 + 0.2}]}
    BuildLog(tmp_path).add(starting_entry(build_id, tmp_path) | ending for build_id in "abc")
    return BuildLog(tmp_path)


def copied(entries, change="select 1"):
    with duckdb.connect() as connection:
        connection.from_df(pd.DataFrame(entries).drop(columns="reserves")).create("builds")
        reserves = [{"build_id": entry["build_id"], **row} for entry in entries for row in entry["reserves"]]
        connection.from_df(pd.DataFrame(reserves)).create("reserves")
        connection.execute(f"alter table builds alter started_at type timestamp; {change}")
        return LogCopy.read(lambda query: connection.sql(query).fetchall(), "builds", "reserves")


def test_a_deleted_file_comes_back_from_the_database_with_the_same_hashes(log):
    entries = log.entries()
    log.path.unlink()
    assert log.add(copied(entries).entries) == entries == log.add(entries)


@pytest.mark.parametrize("spoil", [lambda lines: lines[1:], lambda lines: [lines[0].replace("0.3", "0.4"), *lines[1:]]])
def test_an_altered_file_is_refused(log, spoil):
    log.path.write_text("\n".join(spoil(log.path.read_text().splitlines())))
    with pytest.raises(MortalityError, match="line 1: this entry was altered, or the one before it was removed"):
        log.entries()


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("update reserves set reserve = 0.3 where build_id = 'a'", "a was altered"),
        ("delete from reserves where build_id = 'b'", "b was altered"),
        ("update builds set built_by = 'another' where build_id = 'c'", "c was altered"),
        ("insert into builds from builds where build_id = 'a'", "a was altered"),
        ("delete from builds where build_id = 'b'", "b was removed"),
        ("delete from builds where build_id = 'c'", "c was removed"),
        ("insert into reserves select * replace ('d' as build_id) from reserves limit 1", "d is not in builds.jsonl"),
    ],
)
def test_an_altered_copy_is_named(log, change, fault):
    assert copied(log.entries(), change).faults(log.entries(), "c") == [f"entry for the build {fault}."]


def test_a_copy_may_lack_later_builds_but_the_file_may_not(log):
    entries = log.entries()
    assert copied(entries[:2]).faults(entries, "b") == []
    assert copied(entries).faults(entries[:2], "c") == ["entry for the build c is not in builds.jsonl."]


def test_an_entry_names_the_commit_and_whether_files_differ_from_it(tmp_path):
    def git(*arguments):
        identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        return subprocess.check_output(["git", *identity, *arguments], cwd=tmp_path, text=True).strip()

    def state():
        entry = starting_entry("a", tmp_path)
        return entry["git_commit"], entry["has_uncommitted_changes"]

    git("init", "--quiet")
    assert state() == (None, None)
    (tmp_path / "study.yml").write_text("name: one")
    git("add", ".")
    git("commit", "-m", "Study")
    assert state() == (git("rev-parse", "HEAD"), False)
    (tmp_path / "study.yml").write_text("name: another")
    assert state() == (git("rev-parse", "HEAD"), True)
