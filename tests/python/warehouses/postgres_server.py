"""A PostgreSQL server of the tests' own, on loopback."""

import os
import pwd
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from warehouses.cluster import free_port

PASSWORD = "s3cret-of-the-test"


@contextmanager
def running_server():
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
