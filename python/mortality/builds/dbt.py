"""Run dbt on the package's own project, and turn its failures into plain messages."""

import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from mortality.builds.progress import Progress
from mortality.core.errors import MortalityError
from mortality.core.package import project_folder
from mortality.files.atomic import replacing
from mortality.files.hashing import value_sha256
from mortality.files.outputs import DATABASE, DRAFT, ON_SPARK, WORK, WORK_FOLDER, cannot_write, connect

SILENCE = "--log-level", "none", "--log-level-file", "info", "--no-write-json", "--no-send-anonymous-usage-stats"
PARSE = "partial_parse.msgpack"
FAILED_WRITE = re.compile(r"No space left on device|File too large|Disk quota exceeded|Could not write (to )?file")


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
    unused_stages: tuple[str, ...] = ()
    """The tags of the stages that the selection leaves out, and whose tables are to be empty."""

    @property
    def database(self) -> Path:
        return self.out / DRAFT / DATABASE

    @property
    def folder(self) -> Path:
        return self.study_folder or self.study_file.parent

    def run(self, *arguments: str) -> Any:
        from dbt.cli.main import dbtRunner  # imported here, so that an unchanged study does not wait for dbt

        work = self.out / WORK
        target = work / ("target" if self.engine == "duckdb" else f"target_{self.engine}")
        places = {
            "--project-dir": project_folder(),
            "--profiles-dir": self.profiles,
            "--target-path": target,
            "--log-path": work / "logs",
        }
        flags = [*self.flags, *(str(part) for place in places.items() for part in place), *SILENCE]
        environment = {
            "MORTALITY_STUDY_FILE": str(self.study_file),
            "MORTALITY_STUDY_FOLDER": str(self.study_folder or ""),
            "MORTALITY_DATABASE": f"{DRAFT}/{DATABASE}",
            "MORTALITY_UNUSED_STAGES": " ".join(self.unused_stages),
            WORK_FOLDER: str(work),
            ON_SPARK: "yes" if self.on_spark else "",
        }
        with _environment(environment), chdir(self.out), _shared_parse(target):
            try:
                outcome = dbtRunner(callbacks=[self.progress.on_event]).invoke([*arguments, *flags])
            finally:
                if self.engine == "duckdb":
                    _release_database()
        if isinstance(outcome.exception, KeyboardInterrupt):
            raise outcome.exception
        if outcome.exception is not None:
            raise MortalityError(_explain(str(outcome.exception)))
        if not outcome.success:
            problems = list(dict.fromkeys(text for one in outcome.result for text in _problems(one, self.database)))
            # Once a write has failed, DuckDB refuses every later model too, and those errors only hide the cause.
            raise MortalityError(next(filter(FAILED_WRITE.search, problems), "\n".join(problems)))
        return outcome.result


def _release_database() -> None:
    """dbt-duckdb keeps a file locked until it connects to another database, so let it test one in memory.

    The profile's `keep_open: false` would do too, but reopening the file for each model slows a build by half.
    """
    from dbt.cli.main import dbtRunner

    places = (
        "--project-dir",
        str(project_folder()),
        "--profiles-dir",
        str(project_folder()),
        "--log-path",
        f"{WORK}/logs",
    )
    with _environment({"MORTALITY_DATABASE": ":memory:"}):
        dbtRunner().invoke(["debug", "--connection", *places, *SILENCE, "--log-level-file", "none"])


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
def _shared_parse(target: Path) -> Iterator[None]:
    """Lend a new results folder the last parse of the project. It holds no study, and dbt checks that it still fits."""
    own = target / PARSE
    shared = user_cache_path("mortality") / f"{value_sha256([str(project_folder()), target.name])[:16]}.msgpack"
    with suppress(OSError):
        if not own.exists():
            target.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(shared, own)
    written = own.stat().st_mtime_ns if own.exists() else None
    yield
    with suppress(OSError):
        if own.stat().st_mtime_ns != written:
            shared.parent.mkdir(parents=True, exist_ok=True)
            with replacing(shared) as path:
                shutil.copyfile(own, path)


def _problems(result: Any, database: Path) -> list[str]:
    if result.status == "error":
        return [_explain(result.message, result.node.name)]
    if result.status != "fail":
        return []
    with connect(database) as connection:
        rows = connection.sql(result.node.compiled_code).limit(5)
        if "message" in rows.columns:
            return [message for (message,) in rows.select("message").fetchall()]
    return [f"The check {result.node.name} failed on {result.failures} rows."]


def _explain(message: str, model: str = "dbt") -> str:
    """Our own messages arrive wrapped in a traceback or a compilation error, and indented by dbt."""
    if ours := re.search(r"^( *)mortality\.core\.errors\.MortalityError: (.*)", message, re.DOTALL | re.MULTILINE):
        return ours[2].replace(f"\n{ours[1]}", "\n").strip()
    if ours := re.match(r"Compilation Error in .*\n +(.*)\n\s+> in macro _(refuse|input)", message):
        return ours[1]
    if failed := next(filter(FAILED_WRITE.search, message.splitlines()), None):
        return cannot_write(failed)
    return f"{model}: {message.strip()}"
