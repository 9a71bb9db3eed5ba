"""The macros and comments in the database, for a reader without dbt."""

import re
import shutil
from dataclasses import replace

import duckdb
import numpy as np
import pytest

from harness import ROOT
from mortality.core.sexes import SEX_CODES
from mortality.ingest.columns.base import NO_VALUE
from mortality.versions.comparison import rate_changes
from mortality.warehouses.functions import function_statements
from warehouses.life_cases import SELECT, TABLES, TERMS, comparisons, write_ledger

UNISEX = {"unisex": TABLES["unisex"]}


def equipped(path=":memory:", **ledger):
    connection = duckdb.connect(path)
    write_ledger(connection, **ledger)
    connection.execute(function_statements(connection, "duckdb", "main"))
    return connection


def value(connection, call):
    return connection.sql(f"select {call}").fetchall()[0][0]


@pytest.fixture(scope="module")
def database():
    with equipped() as connection:
        yield connection


@pytest.mark.parametrize("function", TERMS)
def test_values_equal_the_librarys(database, function):
    for query, expected in comparisons(function):
        assert [found for (found,) in database.sql(query).fetchall()] == pytest.approx(expected, abs=1e-9), query[:200]
        assert sum(one is not None for one in expected) > 20


def test_rates_are_as_published(database):
    assert value(database, "mortality_qx('select', 'M', 65, 1999)") == 0.012699  # the paper's appendix
    assert value(database, "mortality_qx('select', 'F', 70, 2030, duration := 2)") == SELECT.rates("F", 70, 2030, 2)
    assert value(database, "mortality_qx('select', 'F', 70, 2030, duration := 9)") == SELECT.rates("F", 70, 2030)
    assert value(database, "mortality_qx('select', 'F', 70.5, 2030)") is None


def test_a_null_duration_takes_the_ultimate_rates(database):
    found = value(database, "mortality_survival('select', 'F', 70, 1, calendar_year := 2030, duration := null)")
    assert found == pytest.approx(1 - SELECT.rates("F", 70, 2030), abs=1e-15)


def test_an_annuity_in_payment_is_past_its_selection(database):
    ages = np.arange(90, SELECT.last_age)
    alive = np.r_[1, np.cumprod(1 - SELECT.rates("M", ages, 2025 + ages - 90))]
    found = value(database, "mortality_annuity('select', 'M', 90, 0.02, calendar_year := 2025, start_age := 65)")
    assert found == pytest.approx(alive @ 1.02 ** -np.arange(len(alive)), rel=1e-12)


def test_a_sex_is_read_as_in_the_inputs():
    known = {code: sex for sex, codes in SEX_CODES.items() for code in codes} | dict.fromkeys(NO_VALUE, "U")
    known |= {" Männlich": "M", "FÉMININ.": "F", "01": "M", "2.0": "F", "o'clock": "F", "other": None, None: None}
    rates = {"M": 0.1, "F": 0.2, "U": 0.3}
    tables = {"three": type(SELECT).period({sex: (60, [q]) for sex, q in rates.items()})}
    with equipped(tables=tables, sex_values={"M": ["1"], "F": ["2", "o'clock"]}) as connection:
        query = "select sex, mortality_qx('three', sex, 60) from (select unnest(?) as sex)"
        assert dict(connection.execute(query, [list(known)]).fetchall()) == {c: rates.get(s) for c, s in known.items()}
        assert value(connection, "mortality_qx('three', 2, 60)") == 0.2


def test_a_code_with_two_meanings_is_an_error():
    with equipped(tables=UNISEX, sex_values={"M": ["H"], "F": ["M"]}) as connection:
        assert value(connection, "mortality_qx('unisex', 'H', 50)") == 0.01
        with pytest.raises(duckdb.Error, match="code M has two meanings"):
            value(connection, "mortality_qx('unisex', 'm', 50)")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("mortality_qx('selcet', 'M', 65)", 'no table "selcet". See'),
        ("mortality_survival('select', null, 65, 1, version := 2)", 'no table "select" with a version 2'),
        ("mortality_life_expectancy(name, 'M', 65) from (values ('unisex'), ('none')) as t (name)", 'no table "none"'),
        ("mortality_annuity('unisex', 'M', 65, 2.75)", "interest is a fraction"),
        ("mortality_annuity('unisex', 'M', 65, 0.02, frequency := 5)", "frequency must be"),
        ("mortality_annuity('unisex', 'M', 65, 0.02, timing := 'due')", "timing must be"),
    ],
)
def test_what_is_unknown_is_an_error(database, call, message):
    with pytest.raises(duckdb.Error, match=message):
        value(database, call)


def test_a_table_of_lapses_gives_its_rates_and_no_annuity():
    with equipped(tables={"lapses": replace(TABLES["unisex"], traits={"decrement": "lapse"})}) as connection:
        assert value(connection, "mortality_qx('lapses', 'M', 50)") == 0.01
        with pytest.raises(duckdb.Error, match="another decrement"):
            value(connection, "mortality_annuity('lapses', 'M', 50, 0.02)")


def test_null_gives_null(database):
    for arguments in "null, 65, 0.02", "'M', null, 0.02", "'M', 65, null":
        assert value(database, f"mortality_annuity('unisex', {arguments})") is None
    assert value(database, "mortality_survival('unisex', 'M', 65, null)") is None


def test_an_attached_file_never_reads_the_rates_of_another(tmp_path):
    equipped(tmp_path / "prod.duckdb", tables=UNISEX).close()
    with equipped(tables={"unisex": TABLES["it's open"]}) as connection:
        connection.execute(f"attach '{tmp_path / 'prod.duckdb'}' as other (read_only)")
        with pytest.raises(duckdb.Error, match="USE it first"):
            value(connection, "other.mortality_qx('unisex', 'M', 50)")
        connection.execute("use other")
        assert value(connection, "mortality_qx('unisex', 'M', 50)") == 0.01


def test_a_renamed_copy_of_a_build_values_an_annuity_read_only(demo, tmp_path):
    copy = shutil.copy(demo.out / "mortality.duckdb", tmp_path / "year_end.duckdb")
    with duckdb.connect(copy, read_only=True) as connection:
        found = value(connection, "mortality_annuity('dav2004r_second_select', 'M', 65, 0.0275, calendar_year := 2015)")
    quoted = "select present_value from mortality__annuity_values where table_name = ? and sex = 'M' and age = 65"
    assert found == pytest.approx(demo.value(quoted, "dav2004r_second_select"), abs=1e-9)
    assert round(found, 3) == 16.568


def test_the_manuals_cohort_query_gives_that_annuity(demo):
    (query,) = re.findall(r"```sql\n([^`]*qualify[^`]*)```", (ROOT / "docs" / "results.md").read_text("utf-8"))
    alive, total = 1.0, 0.0
    for years, (_, qx) in enumerate(demo.rows(query)):
        alive, total = alive * (1 - qx), total + alive / 1.0275**years
    assert round(total, 3) == 16.568


def test_every_public_table_and_column_has_its_comment(demo):
    comments = demo.rows("""
        select name, comment from (
            select table_name as name, comment from duckdb_tables()
            union all select view_name, comment from duckdb_views()
            union all select table_name || '.' || column_name, comment from duckdb_columns()
        ) where starts_with(name, 'mortality__')""")
    assert len(comments) > 400
    assert [name for name, comment in comments if not comment or "{{" in comment] == []
    assert dict(comments)["mortality__table_rates"].startswith("The ledger of rates")


@pytest.mark.parametrize(
    "names",
    [("select", "select with gaps"), ("unisex", "it's open"), ("it's open", "select"), ("unisex", "unisex last")],
)
def test_the_changes_between_two_versions_are_those_that_compare_counts(names):
    """Two tables of different shapes stand in for two versions of one."""
    with duckdb.connect() as connection:
        write_ledger(connection, dict(zip("ab", (TABLES[name] for name in names), strict=True)))
        for model in "rates", "versions":
            connection.execute(
                f"update mortality__table_{model} set table_name = 'a', version = 2 where table_name = 'b'"
            )
        connection.execute(function_statements(connection, "duckdb", "main"))
        found = connection.sql("select * exclude (ratio) from mortality_changes('a', 1, 2) order by all").fetchall()
        changes = connection.from_df(rate_changes(*(TABLES[name] for name in names)))
        assert found == changes.filter("is_changed").select("* exclude (is_changed)").order("all").fetchall()
        assert bool(found) == (names[1] != "unisex last")
