"""Marked values are planted in every input, and sought in all that a build, an export and a push write.

The people are simulated. Their files, and the study with its policy numbers, may be read by their owner alone.
"""

import gzip
import json
import os
import re
import shutil
import stat
import zipfile
from types import SimpleNamespace

import duckdb
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml

from harness import DATA, ROOT, build, command, write_study
from mortality.study.warehouses import PERSONAL_MODELS
from warehouses.postgres_server import running_server, sql

UNREAD = {"address": "zqaddress", "medical_notes": "zqmedical"}
POLICY, SURNAME, STATUS, DECISION = READ = "zqpolicy", "zqsurname", "zqstatus", "zqdecision"
MARKS = re.compile("|".join([*UNREAD.values(), *READ]), re.I)
PERSONAL_COLUMNS = {"policy_id", "person_id", "person_number", "record_id", "record_number", "birth_date", "surname"}
STUDY = {
    "inputs": {name: {"file": f"{name}.csv"} for name in ("policies", "claims", "portfolio", "loans", "population")},
    "window": {"start": "2015-01-01", "end": "2019-12-31"},
    "matching": {"same": [[f"{POLICY}0", f"{POLICY}1"]], "different": [[f"{POLICY}2", f"{POLICY}3"]]},
    "graduations": {"law": {"method": "smr", "reference": "dav2008t", "ages": [74, 88]}},
    "tables": {"own": {"base": "law", "steps": [{"close": {"age": 89}}]}},
    "valuations": {"book": {"date": "2020-01-01", "tables": ["own"], "interest": 0.02}},
    "credit_life": {"cover": {"tables": ["dav2008t"], "interest": 0.02, "valuation_date": "2020-01-01"}},
}


def write_inputs(folder):
    random, count = np.random.default_rng(1), 400
    born = pd.Timestamp("1930-01-01") + pd.to_timedelta(random.integers(0, 5000, count), "D")
    left = pd.Timestamp("2015-01-01") + pd.to_timedelta(random.integers(0, 1800, count), "D")
    people = pd.DataFrame({"policy_id": [f"{POLICY}{n}" for n in range(count)], "birth_date": born, "amount": 1200})
    people["sex"] = random.choice(["M", "F"], count)
    people.loc[[1, 3], ["birth_date", "sex"]] = people.loc[[0, 2], ["birth_date", "sex"]].to_numpy()
    people.loc[10, "birth_date"] = pd.NaT
    dies = (random.random(count) < 0.3) & (people.index > 20)
    policies = people.assign(first_name="Ann", surname=SURNAME, entry_date="2010-01-01", exit_date=left.where(dies))
    policies["status"] = np.where(dies, "death", "active")
    policies.loc[[11, 12], ["status", "exit_date"]] = f"moved, {STATUS} with cancer", pd.Timestamp("2017-03-04")
    claims = pd.DataFrame({"policy_id": people["policy_id"], "death_date": left, "decision": "paid"})[dies].iloc[1:]
    claims.loc[claims.index[:2], "decision"] = f"held, {DECISION} suspects suicide"
    loans = people.assign(birth_date=born + pd.DateOffset(years=40), start_date="2019-01-01", term_months=36)
    cells = pd.MultiIndex.from_product([["M", "F"], range(70, 91)], names=["sex", "age"]).to_frame(index=False)
    cells = cells.assign(exposure=500, deaths=np.round(8 * 1.1 ** (cells["age"] - 70)))
    frames = {"policies": policies, "claims": claims, "portfolio": people, "loans": loans.assign(loan_rate=0.05)}
    frames |= {"population": cells.assign(year=2016)}
    for name, rows in frames.items():
        rows.assign(**UNREAD).to_csv(folder / f"{name}.csv", index=False)
        (folder / f"{name}.csv").chmod(0o600)


def build_privately(folder, **changes):
    study = write_study(folder, STUDY | changes)
    study.chmod(0o600)
    usual = os.umask(0o022)
    try:
        return build(folder, study)
    finally:
        os.umask(usual)


def decoded(path):
    """All the text of a file: its bytes, and its content where the format packs that."""
    parts = [path.read_bytes()]
    if parts[0].startswith(b"PAR1"):
        parts.append(str(pq.ParquetFile(path).read().to_pydict()).encode())
    elif parts[0][8:12] == b"DUCK":
        with duckdb.connect(path, read_only=True) as database:
            names = database.sql("select schema_name, table_name from duckdb_tables()").fetchall()
            parts += [str(database.sql('from "{}"."{}"'.format(*name)).fetchall()).encode() for name in names]
    elif parts[0].startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            parts += map(archive.read, archive.namelist())
    elif parts[0].startswith(b"\x1f\x8b"):
        parts.append(gzip.decompress(parts[0]))
    return b"\n".join(parts).replace(b"\0", b"").decode("latin-1")


def marks_in(text):
    return {found.lower() for found in MARKS.findall(text)}


def marked_files(folder):
    found = {path: marks_in(decoded(path)) for path in folder.rglob("*") if path.is_file()}
    return {path: marks for path, marks in found.items() if marks}


def others_can_read(path, folder):
    """Whether the group or the world can open the file, on a way through every folder above it."""
    above = [one.stat().st_mode for one in path.parents if one.is_relative_to(folder)]
    rights = (stat.S_IRGRP, stat.S_IXGRP), (stat.S_IROTH, stat.S_IXOTH)
    return any(path.stat().st_mode & read and all(mode & enter for mode in above) for read, enter in rights)


def on_server(schema):
    names = sql(f"select tablename from pg_tables where schemaname = '{schema}'")
    return {name: str(sql(f"table {schema}.{name}")) for (name,) in names}


def marked_tables(schema):
    return {name: marks for name, text in on_server(schema).items() if (marks := marks_in(text))}


@pytest.fixture(scope="module")
def server():
    with running_server() as settings:
        yield settings


@pytest.fixture(scope="module")
def story(server, tmp_path_factory):
    """A build that asks to push the reserves of single people, then one with other lists that does not ask."""
    folder = tmp_path_factory.mktemp("privacy")
    write_inputs(folder)
    postgres = {"publish_to": "results", "personal_rows": ["contract_reserves"]}
    first = build_privately(folder, warehouses={"postgres": postgres})
    shutil.copy(folder / "study.yml", folder / "first.yml")
    asked_for = marked_tables("results")
    second = build_privately(
        folder,
        matching={"different": [[f"{POLICY}0", f"{POLICY}1"]]},
        graduations={"law": {"method": "smr", "reference": "dav2008t", "ages": [75, 88]}},
    )
    pushed = command("push", "--out", second.out, "--schema", "results")
    assert pushed[0] == 0, pushed
    printed = first.printed + first.errors + second.printed + second.errors + pushed[1]
    return SimpleNamespace(
        built=second, out=second.out, printed=printed, asked_for=asked_for, files=marked_files(second.out)
    )


def test_every_model_with_a_row_for_a_person_is_listed_as_personal():
    described = (yaml.load(path.read_bytes(), yaml.CSafeLoader) for path in (ROOT / "models").rglob("*.yml"))
    models = [
        model for file in described for model in file.get("models", []) if model["name"].startswith("mortality__")
    ]
    personal = {one["name"] for one in models if PERSONAL_COLUMNS & {column["name"] for column in one["columns"]}}
    assert personal == PERSONAL_MODELS


@pytest.mark.full
def test_the_search_finds_what_the_database_must_hold(story):
    assert {POLICY} <= story.files[story.out / "mortality.duckdb"]


@pytest.mark.full
def test_unread_columns_are_copied_nowhere(story):
    assert [str(path) for path, marks in story.files.items() if marks & set(UNREAD.values())] == []


@pytest.mark.full
def test_nothing_about_people_is_more_readable_than_its_input(story):
    assert [str(path) for path in story.files if others_can_read(path, story.out)] == []


@pytest.mark.full
def test_the_report_the_versions_and_the_terminal_name_nobody(story):
    shared = {path: marks for path, marks in story.files.items() if path.parts[len(story.out.parts)] != ".work"}
    assert {path.name: marks for path, marks in shared.items() if path.suffix != ".duckdb"} == {}
    assert marks_in(story.printed + command("compare", "own", "--out", story.out)[1]) == set()


@pytest.mark.full
def test_exports_name_nobody(story, tmp_path):
    for version in 1, 2:
        for suffix in "csv", "xlsx", "xml":
            assert (
                command("export", "own", tmp_path / f"{version}.{suffix}", "--version", version, "--out", story.out)[0]
                == 0
            )
    assert marked_files(tmp_path) == {}


@pytest.mark.full
def test_a_push_sends_only_the_personal_rows_that_the_study_asks_for_and_withdraws_them(story):
    assert story.asked_for == {"mortality__contract_reserves": {POLICY}}
    assert marked_tables("results") == {}
    assert {on_server("results")[name] for name in PERSONAL_MODELS} == {"[]"}


@pytest.mark.full
def test_a_push_carries_the_open_decisions(story):
    query = "select code from mortality__warnings where severity = 'decide' order by 1"
    assert (codes := story.built.rows(query))
    for which in "table_name is null", "table_name = 'own' and version = 2":
        assert sql(f"select code from results.mortality__open_decisions where {which} order by 1") == codes
    assert "open decisions" in sql("select obj_description('results.mortality__reserves'::regclass)")[0][0]
    assert "The results have open decisions" in story.printed


@pytest.mark.full
def test_a_version_is_built_again_with_its_own_policy_numbers(story):
    arguments = "verify", "--out", story.out, "--rebuild", "own"
    for more in (), ("--version", 1, "--study", story.out.parent / "first.yml"):
        code, printed, errors = command(*arguments, *more)
        assert (code, "has the same rates." in printed) == (0, True), printed + errors


@pytest.mark.full
def test_a_changed_list_is_a_changed_setting(story):
    changed = {setting for (setting,) in story.built.rows("select setting from mortality__setting_changes")}
    assert {"matching.same.fingerprint", "matching.different.fingerprint"} <= changed
    assert story.built.rows("select distinct cause from mortality__change_causes") == [("settings",)]


@pytest.mark.full
def test_the_manifests_of_release_2_reach_a_server_without_their_personal_data(server, tmp_path):
    shutil.copytree(DATA / "release_2" / "tables", tmp_path / "out" / "tables")
    built = build(
        tmp_path, {"tables": {"new": {"base": "dav2008t"}}, "warehouses": {"postgres": {"publish_to": "old"}}}
    )
    stored = json.dumps(json.loads((built.out / "tables" / "own" / "v0001" / "manifest.json").read_bytes()))
    personal = re.compile("P7000|P7999")
    assert personal.search(stored) and not personal.search(str(on_server("old")))
    # Release 2 pushed each manifest as it was stored.
    sql(f"update old.mortality__table_versions set manifest = $json${stored}$json$ where table_name = 'own'")
    assert command("push", "--out", built.out, "--schema", "old")[0] == 0
    assert not personal.search(str(on_server("old")))
    assert "The server agrees." in command("verify", "--out", built.out, "--server-schema", "old")[1]
    assert sql("select code from old.mortality__open_decisions where table_name = 'own'")
