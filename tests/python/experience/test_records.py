"""Rules, claims and the reconciliation."""

import shutil

import duckdb
import pytest

from harness import build

POLICIES = """\
policy_id,birth_date,sex,entry_date,exit_date,status
001,1950-01-01,M,2010-01-01,,active
001,1950-01-01,M,2010-01-01,,active
no birth,,M,2010-01-01,,active
no entry,1950-01-01,M,,,active
bad date,1950-02-30,M,2010-01-01,,active
backwards,1950-01-01,M,2011-01-01,2010-01-01,death
unborn,2012-01-01,M,2010-01-01,,active
too old,1880-01-01,M,2010-01-01,,active
odd sex,1950-01-01,Q,2010-01-01,,active
no sex,1950-01-01,,2010-01-01,2010-01-10,lapse
no date,1950-01-01,F,2010-01-01,,death
early,1950-01-01,F,2001-01-01,2002-01-01,death
claim dates it,1951-01-01,F,2010-01-01,,death
claim is earlier,1952-01-01,F,2010-01-01,2010-03-01,death
claim is later,1953-01-01,F,2010-01-01,2010-01-05,death
claim only,1954-01-01,F,2010-01-01,,active
lapsed,1955-01-01,F,2010-01-01,2010-01-10,lapse
dies twice,1956-01-01,F,2010-01-01,2010-01-10,death
dies twice,1956-01-01,F,2010-01-05,2010-01-20,death
dies twice,1956-01-01,F,2011-01-01,,active
couple,1957-01-01,F,2010-01-01,2010-01-10,lapse
couple,1958-01-01,M,2010-01-01,2010-01-10,lapse
"""
CLAIMS = """\
policy_id,death_date
claim dates it,2010-01-20
claim is earlier,2010-01-20
claim is later,2010-01-20
claim only,2010-01-20
claim only,2010-01-21
lapsed,2010-06-01
stranger,2010-01-20
couple,2010-01-05
no birth,2010-01-20
"""
STUDY = {
    "inputs": {"policies": {"file": "policies.csv"}, "claims": {"file": "claims.csv"}},
    "window": {"start": "2010-01-01", "end": "2012-12-31"},
    "tables": {"standard": {"base": "dav2008t"}},
}


@pytest.fixture(scope="module")
def dirty(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dirty")
    (folder / "policies.csv").write_text(POLICIES)
    (folder / "claims.csv").write_text(CLAIMS)
    return build(folder, STUDY, succeeds=False)


def test_each_bad_record_is_listed_with_its_rule(dirty):
    assert set(dirty.rows("select input, record_id, rule from mortality__rejected_records where message != ''")) == {
        ("policies", "001", "duplicate"),
        ("policies", "no birth", "missing_birth_date"),
        ("policies", "no entry", "missing_entry_date"),
        ("policies", "bad date", "unreadable_value"),
        ("policies", "backwards", "exit_before_entry"),
        ("policies", "unborn", "birth_after_entry"),
        ("policies", "too old", "implausible_age"),
        ("policies", "odd sex", "unknown_sex"),
        ("policies", "no date", "death_without_date"),
        ("policies", "dies twice", "entry_after_death"),
        ("claims", "lapsed", "death_outside_cover"),
        ("claims", "stranger", "claim_without_contract"),
        ("claims", "couple", "ambiguous_claim"),
        ("claims", "no birth", "contract_rejected"),
    }


def test_the_claims_date_wins_and_a_life_dies_once(dirty):
    query = "select 2010 - age, sum(exposure_days), sum(deaths) from mortality__exposure where sex = 'F' group by 1"
    died_on_the_20th = [(year, 20, 1) for year in (1951, 1952, 1953, 1954)]
    assert sorted(dirty.rows(query)) == [*died_on_the_20th, (1955, 10, 0), (1956, 10, 1), (1957, 10, 0)]


def test_an_empty_sex_is_kept_as_unknown(dirty):
    assert dirty.value("select sum(exposure_days) from mortality__exposure where sex = 'U'") == 10


def test_the_reconciliation_accounts_for_rows_and_deaths(dirty):
    assert sorted(dirty.rows("from mortality__reconciliation where read > 0")) == [
        ("claims", "deaths", 9, 4, 1, 0, 4),
        ("claims", "rows", 9, 4, 1, 0, 4),
        ("policies", "deaths", 8, 1, 4, 1, 2),
        ("policies", "rows", 22, 10, 1, 1, 10),
    ]


def test_too_many_rejects_fail_the_build_and_nothing_is_published(dirty):
    assert "inputs.policies: 10 of 22 rows are rejected, over the limit of 5%" in dirty.errors
    assert not list(dirty.out.glob("tables/*/v*"))


@pytest.mark.parametrize(
    "damage",
    [
        "update mortality__reconciliation set merged = 0",
        "delete from mortality__exposure where deaths > 0",
        "update int_mortality__period_totals set spells = spells - 1",
    ],
)
def test_the_reconciliation_check_can_fail(dirty, tmp_path, damage):
    query = "select count(*) from int_mortality__record_failures where check_name = 'reconciliation'"
    assert dirty.value(query) == 0
    with duckdb.connect(shutil.copy(dirty.out / "mortality.duckdb", tmp_path)) as connection:
        connection.execute(damage)
        assert connection.sql(query).fetchall()[0][0] > 0
