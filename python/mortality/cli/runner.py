"""Run dbt on the package's own project, and turn its failures into plain messages."""

import gc
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

import duckdb
from dbt.adapters.duckdb.connections import DuckDBConnectionManager
from dbt.cli.main import dbtRunner

from mortality.cli.progress import Progress
from mortality.errors import MortalityError

DATABASE = "mortality.duckdb"


def project_folder() -> Path:
    """The dbt project: inside a wheel, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_project" if (package / "_project").is_dir() else package.parents[1]


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(values)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """dbt makes hundreds of objects for each macro call, and by default Python looks for garbage after 700."""
    before = gc.get_threshold()
    gc.set_threshold(100_000, 20, 100)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def run_dbt(arguments: list[str], study_file: Path, out: Path, quiet: bool) -> None:
    """The study travels by environment, and the database by a fixed name, so that dbt can reuse its parse."""
    project, work = str(project_folder()), out.absolute() / ".work"
    places = ["--project-dir", project, "--profiles-dir", project]
    places += ["--target-path", str(work / "target"), "--log-path", str(work / "logs")]
    silence = [
        "--log-level",
        "none",
        "--log-level-file",
        "info",
        "--no-write-json",
        "--no-send-anonymous-usage-stats",
    ]
    environment = {"MORTALITY_STUDY_FILE": str(study_file.absolute()), "MORTALITY_DATABASE": DATABASE}
    with _environment(environment), chdir(out), _fewer_collections(), Progress(quiet) as progress:
        try:
            outcome = dbtRunner(callbacks=[progress.on_event]).invoke([*arguments, *places, *silence])
        finally:
            DuckDBConnectionManager.close_all_connections()
    if isinstance(outcome.exception, KeyboardInterrupt):
        raise outcome.exception
    if outcome.exception is not None:
        raise MortalityError(str(outcome.exception).strip())
    if not outcome.success:
        problems = [text for result in outcome.result for text in _problems(result, out / DATABASE)]
        raise MortalityError(
            "\n".join(dict.fromkeys(problems)) + "\nThe build stopped; earlier versions are unchanged."
        )


def _problems(result: Any, database: Path) -> list[str]:
    if result.status == "error":
        ours = re.search(r"mortality\.errors\.MortalityError: (.*)", result.message, re.DOTALL)
        return [re.sub(r"\n +", "\n", ours[1]).strip() if ours else f"{result.node.name}: {result.message.strip()}"]
    if result.status != "fail":
        return []
    with duckdb.connect(database, read_only=True) as connection:
        rows = connection.sql(result.node.compiled_code).limit(5)
        if "message" in rows.columns:
            return [message for (message,) in rows.select("message").fetchall()]
    return [f"The check {result.node.name} failed on {result.failures} rows."]
