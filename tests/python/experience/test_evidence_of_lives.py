"""Records of one life that disagree, group policies, cleared amounts, and censuses, through builds."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from harness import build, command, reference

pytestmark = pytest.mark.full

WARNINGS = "+mortality__warnings"
OTHERS = """\
twice,,1950-01-01,M,2010-01-01,2012-01-01,death,5
twice,,1950-01-01,M,2011-01-01,2013-01-01,death,5
outlives,,1950-01-01,M,2010-01-01,2012-01-01,death,5
outlives,,1950-01-01,M,2011-01-01,,active,5
versions,,1950-01-01,M,2010-01-01,2012-01-01,lapse,5
versions,,1950-01-01,M,2010-01-01,,active,5
couple,,1950-01-01,M,2010-01-01,,active,5
couple,,1952-01-01,F,2010-01-01,,active,5
group,,1950-01-01,M,2010-01-01,,active,5
group,,1951-01-01,M,2010-01-01,,active,5
group,,1952-01-01,F,2010-01-01,,active,5
named,p,1950-01-01,M,2010-01-01,,active,5
named,q,1951-01-01,M,2010-01-01,,active,5
backwards,,1950-01-01,M,2011-01-01,2010-01-01,lapse,5
"""


def test_what_the_records_of_lives_say_against_each_other(tmp_path):
    cleared = pd.read_csv(reference("cases/inputs/amount_cleared_on_death/contracts.csv.gz"))
    names = ["policy_id", "person_id", "birth_date", "sex", "entry_date", "exit_date", "status", "amount"]
    (tmp_path / "a.csv").write_text(cleared.reindex(columns=names).to_csv(index=False) + OTHERS)
    study = {"inputs": {"policies": {"file": "a.csv"}}, "window": {"start": "2010-01-01", "end": "2019-12-31"}}
    study["quality"] = {"doubtful_amounts": "use"}
    found = build(tmp_path, study, select=WARNINGS).rows(
        "select code, severity, deaths, message from mortality__warnings"
    )
    assert Counter(row[:3] for row in found) == {
        ("amounts_cleared", "decide", 1028): 1,
        ("records_disagree", "note", 1): 2,
        ("records_disagree", "note", None): 1,
        ("policy_on_many_people", "note", None): 1,
        ("contradictory_rows", "note", None): 1,
        ("joint_policies", "note", None): 1,
        ("status_codes", "note", None): 1,
    }
    messages = {code: message for code, *_, message in found}
    assert messages["policy_on_many_people"].startswith('3 lives share their number in "policy_id"')
    assert '"amount" is 0 on 1,028 of 4,357 deaths' in messages["amounts_cleared"]


def simulated_members(rng, count):
    """Each with an entry, and a last day on which they die or lapse, which may lie after the last census."""
    for number in range(count):
        entry = date(2012, 1, 1) + timedelta(int(rng.integers(2500)))
        last = entry + timedelta(int(rng.integers(3000)))
        yield number, date(1940, 1, 1) + timedelta(int(rng.integers(4000))), entry, last, rng.random() < 0.5


def test_censuses_agree_with_a_count_of_each_day(tmp_path):
    days = [date(year, 12, 31) for year in range(2014, 2020)]
    rows, claims, exposed, amounts, deaths, vanished = [], [], Counter(), 0, 0, 0
    for number, born, entry, last, dies in simulated_members(np.random.default_rng(3), 300):
        seen = [day for day in days if entry <= day <= last]
        if not seen:
            continue
        rows += [(number, born, "F", entry, day, day.year) for day in seen]
        end = days[-1]
        if seen[-1] != days[-1]:
            end = last if dies else seen[-1] + (days[days.index(seen[-1]) + 1] - seen[-1]) // 2
            claims += [(number, last)] * dies
            deaths, vanished = deaths + dies, vanished + (not dies)
        for day in pd.date_range(max(entry, date(2015, 1, 1)), end).date:
            birthday = (born.month, min(born.day, 28) if born.month == 2 and day.year % 4 else born.day)
            exposed[day.year - born.year - ((day.month, day.day) < birthday)] += 1
            amounts += max(day.year - 1, seen[0].year)
    names = ["policy_id", "birth_date", "sex", "entry_date", "census_date", "amount"]
    for day, census in pd.DataFrame(rows, columns=names).groupby("census_date"):
        census.to_csv(tmp_path / f"census_{day.year}.csv", index=False)
    pd.DataFrame(claims, columns=["policy_id", "date_of_death"]).to_csv(tmp_path / "deaths.csv", index=False)
    inputs = {"policies": {"file": "census_*.csv"}, "claims": {"file": "deaths.csv"}}
    study = {"inputs": inputs, "window": {"start": "2015-01-01", "end": "2019-12-31"}}
    built = build(tmp_path, study, select="+int_mortality__record_failures")
    assert dict(built.rows("select age, sum(exposure_days) from mortality__exposure group by 1")) == exposed
    totals = built.rows("select sum(deaths), sum(amount_exposure_years) * 365.25 from mortality__exposure")
    assert totals == [(deaths, pytest.approx(amounts))]
    assert built.rows("select read, used from mortality__reconciliation where measure = 'vanished'") == [
        (vanished,) * 2
    ]
    assert built.rows("from int_mortality__record_failures") == built.rows("from mortality__rejected_records") == []
    assert (
        built.rows("select kind from int_mortality__life_checks where lives > 0 and kind not similar to '[av].*'") == []
    )


def test_the_cases_of_a_group_policy_and_of_censuses(tmp_path):
    totals = "select sum(deaths), sum(exposure_days) from mortality__exposure"
    census = build(tmp_path, reference("cases/records/yearly_census/study.yml"), select="+mortality__exposure")
    assert census.rows(totals) == [(1, 1093)]
    group = reference("cases/inputs/group_policy_members_merged/study.yml")
    found = build(tmp_path, group, select=WARNINGS).rows(
        "select code from mortality__warnings where severity = 'decide'"
    )
    assert {"unread_columns", "records_disagree"} <= {code for (code,) in found}
    assert command("init", group.with_name("members.csv"), "--out", tmp_path / "init.yml")[0] == 0
    assert build(tmp_path, tmp_path / "init.yml", select="+mortality__exposure").rows(totals) == [(3, 5113)]
