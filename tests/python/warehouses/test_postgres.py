"""Against a real server that these tests start on loopback."""

import json
import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

from harness import build, command

pytestmark = pytest.mark.full

PASSWORD = "s3cret-of-the-test"
SCHEMA = 'it\'s "ours"; drop'
OURS = '"it\'s ""ours""; drop"'


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def server():
    """The PG* variables of a running server. PostgreSQL refuses to run as root."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None) or Path(shutil.which("pg_ctl") or "").parent
    if not (programs / "pg_ctl").exists():
        pytest.skip("PostgreSQL's server is not installed")
    user, port = pwd.getpwnam("nobody").pw_uid if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        if user:
            os.chown(folder, user, -1)

        def run(program, *arguments):
            subprocess.run(
                [programs / program, "-D", folder / "data", *arguments],
                user=user,
                cwd=folder,
                check=True,
                stdout=subprocess.DEVNULL,
            )

        run(
            "initdb", "-U", "actuary", "-A", "scram-sha-256", "--pwfile", folder / "password", "-E", "UTF8", "--no-sync"
        )
        run("pg_ctl", "-w", "-l", folder / "log", "-o", f"-p {port} -h 127.0.0.1 -k {folder}", "start")
        settings = {
            "HOST": "127.0.0.1",
            "PORT": str(port),
            "USER": "actuary",
            "PASSWORD": PASSWORD,
            "DATABASE": "postgres",
        }
        with pytest.MonkeyPatch.context() as patch:
            for key, value in settings.items():
                patch.setenv(f"PG{key}", value)
            try:
                yield settings
            finally:
                run("pg_ctl", "-m", "immediate", "stop")


def sql(query):
    with psycopg.connect() as connection:
        cursor = connection.execute(query)
        return cursor.fetchall() if cursor.description else None


@pytest.fixture(scope="module")
def built(server, tmp_path_factory):
    sql("""
        create schema raw;
        create table raw."Contracts" (policy_id text, birth_date date, sex text, entry_date date, exit_date date,
        status text, amount numeric(9, 2), region text);
        insert into raw."Contracts" values
            ('007', '1950-01-01', 'F', '2019-01-01', null, 'active', 10.5, E'Süd, "alt"\\nland'),
            ('008', '1940-01-01', 'M', '2019-01-01', '2020-01-10', 'death', 1, null)""")
    study = {
        "inputs": {"policies": {"postgres": 'raw."Contracts"', "segments": ["region"]}},
        "window": {"start": "2020-01-01", "end": "2020-12-31"},
        "tables": {"pricing": {"base": "dav2008t"}},
        "warehouses": {"postgres": {"publish_to": SCHEMA}},
    }
    return build(tmp_path_factory.mktemp("postgres"), study)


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
    assert command("push", "--out", built.out, "--schema", SCHEMA)[:2] == (
        0,
        f"Wrote the results and 0 new versions to the schema {SCHEMA}.\n",
    )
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
