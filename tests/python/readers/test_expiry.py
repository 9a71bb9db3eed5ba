"""Term policies that end without an exit date."""

from datetime import date

import pytest

HEADER = "policy_id,birth_date,sex,entry_date,exit_date,status,"


def file(header, *rows):
    return "\n".join([HEADER + header, *(f"P{number},1960-01-01,M,{row}" for number, row in enumerate(rows))])


def ends(rows):
    return [(str(row["exit_date"]), row["status"]) for row in rows]


def test_a_contract_ends_with_its_cover_unless_it_ended_before(read):
    text = file(
        "Expiry Date",
        "2005-03-01,,active,2015-02-28",
        "2005-03-01,,expired,2015-02-28",
        "2005-03-01,2010-05-05,lapsed,2015-02-28",
        "2005-03-01,2019-05-05,death,2025-02-28",
        "2005-03-01,,active,9999-12-31",
        "2005-03-01,,active,1900-01-01",
    )
    wanted = [("2015-02-28", False)] * 2 + [("2010-05-05", False), ("2019-05-05", True)] + [("None", False)] * 2
    assert ends(read(text)) == wanted
    assert read.decisions(text) == {}
    assert "2 rows" in read.findings(text)["contracts_expire"]


@pytest.mark.parametrize(("term", "unit"), [("10", "standard"), ("120", "months")])
def test_a_term_ends_on_the_day_before_the_anniversary(read, term, unit):
    text = file("term", f"2005-01-01,,active,{term}", f"2005-12-31,,active,{term}", "2005-01-01,,active,0")
    assert [row["exit_date"] for row in read(text, units={"term": unit})] == [
        date(2014, 12, 31),
        date(2015, 12, 30),
        None,
    ]


def test_a_death_after_the_expiry_does_not_count_and_is_asked_about(read):
    text = file("term", "2005-03-01,2016-01-01,death,10")
    assert ends(read(text)) == [("2015-02-28", False)]
    assert 'after the end of cover by "term"' in read.decisions(text)["dates_disagree"]


@pytest.mark.parametrize(
    ("header", "row", "code", "words"),
    [
        ("note", "2005-03-01,,Expired,", "status_against_dates", "as expiry_date or as term"),
        ("term", "2005-03-01,,Lapsed,10", "status_against_dates", "columns.exit_date"),
        ("term", "2005-03-01,,active,240", "doubtful_unit", "units.term"),
        ("PolicyTerm", "2005-03-01,,active,10", "unread_columns", "the key is term"),
        ("MaturityDate", "2005-03-01,,active,2015-02-28", "unread_columns", "the key is expiry_date"),
    ],
)
def test_the_true_cause_is_named(read, header, row, code, words):
    assert words in read.decisions(file(header, row))[code]
