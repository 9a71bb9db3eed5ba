"""The files that are made for reading an input. They hold personal data, so only their owner may read them."""

import hashlib
import shutil
from pathlib import Path

import duckdb

from mortality.files.atomic import replacing
from mortality.ingest.sql import path_literal


class WorkFolder:
    """No file here is a cache. Each is written anew whenever its input is planned, so none can be stale."""

    def __init__(self, folder: Path, scratch: Path | None = None) -> None:
        """`folder` holds what the SQL of a plan reads, and `scratch` what is needed only while the plan is made."""
        self.folder = folder.absolute()
        self.scratch = (scratch or folder / "scratch").absolute()
        self._kept: set[Path] = set()

    def path(self, *made_from: object, suffix: str = ".parquet") -> Path:
        """An empty scratch file. It may take all of an input's columns, since it goes when the plan is made."""
        return _private_file(self.scratch / (_name(made_from) + suffix))

    def lookup_path(self, *made_from: object) -> Path:
        """An empty Parquet file that stays for the build. It must take nothing of a column that is not read."""
        path = _private_file(self.folder / f"{_name(made_from)}.parquet")
        self._kept.add(path)
        return path

    def keep_rows(self, connection: duckdb.DuckDBPyConnection, sql: str, *made_from: object) -> str:
        """Store the rows of a query on scratch files, and return the query that reads them back."""
        path = self.folder / f"{_name(made_from)}.parquet"
        with replacing(path) as temporary:
            connection.sql(sql).write_parquet(str(_private_file(temporary)), use_tmp_file=False)
        self._kept.add(path)
        return f"select * from read_parquet({path_literal(path)}, hive_partitioning = false)"

    def discard_scratch(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)

    def sweep(self) -> None:
        """Delete what earlier builds made and this one does not read."""
        self.discard_scratch()
        for path in set(self.folder.glob("[0-9a-f]" * 24 + ".*")) - self._kept:
            path.unlink()


def _name(made_from: object) -> str:
    return hashlib.sha256(repr(made_from).encode()).hexdigest()[:24]


def _private_file(path: Path) -> Path:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.parent.chmod(0o700)  # DuckDB may replace a file by one with the default permissions.
    path.unlink(missing_ok=True)
    path.touch(mode=0o600)
    return path
