"""The hashes by which files, settings and this package's code are known."""

import hashlib
import json
import time
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from mortality.core.package import project_folder

LIBRARIES = "dbt-core", "dbt-duckdb", "duckdb", "numpy", "pandas", "plotly", "pyarrow", "pymort", "scipy"
SETTLED_SECONDS = 2


def file_sha256(path: Path) -> str:
    """A file is read once while it stays as it is. One that is younger than a tick of its clock may change unseen."""
    stat = path.stat()
    if time.time() - max(stat.st_ctime, stat.st_mtime) < SETTLED_SECONDS:
        return _read.__wrapped__(path)
    return _read(path.absolute(), stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)


@lru_cache(maxsize=10_000)
def _read(path: Path, *_: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def value_sha256(value: object) -> str:
    """Of anything in JSON's types. The order of keys counts, as it does in a study."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def folder_sha256(folder: Path, parts: Iterable[str] = (".",)) -> str:
    """Of the names and contents of the files in these parts of a folder."""
    paths = [path for part in parts for path in (folder / part, *(folder / part).rglob("*")) if path.is_file()]
    named = {path.relative_to(folder).as_posix(): path for path in paths}
    kept = sorted(name for name in named if "__pycache__" not in name and not name.startswith("_project/"))
    return value_sha256([(name, file_sha256(named[name])) for name in kept])


@cache
def library_versions() -> dict[str, str | None]:
    def installed(name: str) -> str | None:
        try:
            return version(name)
        except PackageNotFoundError:
            return None

    return {name: installed(name) for name in LIBRARIES}


@cache
def python_sha256() -> str:
    """Of the Python code as this process found it, and the built-in tables that it reads."""
    return value_sha256([folder_sha256(Path(__file__).parents[1]), folder_sha256(project_folder(), ["seeds"])])


def code_sha256() -> str:
    """Of all the package's code."""
    parts = "dbt_project.yml", "profiles.yml", "macros", "models", "tests/dbt"
    return value_sha256([python_sha256(), folder_sha256(project_folder(), parts)])
