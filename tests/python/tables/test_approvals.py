"""Drafts, approvals and pins, on versions that are written directly."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from harness import command
from mortality.core.errors import MortalityError
from mortality.study.approvals import append_verdict, read_verdicts
from mortality.study.load import validate
from mortality.study.schema import Study
from mortality.tables.frames import to_frame
from mortality.tables.table import Table
from mortality.versions.approvals import Approvals, Verdict, find_by_hash, number_in_force, status_rows, write_status
from mortality.versions.choice import VersionChooser
from mortality.versions.manifest import content_hash
from mortality.versions.store import Store

TODAY = date(2026, 6, 1)
OPEN = {"subject": "inputs", "code": "rejected_deaths", "message": "Many.", "severity": "decide", "effect": None}


def table(rate, **traits):
    return replace(Table.period({"M": (60, np.array([rate, 0.5, 1]))}, 2020), traits=traits)


def publish(store, made, warnings=()):
    provenance = {"recipe": {}, "settings": {}, "inputs": {}, "traits": dict(made.traits), "warnings": list(warnings)}
    return store.add("best", len(store.folders("best")) + 1, to_frame(made), 2020, provenance)


@pytest.fixture
def store(tmp_path):
    """Version N has the rate N / 10."""
    (tmp_path / "tables").mkdir()
    for rate in 0.1, 0.2, 0.3:
        publish(Store(tmp_path / "tables"), table(rate))
    return Store(tmp_path / "tables")


def verdict(rate, start=None, **more):
    digest = content_hash(to_frame(table(rate)), 2020)[:12]
    keys = {"table": "best", "hash": digest, "decision": "approved" if start else "rejected", "by": "the board"}
    return validate(Verdict, keys | {"from": start} | more, "entry")


def chooser(store, *verdicts):
    return VersionChooser(store, Approvals(tables=["best"]), verdicts, TODAY, {"best"}, ["best"])


def make(name):
    return table(0.4)


def test_the_last_approval_that_has_started_is_in_force(store):
    """The third entry is dated before the second, and so overrules it; the fourth lies ahead."""
    verdicts = [verdict(0.1, "2020-01-01"), verdict(0.2, "2024-01-01"), verdict(0.3, "2023-01-01")]
    verdicts.append(verdict(0.1, "2027-01-01"))
    rows = status_rows([one.manifest for one in store.versions()], verdicts, True)
    assert [(row["version"], row["valid_from"], row["valid_to"]) for row in rows] == [
        (1, "2020-01-01", "2023-01-01"),
        (2, "2024-01-01", "2024-01-01"),
        (3, "2023-01-01", "2027-01-01"),
        (1, "2027-01-01", None),
    ]
    for day, number in {"2020-01-01": 1, "2022-12-31": 1, "2023-01-01": 3, "2024-01-01": 3, "2027-01-01": 1}.items():
        assert number_in_force(rows, "best", 3, date.fromisoformat(day)) == number
        assert chooser(store, *verdicts).choose("best", make, date.fromisoformat(day)).number == number
    assert number_in_force(rows, "best", 3, date(2019, 12, 31)) is None


def test_a_pin_is_a_number_a_hash_or_the_draft(store):
    choose = chooser(store).choose
    assert choose("best@2", make).number == choose(f"best@{verdict(0.2).hash.upper()}", make).number == 2
    assert choose("best@draft", make) == choose(f"best@{verdict(0.4).hash}", make) == "best"


def test_what_was_approved_on_another_target_is_in_force_as_soon_as_it_is_built(store):
    assert chooser(store, verdict(0.4, "2026-01-01")).choose("best", make) == "best"


@pytest.mark.parametrize(
    ("label", "verdicts", "message"),
    [
        ("best", [], "approves no version of it. Run `mortality approve best`"),
        ("best", [verdict(0.1, "2027-01-01")], "in force on 2026-06-01; the first holds from 2027-01-01"),
        ("best@4", [], "has no version 4; its latest is 3"),
        ("best@0", [], "has no version 0"),
        ("bets@1", [], 'Did you mean "best"'),
        ("best@1", [verdict(0.9)], "approvals.yml, entry 1: the hash .* matches no version"),
        ("best@1", [verdict(0.1, table="bets")], 'entry 1: there is no table "bets"'),
        ("best@1", [verdict(0.1, "2020-01-01"), verdict(0.1)], "is rejected, but its approval still holds"),
    ],
)
def test_what_names_no_version_is_refused(store, label, verdicts, message):
    with pytest.raises(MortalityError, match=message):
        chooser(store, *verdicts).check_verdicts(make)
        chooser(store, *verdicts).choose(label, make)


def test_a_hash_of_several_versions_is_refused():
    manifests = [{"content_hash": digest, "version": number} for number, digest in enumerate(["ab12", "ab34"], 1)]
    with pytest.raises(MortalityError, match=r"several versions: ab12 \(version 1\), ab34 \(version 2\)"):
        find_by_hash(manifests, "ab")


def test_a_study_checks_its_pins_and_may_have_an_at_sign_in_a_name():
    def study(label):
        tables = {"best": {"base": "dav2008t"}, "old@2020": {"base": "dav2008t"}}
        return validate(
            Study, {"tables": tables, "annuities": {"a": {"tables": [label], "ages": [65], "interest": 0}}}, "s"
        )

    assert study("old@2020").valued_tables() == ["old@2020"]
    assert study("retired@3").published_tables() == ["best", "old@2020"]
    with pytest.raises(MortalityError, match="After the @, write"):
        study("best@latest")


def decide(store, *arguments):
    return command(
        *arguments, "--tables", store.root, "--file", store.root.parent / "approvals.yml", "--reason", "a: b"
    )


def test_the_commands_show_the_change_and_add_a_line(store):
    path = store.root.parent / "approvals.yml"
    assert decide(store, "approve", "best@1", "--from", "31.12.2020", "--by", "Müller, #1")[0] == 0
    first = path.read_bytes()
    code, printed, _ = decide(store, "reject", "best")
    assert code == 0 and 'From version 1 of "best" to version 3' in printed and "1 of 3 changed" in printed
    assert path.read_bytes().startswith(first)
    assert read_verdicts(path)[0] == verdict(0.1, "2020-12-31", by="Müller, #1", reason="a: b")
    assert "Roll it back first" in decide(store, "reject", "best", "--version", 1)[2]
    assert len(read_verdicts(path)) == 2

    write_status(store, status_rows([one.manifest for one in store.versions()], read_verdicts(path), True))
    listed = command("versions", "--tables", store.root)[1].splitlines()[1:]
    assert [line.rsplit("  ", 1)[1] for line in listed] == ["in force", "draft", "rejected"]
    for label, number in ("best", 1), ("best@draft", 3):
        assert (
            f"version {number} of"
            in command("export", label, path.with_name(f"{number}.csv"), "--tables", store.root)[1]
        )


def test_a_version_with_an_open_decision_cannot_be_approved(store):
    publish(store, table(0.4), [OPEN | {"accepted_reason": None}])
    assert "has open decisions, so it cannot be approved" in decide(store, "approve", "best")[2]
    assert not (store.root.parent / "approvals.yml").exists()


def test_the_same_content_again_keeps_its_decisions_unless_its_traits_differ(store):
    publish(store, table(0.1))
    publish(store, table(0.1, age_basis="last"))
    for label in "best@4", "best@5":
        assert decide(store, "approve", label, "--from", "2020-01-01")[0] == 0
    verdicts = read_verdicts(store.root.parent / "approvals.yml")
    rows = status_rows([one.manifest for one in store.versions()], verdicts, True)
    assert [(row["version"], row["status"]) for row in rows if row["version"] not in (2, 3)] == [
        (1, "approved"),
        (5, "approved"),
        (4, "repeated"),
    ]


LINE = "- {table: best, hash: 012345678901, decision: approved, from: 31.12.2020, by: Müller}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["", "\n", "\r\n", "\n\n# a remark"])
def test_a_file_as_people_save_it_is_read_and_never_spoilt(tmp_path, encoding, end):
    (path := tmp_path / "approvals.yml").write_bytes(before := (LINE + end).encode(encoding))
    (first,) = read_verdicts(path)
    assert (first.hash, first.valid_from, first.by) == ("012345678901", date(2020, 12, 31), "Müller")
    if encoding.startswith("utf-8"):
        append_verdict(path, verdict(0.1))
        assert read_verdicts(path) == [first, verdict(0.1)]
    else:
        with pytest.raises(MortalityError, match="add this entry yourself"):
            append_verdict(path, verdict(0.1))
        assert path.read_bytes() == before
