"""Severity, `accept` and `strict`."""

import json
import re
from collections import Counter

import pytest
import yaml

import mortality
from harness import ROOT, build
from mortality.core.findings import (
    Accept,
    Finding,
    FindingKind,
    accept_lines,
    finding_line,
    folded,
    is_open,
    judge,
    register,
)

SPLICED = {
    "base": {"dav2004r": {"order": "second", "trend": False}},
    "steps": [{"splice": {"table": "dav2008t", "from_age": 70}}],
}


def test_open_decisions_come_first_and_largest_first():
    found = [
        Finding("status_codes", "a note").row("a"),
        Finding("rejected_deaths", "small", deaths=2).row("a"),
        Finding("rejected_deaths", "large", deaths=50).row("b"),
        Finding("rejected_deaths", "settled", deaths=900).row("c"),
    ]
    rows = judge(found * 2, [Accept(code="rejected_deaths", subject="c", reason="test rows")])
    assert [row["message"] for row in rows] == ["large", "small", "settled", "a note"]
    assert finding_line(rows[2]) == "Accepted: c (rejected_deaths): settled Reason: test rows"


def test_one_note_of_several_places_is_shown_once_and_a_decision_for_each():
    found = [Finding(code, "alike").row(place) for code in ("status_codes", "rejected_deaths") for place in "ab"]
    assert list(map(finding_line, folded(judge(found)))) == [
        "Decide: a (rejected_deaths): alike",
        "Decide: b (rejected_deaths): alike",
        "Note: a, b (status_codes): alike",
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"code": "no_death"}, 'no such code. Did you mean "no_deaths"'),
        ({"code": "no_deaths", "subject": "inputs.policy"}, 'Did you mean "inputs.policies"'),
        ({"code": "poor_fit"}, "Remove the entry"),
    ],
)
def test_an_accept_that_matches_nothing_is_reported(keys, words):
    decision, unused = judge([Finding("no_deaths", "").row("inputs.policies")], [Accept(reason="why", **keys)])
    assert decision["accepted_reason"] is None
    assert unused["code"] == "unused_accept" and words in unused["message"]


@pytest.mark.parametrize(
    ("effect", "severity"), [(0.0049, "note"), (0.005, "decide"), (-0.2, "decide"), (None, "decide")]
)
def test_a_finding_by_effect_is_a_decision_unless_it_is_known_to_be_small(effect, severity):
    assert FindingKind("records", "by_effect", "", "").severity_at(effect) == severity


@pytest.mark.parametrize(
    ("deaths", "up_to", "words"),
    [
        ([5, 7], {"deaths": 12}, None),
        ([5, 8], {"deaths": 12}, "accepted up to `deaths: 12`, and has grown to 13"),
        ([5, 7], {"money": 100}, "bounds `money`, which this finding does not measure"),
    ],
)
def test_an_accept_holds_up_to_its_bound_over_all_its_findings(deaths, up_to, words):
    found = [Finding("no_deaths", "why", deaths=count).row(f"place {count}") for count in deaths]
    for row in judge(found, [Accept(code="no_deaths", reason="test contracts", up_to=up_to)]):
        assert is_open(row) == bool(words)
        assert (words or "why") in row["message"]


def test_the_lines_to_paste_accept_what_is_open_and_no_more():
    found = [Finding("no_deaths", "why", deaths=12, money=156_055, effect=-0.07312).row('a: "b", {c}')]
    (entry,) = yaml.safe_load(accept_lines(judge(found)))["accept"]
    assert entry["up_to"] == {"deaths": 12, "money": 160_000, "effect": 0.074}
    with pytest.raises(ValueError, match="write your reason"):
        Accept(**entry)
    entry["reason"] = "test contracts"
    assert not is_open(judge(found, [Accept(**entry)])[0])
    assert is_open(judge([found[0] | {"deaths": 13}], [Accept(**entry)])[0])


@pytest.mark.full
def test_strict_stops_publication_until_each_decision_is_accepted(tmp_path):
    study = {"strict": True, "tables": {"t": SPLICED}, "accept": [{"code": "jump_at_join", "reason": "<b>wanted</b>"}]}
    stopped = build(tmp_path, study, succeeds=False)
    assert "Decide: tables.t (parts_differ_in_time)" in stopped.errors and "(jump_at_join)" not in stopped.errors
    assert not list(tmp_path.glob("out/tables/*/v*"))
    study["accept"].append({"code": "parts_differ_in_time", "subject": "tables.t", "reason": "close enough"})
    built = build(tmp_path, study)
    manifest = json.loads((built.out / "tables" / "t" / "v0001" / "manifest.json").read_text())
    assert {row["accepted_reason"] for row in manifest["warnings"]} >= {"<b>wanted</b>", "close enough"}
    (line,) = (line.strip() for line in built.printed.splitlines() if "close enough" in line)
    with mortality.open_study(built.out) as results:
        assert line in repr(results)
    report = (built.out / "report.html").read_text("utf-8")
    assert "close enough" in report and "&lt;b&gt;wanted" in report


def test_every_code_is_registered_once():
    """A code that is not would fail a user's build just when it has something to say."""
    python = "".join(path.read_text("utf-8") for path in (ROOT / "python").rglob("*.py"))
    sql = "".join(path.read_text("utf-8") for folder in ("models", "macros") for path in (ROOT / folder).rglob("*.sql"))
    raised = {*re.findall(r'Finding\(\s*"(\w+)"', python), *re.findall(r"'(\w+)' as code", sql)}
    assert len(raised) > 40 and raised - set(register()) == set()
    assert [code for code in register() if f'"{code}"' not in python and f"'{code}'" not in sql] == []
    files = (ROOT / "python" / "mortality" / "core" / "findings").glob("*.yml")
    assert max(Counter(code for path in files for code in yaml.safe_load(path.read_text("utf-8"))).values()) == 1
