"""A finished study, for notebooks."""

from os import PathLike
from pathlib import Path
from typing import Any, Self

import duckdb
import ibis
import pandas as pd

from mortality.errors import MortalityError, suggest
from mortality.outputs import DATABASE, connect
from mortality.study.load import validate
from mortality.tables.frames import from_frame
from mortality.valuation.quotes import Quotes

PREFIX = "mortality__"


class Results:
    """A study's database, opened to read. Close it before the next build: DuckDB lets none write meanwhile."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, schema: str) -> None:
        self._connection, self._schema = connection, schema
        self._backend = ibis.duckdb.from_connection(connection)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    @property
    def models(self) -> list[str]:
        """The names of the result tables."""
        return sorted(name for name in self._backend.list_tables(database=self._schema) if name.startswith(PREFIX))

    def model(self, name: str) -> ibis.Table:
        """A result table. The prefix `mortality__` may be left off."""
        name = PREFIX + name.removeprefix(PREFIX)
        if name not in self.models:
            raise MortalityError(f'there is no result table "{name}". {suggest(name, self.models)}')
        return self._backend.table(name, database=self._schema)

    def versions(self) -> pd.DataFrame:
        """The ledger: one row for each version of each mortality table."""
        return pd.DataFrame(self.model("table_versions").order_by("table_name", "version").execute())

    def rates(self, table_name: str, version: int | None = None) -> ibis.Table:
        """The rates of a mortality table, at its latest version or a given one."""
        rows, number = self.model("table_rates"), int(self._version(table_name, version)["version"])
        return rows.filter(rows.table_name == table_name, rows.version == number)

    def annuity(
        self, table_name: str, *, sex: str, age: float, interest: float, version: int | None = None, **terms: Any
    ) -> float:
        """The present value of 1 a year. `terms` are the other keys of a study's `annuities`, such as `year`."""
        given = {"tables": [table_name], "sexes": [sex], "ages": [age], "interest": interest, **terms}
        quotes = validate(Quotes, given, "annuity")
        base_year = self._version(table_name, version)["base_year"]
        table = from_frame(self.rates(table_name, version).execute(), None if pd.isna(base_year) else int(base_year))
        return quotes.quote(table, sex, age).present_value

    def check_finished(self) -> None:
        """Raise unless the latest build went through to its end. If not, old and new results are mixed."""
        try:
            started = self._backend.table("stg_mortality__study", database=self._schema).build_id
            ended = self._backend.table("int_mortality__report", database=self._schema).build_id
            finished = started.max().execute() == ended.max().execute() != ""
        except ibis.common.exceptions.TableNotFound:
            finished = False
        if not finished:
            raise MortalityError("the latest build did not finish, so its results do not belong together. Build again.")

    def _version(self, table_name: str, version: int | None) -> "pd.Series[Any]":
        ledger = self.versions()
        own = ledger[ledger["table_name"] == table_name]
        if own.empty:
            raise MortalityError(f'there is no table "{table_name}". {suggest(table_name, set(ledger["table_name"]))}')
        if version is not None and version not in set(own["version"]):
            raise MortalityError(f'"{table_name}" has no version {version}. Choose from 1 to {own["version"].max()}.')
        return (own if version is None else own[own["version"] == version]).iloc[-1]


def open_study(path: str | PathLike[str] = "build", schema: str = "main") -> Results:
    """Open the folder that a build wrote, or the DuckDB file of a dbt project that uses the package."""
    database = Path(path) / DATABASE if Path(path).is_dir() else Path(path)
    if not database.is_file():
        raise MortalityError(f"there is no database {database}. Build the study first.")
    return Results(connect(database), schema)
