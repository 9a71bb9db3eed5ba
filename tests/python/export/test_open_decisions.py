"""Exports name the open decisions of the latest build that gave a version, and replace nobody's work."""

import json

import openpyxl
import pytest

from export.test_round_trips import TABLES
from harness import command
from mortality.core.findings import Finding, judge
from mortality.files.hashing import file_sha256
from mortality.sources.dav import built_in
from mortality.tables.frames import to_frame
from mortality.versions.causes import carry_over
from mortality.versions.decisions import record_decisions
from mortality.versions.export import export
from mortality.versions.store import Store
from standard.making import make

MESSAGE = '=1+1; "female", age last birthday,\nper 1000; a; b; c <b>'
OPEN = judge([Finding("no_deaths", MESSAGE).row("inputs.policies")])


def text_of(path):
    if path.suffix != ".xlsx":
        return path.read_text("utf-8")
    return str([list(sheet.values) for sheet in openpyxl.load_workbook(path)])


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "xml"])
@pytest.mark.parametrize("kind", TABLES)
def test_open_decisions_are_named_and_raised_where_the_same_rates_are_read_back(tmp_path, kind, suffix):
    table = TABLES[kind]()
    manifest = Store(tmp_path).add("t", 1, to_frame(table), table.base_year, {"recipe": {}}).manifest
    back = []
    for name, waiting in ("clean", []), ("doubtful", OPEN):
        paths = export(table, manifest, tmp_path / f"{name}.{suffix}", open_decisions=waiting)
        assert all(("no_deaths" in text_of(path)) == bool(waiting) for path in paths)
        made = make(
            {"file": paths[0].name if len(paths) == 1 else {"M": paths[0].name, "F": paths[1].name}}, folder=tmp_path
        )
        codes = [one.code for one in made.trail.findings]
        assert codes.count("exported_with_open_decisions") == (len(paths) if waiting else 0)
        back.append((to_frame(made.table).to_csv(), made.table.traits, set(codes) - {"exported_with_open_decisions"}))
    assert back[0] == back[1]


def publish(folder, **provenance):
    (folder / "tables").mkdir()
    return Store(folder / "tables").add("t", 1, to_frame(built_in("dav2008t", 2100)), 2008, {"recipe": {}} | provenance)


@pytest.mark.parametrize(("first", "later"), [(OPEN, []), ([], OPEN)], ids=["settled_since", "newly_open"])
def test_a_reused_version_has_the_decisions_of_the_later_build(tmp_path, first, later):
    version, draft = publish(tmp_path, warnings=first), Store(tmp_path / "draft")

    def says_so():
        printed = command("export", "t", tmp_path / "t.csv", "--out", tmp_path, "--force")[1]
        listed = command("versions", "--out", tmp_path)[1]
        return {"no_deaths" in text for text in (printed, listed, text_of(tmp_path / "t.csv"))}

    assert says_so() == {bool(first)}
    for findings in later, first:
        record_decisions(draft.root, version.manifest, findings)
        carry_over(draft, Store(tmp_path / "tables"))
        assert says_so() == {bool(findings)}


def test_an_export_never_replaces_an_input(tmp_path):
    (contracts := tmp_path / "contracts.csv").write_text("policy_id\n1\n")
    publish(tmp_path, inputs={"policies": {"file": "renamed.csv", "sha256": file_sha256(contracts)}})
    code, _, errors = command("export", "t", contracts, "--out", tmp_path, "--force")
    assert (code, "an input of the study" in errors, contracts.read_text()) == (1, True, "policy_id\n1\n")


@pytest.mark.parametrize("text", [b"name: mine\n", b'{"name": "mine"}', b"[]", b"\xff\xfe\x00\xd8"])
def test_the_schema_replaces_only_a_schema(tmp_path, text):
    (study := tmp_path / "study.yml").write_bytes(text)
    assert (command("schema", study)[0], study.read_bytes()) == (1, text)


def test_the_schema_is_renewed(tmp_path):
    (path := tmp_path / "schema.json").write_text('{"title": "Study", "$defs": {}}')
    assert command("schema", path)[0] == 0
    assert "Matching" in json.loads(path.read_text())["$defs"]
