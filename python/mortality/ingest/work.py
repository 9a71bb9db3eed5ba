"""The files that are made for reading one input."""

import hashlib
from pathlib import Path
from typing import Any

import duckdb
import pyarrow.parquet as pq

from mortality.core.package import __version__


class WorkFolder:
    """Each file is named after what it was made from, so that a later build finds it again."""

    def __init__(self, folder: Path, counts: Path | None = None) -> None:
        """The answers to queries are kept in `counts`."""
        self.counts = WorkFolder(counts) if counts else None
        self.folder = folder.absolute()
        self.used: set[Path] = set()

    def path(self, *made_from: object, suffix: str = ".parquet") -> Path:
        self.folder.mkdir(parents=True, exist_ok=True)
        path = self.folder / f"{hashlib.sha256(repr((__version__, made_from)).encode()).hexdigest()[:24]}{suffix}"
        self.used.add(path)
        return path

    def answer(self, connection: duckdb.DuckDBPyConnection, query: str, fingerprint: object) -> list[Any]:
        """The rows of a query on an input, which is run once for as long as the input stays the same."""
        if not self.counts:
            return connection.sql(query).fetchall()
        path = self.counts.path(query, fingerprint)
        if not path.exists():
            found = connection.sql(query).to_arrow_table()
            with path.with_suffix(".draft").open("wb") as file:
                pq.write_table(found.rename_columns(list(map(str, range(found.num_columns)))), file)
            path.with_suffix(".draft").replace(path)
        with path.open("rb") as file:
            return list(zip(*(column.to_pylist() for column in pq.ParquetFile(file).read().columns), strict=True))

    def sweep(self) -> None:
        """Delete what earlier builds made and this one did not ask for: the copies hold personal data."""
        for path in set(self.folder.glob("[0-9a-f]" * 24 + ".*")) - self.used:
            path.unlink()
        if self.counts:
            self.counts.sweep()
