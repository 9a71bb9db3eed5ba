"""What a table rests on, and which folder its versions go to."""

import json
from types import SimpleNamespace

import duckdb
import numpy as np
import pytest

from harness import DATA, build
from mortality.core.errors import MortalityError
from mortality.ingest.open.origins import relation_origin
from mortality.stages.home import Place, find_home
from mortality.stages.table_bundles import refuse_too_many
from mortality.tables.frames import to_frame
from mortality.tables.table import Table
from mortality.versions.named_files import file_names, hash_files
from mortality.versions.references import references, rests_on
from mortality.versions.store import Store
from tables.book import study


def test_a_table_rests_on_whatever_its_settings_lead_to(tmp_path):
    settings = study()
    settings["graduations"] |= {
        "smr": {"method": "brass", "reference": {"soa": {"M": 835}}},
        "chosen": {"method": "best"},
    }
    settings["tables"]["top"] = {"base": "chosen", "steps": [{"splice": {"table": "dav2008t"}}, {"new": "own.xml"}]}
    assert rests_on(settings, ["graduations"], "best") == [("tables", "best"), ("graduations", "fitted")]
    places = rests_on(settings, ["graduations"], "top")
    assert [name for _, name in places] == ["top", "chosen", "fitted", "smr"]
    for name in "ref.csv", "own.xml":
        (tmp_path / name).write_text("abc")
    hashes = hash_files(file_names(settings, tmp_path), tmp_path)
    found = references([settings[section][name] for section, name in places], tmp_path, hashes)
    assert {kind: set(names) for kind, names in found.items()} == {
        "files": {"ref.csv", "own.xml"},
        "soa": {"835"},
        "built_in": {"dav2008t"},
    }
    assert found["files"]["ref.csv"]["sha256"].startswith("ba7816bf8f01cfea")  # the test vector of FIPS 180


def test_a_relation_is_known_by_its_names_and_types_too():
    connection, prints = duckdb.connect(), set()
    for columns in "100.0 as amount", "10.00 as amount", "100.0 as benefit":
        connection.execute(f"create or replace table given as select {columns}")
        prints.add(json.dumps(relation_origin(connection, "given").fingerprint))
    assert len(prints) == 3


def test_traits_that_move_the_rates_make_a_new_version(tmp_path):
    old = Store(DATA / "format_1").versions()[0]
    assert old.means({}) and old.means({"age_basis": "nearest"}) and not old.means({"age_basis": "last"})
    new = Store(tmp_path).add("t", 1, old.rows(), None, {"traits": {"age_basis": "last"}})
    assert new.means({"age_basis": "last"}) and not new.means({})


def test_too_many_rates_are_refused_before_the_rest_are_made():
    tables = iter([SimpleNamespace(q=SimpleNamespace(size=20_000_000))] * 10)
    with pytest.raises(MortalityError, match="the first 3 hold 60,000,000 rates"):
        refuse_too_many(tables)
    assert len(list(tables)) == 7


def test_too_many_tables_are_refused_before_one_is_made(tmp_path):
    built = build(tmp_path, {"tables": {f"t{n}": {"base": "dav2008t"} for n in range(1001)}}, succeeds=False)
    assert "there are 1,001, past the limit of 1,000" in built.errors
    assert not built.rows("from duckdb_tables() where table_name = 'int_mortality__tables'")


def home(folder, database, schema="main", listed=(), target=()):
    with duckdb.connect(folder / f"{database}.duckdb") as session:
        for content_hash in listed:
            columns = "'t' as table_name, 1 as version, ? as content_hash"
            session.execute(f"create table mortality__table_versions as select {columns}", [content_hash])
        found = find_home(
            session, Place(folder / f"{database}.duckdb", schema, *target), f"{schema}.mortality__table_versions"
        )
    return found.relative_to(folder).as_posix()


def test_each_database_and_schema_has_a_folder_of_its_own(tmp_path):
    assert home(tmp_path, "prod") == "."
    assert home(tmp_path, "dev") == "studies/dev/main"
    assert home(tmp_path, "prod", "second") == "studies/prod/second"
    (tmp_path / "prod.duckdb").unlink()
    assert home(tmp_path, "prod") == "."


def test_a_database_of_sources_is_no_rival(tmp_path):
    duckdb.connect(tmp_path / "raw.duckdb").close()
    assert home(tmp_path, "insurer") == "."


def test_versions_without_an_owner_go_to_the_ledger_that_lists_them(tmp_path):
    Store(tmp_path / "tables").root.mkdir()
    rows = to_frame(Table.period({"M": (60, np.array([0.1]))}))
    stored = Store(tmp_path / "tables").add("t", 1, rows, None, {}).manifest["content_hash"]
    duckdb.connect(tmp_path / "prod.duckdb").close()
    assert home(tmp_path, "dev", listed=["other rates"]) == "studies/dev/main"
    assert home(tmp_path, "new") == "studies/new/main"
    assert home(tmp_path, "prod", listed=[stored]) == "."
    (tmp_path / "prod.duckdb").rename(tmp_path / "live.duckdb")
    assert home(tmp_path, "live") == "."


@pytest.mark.parametrize("noted", [(), ("insurer.prod", "main")], ids=["release 2", "this release"])
def test_a_target_that_moves_to_another_schema_is_told_how_to_keep_its_history(tmp_path, noted):
    assert home(tmp_path, "prod", target=noted) == "."
    Store(tmp_path / "tables").root.mkdir()
    Store(tmp_path / "tables").add("t", 1, to_frame(Table.period({"M": (60, np.array([0.1]))})), None, {})
    assert home(tmp_path, "prod", "loans", target=("insurer.loans", "loans")) == "studies/prod/loans"
    with pytest.raises(MortalityError, match='write "main_mortality" as the schema in'):
        home(tmp_path, "prod", "main_mortality", target=("insurer.prod", "main"))
    (tmp_path / "studies" / "prod" / "main_mortality").mkdir()
    assert home(tmp_path, "prod", "main_mortality", target=("insurer.prod", "main")) == "studies/prod/main_mortality"
