"""Against a real server that these tests start on loopback."""

import json
import shutil
import socket

import duckdb
import psycopg
import pytest

from harness import build, command
from mortality.core.errors import MortalityError
from mortality.stages.inputs import plan_inputs
from mortality.study.load import parse_study
from mortality.study.warehouses import Connection
from mortality.warehouses.outgoing import described
from mortality.warehouses.postgres import transaction
from mortality.warehouses.postgres_ledger import LEDGER, copy_rows
from mortality.warehouses.postgres_publishing import publish_results
from warehouses.life_cases import TERMS, comparisons, write_ledger
from warehouses.postgres_server import PASSWORD, running_server, sql

pytestmark = pytest.mark.full

SCHEMA = 'it\'s "ours"; drop'
OURS = '"it\'s ""ours""; drop"'
STUDY = {
    "inputs": {"policies": {"postgres": 'raw."Contracts"', "segments": ["region"]}},
    "window": {"start": "2020-01-01", "end": "2020-12-31"},
    "tables": {"pricing": {"base": "dav2008t"}},
}


@pytest.fixture(scope="module")
def server():
    with running_server() as settings:
        yield settings


@pytest.fixture(scope="module")
def built(server, tmp_path_factory):
    sql("""
        create schema raw;
        create table raw."Contracts" (policy_id text, birth_date date, sex text, entry_date date, exit_date date,
        status text, amount numeric(9, 2), region text);
        insert into raw."Contracts" values
            ('007', '1950-01-01', 'F', '2019-01-01', null, 'active', 10.5, E'Süd, "alt"\\nland'),
            ('008', '1940-01-01', 'M', '2019-01-01', '2020-01-10', 'death', 1, null)""")
    return build(tmp_path_factory.mktemp("postgres"), STUDY | {"warehouses": {"postgres": {"publish_to": SCHEMA}}})


def push(out, schema):
    return command("push", "--out", out, "--schema", schema)


def verify(built, schema):
    return command("verify", "--out", built.out, "--server-schema", schema)


def test_inputs_come_from_the_server_and_results_go_back(built):
    rows = sql(
        f"select sex, exposure_days, deaths, segments::json ->> 'region' from {OURS}.mortality__exposure order by 1"
    )
    assert rows == [("F", 366, 0, 'Süd, "alt"\nland'), ("M", 10, 1, None)]
    rates = (
        "select table_name, version, sex, age, calendar_year, qx, lx from {}mortality__table_rates order by sex, age"
    )
    assert sql(rates.format(OURS + ".")) == built.rows(rates.format(""))


def test_publishing_again_changes_nothing_and_keeps_views(built):
    sql(f"create view theirs as select * from {OURS}.mortality__exposure")
    code, printed, _ = push(built.out, SCHEMA)
    assert (code, printed.splitlines()[0]) == (0, f"Wrote the results and 0 new versions to the schema {SCHEMA}.")
    assert sql(f"select (select count(*) from theirs), count(*) from {OURS}.mortality__table_rates") == [(2, 202)]


def test_a_clash_of_histories_undoes_the_whole_transaction(built):
    assert command("push", "--out", built.out, "--schema", "clash")[0] == 0
    sql(
        "update clash.mortality__table_versions set content_hash = 'other';"
        "update clash.mortality__exposure set deaths = 9"
    )
    code, _, errors = command("push", "--out", built.out, "--schema", "clash")
    assert (code, "another history" in errors) == (1, True)
    assert sql("select distinct deaths from clash.mortality__exposure") == [(9,)]


def test_credentials_come_from_a_dbt_profile(built, server, tmp_path, monkeypatch):
    target = {
        "type": "postgres",
        "host": "127.0.0.1",
        "port": int(server["PORT"]),
        "user": "actuary",
        "dbname": "postgres",
    }
    target["password"] = "{{ env_var('DBT_ENV_SECRET_PASSWORD') }}"
    (tmp_path / "profiles.yml").write_text(json.dumps({"company": {"target": "prod", "outputs": {"prod": target}}}))
    monkeypatch.setenv("DBT_PROFILES_DIR", str(tmp_path))
    monkeypatch.setenv("DBT_ENV_SECRET_PASSWORD", PASSWORD)
    monkeypatch.setenv("PGPASSWORD", "wrong")
    assert command("push", "--out", built.out, "--schema", "by_profile", "--profile", "company")[0] == 0
    code, _, errors = command("push", "--out", built.out, "--schema", "by_profile")
    assert (code, "authentication failed" in errors, "wrong" in errors) == (1, True, False)


def test_the_password_is_in_no_file_of_the_build(built):
    assert not [path for path in built.out.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()]


def test_a_server_that_is_down_gives_one_line(built, monkeypatch):
    with socket.socket() as silent:  # our own port, on which nothing listens
        silent.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PGPORT", str(silent.getsockname()[1]))
        code, _, errors = command("push", "--out", built.out, "--schema", SCHEMA)
    assert (code, errors.count("\n"), errors.startswith("error: PostgreSQL: connection")) == (1, 1, True)


def read(folder, columns, rows, **settings):
    """Contracts on the server, as the reading gives them. `columns` and `rows` are SQL, and stand in for the usual."""
    usual = {"policy_id": "'A'", "birth_date": "date '1950-01-01'", "sex": "'F'", "entry_date": "date '2010-01-01'"}
    usual |= {"exit_date": "null::date", "status": "'active'"}
    rest = "".join(f", {value} as {name}" for name, value in usual.items() if name not in columns.split(", "))
    sql(f"drop view if exists given; create view given as select *{rest} from (values {rows}) as rows ({columns})")
    study = parse_study(json.dumps(STUDY | {"inputs": {"policies": {"postgres": "given"} | settings}}), "study.yml")
    with duckdb.connect() as local:
        plan = plan_inputs(local, study, folder, folder / ".work", {})["policies"]
        return local.sql(f"from ({plan.sql}) order by record_number").to_arrow_table().to_pydict()


def test_keys_in_numeric_columns_stay_exact_whatever_their_scale(server, tmp_path):
    keys = [str(10**17 + number) for number in range(3000)]
    rows = ", ".join(f"({key}::numeric, {key}::numeric(40, 2), 1.234::numeric, 1.0::numeric)" for key in keys)
    found = read(tmp_path, "policy_id, person_id, amount, unread", rows)
    assert (found["policy_id"], found["person_id"], set(found["amount"])) == (keys, keys, {1.234})
    assert read(tmp_path, "policy_id", "(100.10), (100.00), (100), (0.000)")["policy_id"] == [
        "100.1",
        "100",
        "100",
        "0",
    ]


def test_a_value_that_duckdb_cannot_take_rejects_its_row(server, tmp_path):
    rows = """
        (date '1950-03-04', timestamp '2015-03-04 23:00', 5::numeric, array[1, 2], repeat('x', 3000000)),
        ('1950-03-04', 'infinity', null, null, null),
        ('1950-03-04', '294000-01-01', 'NaN', null, null),
        ('1950-03-04 BC', null, 5, null, null),
        ('1950-03-04', '-infinity', 5, null, null),
        ('1950-03-04', null, 1e400, null, null)"""
    found = read(tmp_path, "birth_date, exit_date, amount, riders, remark", rows)
    assert found["unreadable"] == [None, None, None, "birth_date", "exit_date", "amount"]
    assert list(map(str, found["exit_date"][:3])) == ["2015-03-04", "None", "None"]
    assert list(map(str, found["birth_date"][:3])) == ["1950-03-04"] * 3


@pytest.mark.parametrize("session_zone", ["UTC", "Pacific/Auckland"])
def test_an_instant_has_its_day_in_the_studys_zone(server, tmp_path, monkeypatch, session_zone):
    monkeypatch.setenv("PGTZ", session_zone)
    rows = "(timestamptz '1960-01-01 00:00 Europe/Berlin', timestamptz 'infinity'), ('1960-01-01 23:59+01', null)"
    found = read(tmp_path, "birth_date, exit_date", rows, time_zone="Europe/Berlin")
    assert (list(map(str, found["birth_date"])), found["exit_date"]) == (["1960-01-01"] * 2, [None, None])
    assert str(read(tmp_path, "birth_date, exit_date", rows)["birth_date"][0]) == "1959-12-31"


@pytest.mark.parametrize("remark", [r"E'a\rb'", r"E'a\r\nb'"])
def test_a_carriage_return_in_the_first_row(server, tmp_path, remark):
    assert read(tmp_path, "remark, policy_id", f"({remark}, '1'), ('', '2')")["policy_id"] == ["1", "2"]


def test_a_profiles_search_path_counts(server, tmp_path, monkeypatch):
    sql("create schema far; create table far.away as select 1 as one")
    target = {"type": "postgres", "host": server["HOST"], "port": server["PORT"], "search_path": "far, public"}
    (tmp_path / "profiles.yml").write_text(json.dumps({"company": {"outputs": {"default": target}}}))
    monkeypatch.setenv("DBT_PROFILES_DIR", str(tmp_path))
    with transaction(Connection(profile="company")) as connection:
        assert connection.execute("table away").fetchall() == [(1,)]


def test_a_nul_character_does_not_fail_a_push(server):
    sql("create table keys (key text)")
    with duckdb.connect() as local, transaction(Connection()) as connection:
        copy_rows(connection, psycopg.sql.Identifier("keys"), local.sql("select 'A' || chr(0) || '1' as key"))
    assert sql("table keys") == [("A\ufffd1",)]


def test_no_error_of_the_server_quotes_a_record(server, tmp_path):
    with pytest.raises(MortalityError, match="InvalidDatetimeFormat") as error:
        read(tmp_path, "birth_date", "('Erika Mustermann'::text::date)")
    assert "Erika" not in str(error.value)


def test_a_push_never_takes_the_server_back(built, tmp_path):
    shutil.copytree(built.out, tmp_path / "out")
    build(tmp_path, STUDY | {"window": {"start": "2020-01-01", "end": "2020-01-31"}})
    assert push(tmp_path / "out", "onward")[0] == 0
    code, _, errors = push(built.out, "onward")
    assert (code, "holds a later build" in errors) == (1, True)
    build(tmp_path, STUDY | {"tables": {"pricing": {"base": "dav2008t", "steps": [{"scale": {"factor": 0.9}}]}}})
    assert push(tmp_path / "out", "onward")[0] == 0
    code, _, errors = push(built.out, "onward")
    assert (code, 'version 2 of "pricing"' in errors, "older build" in errors) == (1, True, True)
    assert sql("select version from onward.mortality__current_tables") == [(2,)]


def test_altered_rates_are_not_pushed(built, tmp_path):
    with duckdb.connect(shutil.copy(built.out / "mortality.duckdb", tmp_path)) as local:
        local.execute("update mortality__table_rates set qx = qx * 0.5 where age = 70")
    code, _, errors = push(tmp_path, "halved")
    assert (code, "other rates than its hash" in errors) == (1, True)
    assert sql("select 1 from pg_namespace where nspname = 'halved'") == []


@pytest.mark.parametrize(
    "damage",
    [
        "update {}_rates set qx = qx * 0.5 where age = 70",
        "update {}_rates set lx = 1 where age = 70",
        "update {}_rates set age = null, qx = null, sex = null where age = 70",
        "delete from {}_rates where age = 70",
        "drop table {}_rates",
        "delete from {}_versions",
        "insert into {0}_versions table {0}_versions",
    ],
)
def test_verify_finds_damage_on_the_server_and_a_push_mends_it(built, damage):
    assert push(built.out, "damaged")[0] == 0
    sql(damage.format("damaged.mortality__table"))
    code, _, errors = verify(built, "damaged")
    assert (code, "the server's" in errors) == (1, True)
    assert 'Restored version 1 of "pricing"' in push(built.out, "damaged")[1]
    assert "The server agrees." in verify(built, "damaged")[1]
    rates = "select sex, age, qx, lx from {}mortality__table_rates order by sex, age"
    assert sql(rates.format("damaged.")) == built.rows(rates.format(""))


def test_comments_and_functions_go_with_a_push(built):
    lacking = f"""
        select relname, attname from pg_class inner join pg_attribute on attrelid = pg_class.oid and attnum > 0
        where relnamespace = $${OURS}$$::regnamespace and relkind = 'r'
            and (obj_description(pg_class.oid) is null or col_description(pg_class.oid, attnum) is null)"""
    assert sql(lacking) == []
    call = "mortality_annuity('pricing', 'female', 65, 0.02, term := 10, frequency := 12)"
    assert sql(f"select {OURS}.{call}") == [(pytest.approx(built.value(f"select {call}"), abs=1e-12),)]
    for arguments, message in ("'princing', 'F', 65", "no table"), ("'pricing', 'F', 65, version := 2", "version 2"):
        with pytest.raises(psycopg.Error, match=message):
            sql(f"select {OURS}.mortality_qx({arguments})")


def test_the_servers_functions_equal_the_librarys_values(server):
    with duckdb.connect() as local:
        write_ledger(local)
        publish_results(local, described(local, LEDGER), Connection(), "public")
    for query, expected in (pair for function in TERMS for pair in comparisons(function)):
        assert [found for (found,) in sql(query)] == pytest.approx(expected, abs=1e-9), query[:200]
    assert sql("select mortality_qx('select', 'M', 65, 1999), mortality_qx('select', null, 65, 1999)") == [
        (0.012699, None)
    ]
