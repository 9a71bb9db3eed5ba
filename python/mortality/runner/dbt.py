"""Run dbt on the package's own project, and turn its failures into plain messages."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mortality.core.errors import MortalityError
from mortality.core.package import project_folder
from mortality.files.outputs import DATABASE, DRAFT, ON_SPARK, WORK, WORK_FOLDER, connect
from mortality.runner.progress import Progress

SILENCE = "--log-level", "none", "--log-level-file", "info", "--no-write-json", "--no-send-anonymous-usage-stats"


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(values)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


@dataclass(frozen=True)
class Dbt:
    """The study travels by environment, and the database by a fixed name, so that dbt can reuse its parse."""

    study_file: Path
    out: Path
    progress: Progress
    profiles: Path = field(default_factory=project_folder)
    flags: tuple[str, ...] = ()
    engine: str = "duckdb"
    study_folder: Path | None = None
    """What the study's paths are relative to, if not the folder of its file."""
    on_spark: bool = False
    """The build's row-level models run on Spark, whichever engine this run has."""

    @property
    def database(self) -> Path:
        return self.out / DRAFT / DATABASE

    def run(self, *arguments: str) -> Any:
        # Imported here, so that an unchanged study does not wait for dbt.
        from dbt.adapters.duckdb.connections import DuckDBConnectionManager
        from dbt.cli.main import dbtRunner

        work = self.out / WORK
        places = {
            "--project-dir": project_folder(),
            "--profiles-dir": self.profiles,
            "--target-path": work / ("target" if self.engine == "duckdb" else f"target_{self.engine}"),
            "--log-path": work / "logs",
        }
        flags = [*self.flags, *(str(part) for place in places.items() for part in place), *SILENCE]
        environment = {
            "MORTALITY_STUDY_FILE": str(self.study_file),
            "MORTALITY_STUDY_FOLDER": str(self.study_folder or ""),
            "MORTALITY_DATABASE": f"{DRAFT}/{DATABASE}",
            WORK_FOLDER: str(work),
            ON_SPARK: "yes" if self.on_spark else "",
        }
        with _environment(environment), chdir(self.out):
            try:
                outcome = dbtRunner(callbacks=[self.progress.on_event]).invoke([*arguments, *flags])
            finally:
                DuckDBConnectionManager.close_all_connections()
        if isinstance(outcome.exception, KeyboardInterrupt):
            raise outcome.exception
        if outcome.exception is not None:
            raise MortalityError(str(outcome.exception).strip())
        if not outcome.success:
            problems = dict.fromkeys(text for one in outcome.result for text in _problems(one, self.database))
            raise MortalityError("\n".join([*problems, "The build stopped; earlier versions are unchanged."]))
        return outcome.result


def _problems(result: Any, database: Path) -> list[str]:
    if result.status == "error":
        ours = re.search(r"mortality\.core\.errors\.MortalityError: (.*)", result.message, re.DOTALL)
        return [re.sub(r"\n +", "\n", ours[1]).strip() if ours else f"{result.node.name}: {result.message.strip()}"]
    if result.status != "fail":
        return []
    with connect(database) as connection:
        rows = connection.sql(result.node.compiled_code).limit(5)
        if "message" in rows.columns:
            return [message for (message,) in rows.select("message").fetchall()]
    return [f"The check {result.node.name} failed on {result.failures} rows."]
