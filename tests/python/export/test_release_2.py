"""What release 2 stored opens whole, gives away no personal data, and later builds go on from it."""

import re
import shutil

import openpyxl
import pytest
import yaml

import mortality
from harness import DATA, build, command
from mortality.builds.rebuild import with_earlier_defaults, with_policy_numbers, without_retired_keys
from mortality.study.load import validate
from mortality.study.schema import Study
from mortality.versions.causes import legs, way
from mortality.versions.privacy import without_personal_data
from mortality.versions.store import Store

PERSONAL = re.compile("P7000|P7999")


@pytest.fixture
def sample(tmp_path):
    """The sample's inputs, with its versions in `out`."""
    folder = shutil.copytree(DATA / "release_2", tmp_path / "sample")
    (folder / "out").mkdir()
    (folder / "tables").rename(folder / "out" / "tables")
    return folder


@pytest.fixture
def store(sample):
    return Store(sample / "out" / "tables")


def test_it_opens_whole_with_the_causes_of_its_change(sample, store):
    assert command("verify", "--out", sample / "out")[1].startswith("4 versions match their hashes")
    found, tables = way(store, "standard", 1, 2)
    assert [leg.cause for leg in found] == ["settings", "references"]
    assert [table.lookup("M", 97) for table in tables] == pytest.approx([0.9 * 0.3, 0.8 * 0.3, 0.8 * 0.31])
    assert "changed reference tables" in command("compare", "standard", "--out", sample / "out")[1]


def test_its_exports_name_the_open_decisions_and_nobody(sample, store):
    assert PERSONAL.search((store.folder("own", 1) / "manifest.json").read_text())
    printed = command("export", "own", sample / "own.xlsx", "--out", sample / "out")[1]
    provenance = list(openpyxl.load_workbook(sample / "own.xlsx")["Provenance"].values)
    assert provenance[0][0] == "Open decision" and "open decisions" in printed
    assert not PERSONAL.search(str(provenance) + printed)


def test_the_same_lists_are_no_change_between_an_old_manifest_and_a_new_one(store):
    old = store.versions()[0].manifest
    other = old | {
        "settings": old["settings"] | {"matching": old["settings"]["matching"] | {"same": [["P7000", "P1"]]}}
    }
    assert [leg.cause for leg in legs(old, without_personal_data(old))] == ["remainder"]
    assert [leg.cause for leg in legs(old, without_personal_data(other))] == ["settings"]
    restored = with_policy_numbers(without_personal_data(old)["settings"], [other["settings"], old["settings"]])
    assert restored == old["settings"]


def test_its_settings_can_be_read_without_their_retired_keys(store):
    keys, retired = without_retired_keys(store.versions()[0].manifest["settings"])
    assert retired == ["`fit: logit_line`"]
    assert validate(Study, keys, "manifest").graduations["line"].fit == "likelihood"


@pytest.mark.full
def test_it_is_built_again_or_the_retired_key_is_named(sample):
    code, _, errors = command("verify", "--out", sample / "out", "--rebuild", "--folder", sample)
    assert code == 1 and re.search('"by_line" differs.*`fit: logit_line`', errors)
    assert '"standard" differs' not in errors


@pytest.mark.full
def test_a_later_build_goes_on_from_it(sample, store):
    stored = {path: path.read_bytes() for path in store.root.glob("*/v*/*")}
    study = without_retired_keys(yaml.safe_load((sample / "study.yml").read_text()))[0]
    study["tables"]["standard"]["steps"] = [{"scale": {"factor": 0.7}}]
    built = build(sample, study)
    assert {path: path.read_bytes() for path in stored} == stored
    with mortality.open_study(built.out) as results:
        rates = [1 - results.table("standard", n).survival(sex="M", age=97, years=1) for n in (1, 2, 3)]
    assert rates == pytest.approx([0.9 * 0.3, 0.8 * 0.31, 0.7 * 0.31])
    assert not PERSONAL.search((store.folder("standard", 3) / "manifest.json").read_text())
    assert not PERSONAL.search(built.query("from mortality__setting_changes").to_csv())
    assert "The database agrees" in command("verify", "--out", built.out)[1]


@pytest.mark.parametrize(
    ("written", "traits", "law"),
    [
        ({}, {}, "kannisto"),
        ({}, {"thin_ages": {"M": 95}}, None),
        ({"test_ages": [96, 99]}, {}, None),
        ({"test_ages": [96, 99], "criterion": "log_likelihood"}, {}, "best"),
        ({"law": "gompertz"}, {}, "gompertz"),
    ],
)
def test_a_rebuild_writes_out_the_defaults_of_release_2(written, traits, law):
    def study(old_ages):
        return {"tables": {"t": {"steps": [{"old_ages": old_ages}]}}, "graduations": {"g": {"method": "gompertz"}}}

    keys = with_earlier_defaults(
        study({"criterion": "log_likelihood"} | written), {"study": study(written), "traits": traits}
    )
    assert keys["tables"]["t"]["steps"][0]["old_ages"].get("law") == law
    assert keys["graduations"]["g"]["improvement"] == "none"
