"""The commands, on two real builds."""

import json
import shutil

import duckdb
import pytest

from harness import build, command
from mortality.versions.manifest import checksum

pytestmark = pytest.mark.full

GAM94 = {"base": {"soa": {"M": 835, "F": 834}, "year": 1994}, "steps": [{"improve": {"soa": {"M": 924, "F": 923}}}]}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("commands")
    for rates in "0.5", "0.4":
        (folder / "own.csv").write_text(f"age,qx\n65,{rates}\n66,0.5\n67,1\n")
        found = build(folder, {"tables": {"gam94": GAM94, "own": {"base": {"file": "own.csv"}}}})
    return found


@pytest.fixture
def out(built, tmp_path):
    return shutil.copytree(built.out, tmp_path / "out", ignore=shutil.ignore_patterns(".work"))


def test_a_standard_table_is_published(built):
    query = "select qx from mortality__table_rates where table_name = 'gam94' and sex = 'M' and age = 65"
    assert built.value(f"{query} and calendar_year = 2004") == pytest.approx(0.014535 * 0.986**10)


def test_the_catalogue_finds_tables_by_name_and_country(built, seeds):
    query = (
        "select soa_id from mortality__table_catalogue where country = 'Germany' and name like '%1994 R%' order by 1"
    )
    assert built.rows(query) == [(958,), (959,)]
    query = "select last_age from mortality__table_catalogue where name in ('dav2004r_first_select', 'dav2008t')"
    assert sorted(built.rows(query)) == [(seeds.dav2008t["age"].max(),), (seeds.base["age"].max(),)]
    code, printed, _ = command("catalogue", "rp2014", "total", "healthy", "female")
    assert (code, printed.splitlines()[1].split()[:5]) == (0, ["3124", "part", "2", "F", "50-120"])
    assert command("catalogue", "atlantis")[0] == 1


def test_versions_lists_what_the_ledger_lists(built):
    code, printed, _ = command("versions", "--out", built.out)
    listed = [(line.split()[0], line.split()[-1]) for line in printed.splitlines()[1:]]
    assert code == 0
    assert listed == built.rows("select table_name, content_hash from mortality__table_versions order by 1, version")
    assert len(command("versions", "own", "--out", built.out)[1].splitlines()) == 3


def test_compare_shows_rates_life_expectancy_and_the_changed_file(built):
    code, printed, _ = command("compare", "own", "--out", built.out)
    assert code == 0
    assert "Rates: 1 of 3 changed" in printed
    assert "largest fall: -20.00% at sex U, age 65 (" in printed
    assert ["U", "65", "0.500000", "0.400000", "-20.00%", "1.25", "1.40", "+0.15"] in map(
        str.split, printed.splitlines()
    )
    assert "recipe.findings.1.sha256: " in printed
    printed = command("compare", "gam94", "--against", "own", "--year", 2010, "--out", built.out)[1]
    assert ["M", "65", "0.400000", "0.011600", "-97.10%", "1.40", "20.06", "+18.66"] in map(
        str.split, printed.splitlines()
    )


def test_export_writes_the_version_that_is_asked_for(built, tmp_path):
    assert command("export", "own", tmp_path / "own.csv", "--version", 1, "--out", built.out)[0] == 0
    assert (tmp_path / "own.csv").read_text().splitlines()[1] == "own,1,U,65,,,0.5,100000.0"


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["versions", "gam49"], 'Did you mean "gam94"'),
        (["compare", "gam94"], "a single version"),
        (["compare", "own", 0], "no version 0"),
        (["export", "own", "t.csv", "--version", 7], "its latest is 2"),
        (["export", "../own", "t.csv"], "holds no table"),
        (["verify", "--tables", "nowhere"], "no folder nowhere"),
        (["verify", "--database", __file__], "cannot be read"),
    ],
)
def test_a_mistake_is_explained(built, arguments, reason):
    code, _, errors = command(*arguments, "--out", built.out)
    assert code == 1
    assert reason in errors


def test_verify_passes_an_untouched_build(built):
    assert command("verify", "--out", built.out) == (0, "3 versions match their hashes. The database agrees.\n", "")


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("update mortality__table_rates set qx = 0.41 where qx = 0.4 and table_name = 'own'", "other rates"),
        ("update mortality__table_rates set lx = 1 where table_name = 'own'", "other survivors"),
        ("delete from mortality__table_rates where age = 66", "other rows"),
        ("update mortality__table_versions set content_hash = 'x'", "not listed as its manifest says"),
        ("insert into mortality__table_versions from mortality__table_versions", "listed twice"),
        ("delete from mortality__table_versions where version = 2", "has rates, but is not listed"),
        ("drop table mortality__table_versions", "holds no ledger"),
    ],
)
def test_verify_finds_a_change_in_the_database(out, change, fault):
    with duckdb.connect(out / "mortality.duckdb") as connection:
        connection.execute(change)
    code, _, errors = command("verify", "--out", out)
    assert code == 1
    assert fault in errors


def test_verify_lists_every_fault_in_the_files(out):
    shutil.rmtree(out / "tables/own/v0001")
    with (out / "tables/own/v0002/rates.parquet").open("ab") as file:
        file.write(b"x")
    path = out / "tables/gam94/v0001/manifest.json"
    manifest = json.loads(path.read_text()) | {"base_year": 1995}
    path.write_text(json.dumps(manifest | {"manifest_sha256": checksum(manifest)}))
    code, _, errors = command("verify", "--out", out)
    assert code == 1
    for fault in ("v0001 is missing", "was altered", "does not give its manifest's content hash", "has no files"):
        assert fault in errors


def test_the_schema_describes_a_study(tmp_path):
    assert command("schema", tmp_path / "s.json")[0] == 0
    schema = json.loads((tmp_path / "s.json").read_text())
    assert "soa" in schema["$defs"]["TableSource"]["properties"]
    assert schema["additionalProperties"] is False
