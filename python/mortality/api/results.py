"""A finished study, for notebooks."""

import datetime
import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

import duckdb
import ibis
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from mortality.api.decisions import EXPLORED, Decisions
from mortality.api.display import Shown, figure
from mortality.api.lives import Values
from mortality.api.tables import MortalityTable
from mortality.core.errors import MortalityError, suggest
from mortality.core.findings import COLUMNS, FindingRow, is_open, weight
from mortality.core.pins import split_pin
from mortality.files.outputs import DATABASE, TABLES, connect
from mortality.ingest.sql import identifier, literal
from mortality.report.tables import base_year_charts
from mortality.tables.frames import from_frame
from mortality.tables.making import Made
from mortality.versions.approvals import choose_number
from mortality.versions.decisions import decisions_among, decisions_on
from mortality.versions.manifest import Manifest

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

PREFIX = "mortality__"


class Results(Shown):
    """A study's database, as it is now.

    From `open_study` it holds the database open to read, so close it before the next build: DuckDB lets none write
    meanwhile. From `build` it opens the database only while it reads, and `model` gives a copy in memory.

    >>> with mortality.open_study(built) as results:
    ...     "best_estimate" in set(results.versions().table_name)
    True
    """

    def __init__(self, database: Path, schema: str = "main", keep_open: bool = True) -> None:
        """Private: see `mortality.open_study` and `mortality.build`."""
        self._database, self._schema = database.absolute(), schema
        self._held = connect(database) if keep_open else None
        self._backend = ibis.duckdb.from_connection(self._held or duckdb.connect())
        self._tables: dict[tuple[object, ...], MortalityTable] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the database.

        >>> mortality.open_study(built).close()
        """
        self._backend.disconnect()
        self._tables.clear()

    @property
    def models(self) -> list[str]:
        """The names of the result tables.

        >>> "mortality__exposure" in results.models
        True
        """
        names = self._arrow(
            "select table_name from information_schema.tables where table_catalog = current_database() "
            f"and table_schema = {literal(self._schema)}"
        )
        return sorted(name for name in names[0].to_pylist() if name.startswith(PREFIX))

    def model(self, name: str) -> ibis.Table:
        """A result table, as an Ibis table. The prefix `mortality__` may be left off.

        >>> int(results.model("exposure").deaths.sum().execute()) > 0
        True
        """
        name = self._known(name)
        if self._held:
            return self._backend.table(name, database=self._schema)
        return self._copy(f"from {self._relation(name)}")

    def frame(self, name: str) -> pd.DataFrame:
        """A result table, as a pandas frame.

        >>> "present_value" in results.frame("annuity_values")
        True
        """
        return pd.DataFrame(self._arrow(f"from {self._relation(self._known(name))}").to_pandas())

    def versions(self) -> pd.DataFrame:
        """The ledger: one row for each version of each mortality table.

        >>> results.versions().version.max().item()
        1
        """
        return self.frame("table_versions").sort_values(["table_name", "version"], ignore_index=True)

    def rates(self, table_name: str, version: int | None = None) -> ibis.Table:
        """The rates of a mortality table as an Ibis table, at the version that `table` would take.

        >>> "qx" in results.rates("best_estimate").columns
        True
        """
        table_name, number = self._version(table_name, version)[["table_name", "version"]]
        if not self._held:
            return self._copy(self._rates(table_name, number))
        rows = self.model("table_rates")
        return rows.filter(rows.table_name == table_name, rows.version == number)

    def table(self, table_name: str, version: int | None = None) -> MortalityTable:
        """A published table, to value on or to take further steps from. It carries the decisions of its build.

        It is the version in force today, unless `version` or a pin such as `best_estimate@draft` names another.

        >>> results.table("best_estimate").scale(factor=0.9).ages[1] > 100
        True
        """
        # A table is read once for each state of the database, and for each day, on which its approval may depend.
        files = [self._database, self._database.with_name(f"{self._database.name}.wal")]
        state = [(one.st_ino, one.st_mtime_ns, one.st_size) for one in (file.stat() for file in files if file.exists())]
        key = (table_name, version, datetime.date.today(), *state)
        if key not in self._tables:
            self._tables[key] = self._read_table(table_name, version)
        return self._tables[key]

    def _read_table(self, table_name: str, version: int | None) -> MortalityTable:
        entry = self._version(table_name, version)
        manifest = json.loads(entry["manifest"])
        table_name = entry["table_name"]
        rows = self._arrow(self._rates(table_name, manifest["version"])).to_pandas()
        recipe = {"base": {"name": table_name, "version": manifest["version"]}}
        made = Made(from_frame(rows, manifest["base_year"], manifest.get("traits")))
        earlier = [row | {EXPLORED: is_open(row)} for row in self._decisions_on(manifest)]
        decisions = Decisions(strict=manifest["settings"].get("strict", False))
        return MortalityTable(made, recipe, manifest["settings"]["horizon"], decisions, earlier=earlier)

    def annuity(
        self, table_name: str, *, sex: ArrayLike, age: ArrayLike, version: int | None = None, **terms: Any
    ) -> Values:
        """The present value of 1 a year. `terms` are the other keys of a study's `annuities`, such as `interest`.

        >>> results.annuity("best_estimate", sex="F", age=65, year=2025, interest=0, term=1)
        1.0
        """
        return self.table(table_name, version).annuity(sex=sex, age=age, **terms)

    def plot(self, sex: str | None = None) -> "Figure":
        """The ultimate rates of the build's tables for a sex, by default the first, as a Plotly figure.

        >>> "best_estimate" in [line.name for line in results.plot("F").data]
        True
        """
        charts = base_year_charts(self._query)
        if not charts or (sex and sex not in charts):
            raise MortalityError(f"the build has no table{f' for sex {sex}' if sex else ''}. {suggest(sex, charts)}")
        return figure(charts[sex or next(iter(charts))])

    def check_finished(self) -> None:
        """Raise unless the latest build went through to its end. If not, old and new results are mixed.

        >>> results.check_finished()
        """
        if not self._is_finished():
            raise MortalityError("the latest build did not finish, so its results do not belong together. Build again.")

    def _is_finished(self) -> bool:
        ends = [self._relation(name) for name in ("stg_mortality__study", "int_mortality__report")]
        query = f"from {ends[0]} join {ends[1]} using (build_id) where build_id != ''"  # as release 1 marked it
        if (status := f"{PREFIX}build_status") in self.models:
            query = f"from {self._relation(status)} where is_whole"
        try:
            return bool(len(self._arrow(f"select 1 {query}")))
        except (duckdb.BinderException, duckdb.CatalogException):
            return False

    def _arrow(self, sql: str) -> pa.Table:
        with self._held.cursor() if self._held else connect(self._database) as connection:
            return connection.sql(sql).to_arrow_table()

    def _copy(self, sql: str) -> ibis.Table:
        rows = ibis.memtable(self._arrow(sql))
        return self._backend.create_table(f"{rows.get_name()}_copy", rows)

    def _query(self, sql: str) -> pd.DataFrame:
        relations = {name.removeprefix(PREFIX): self._relation(name) for name in self.models}
        return pd.DataFrame(self._arrow(sql.format_map(relations)).to_pandas())

    def _relation(self, name: str) -> str:
        return f"{identifier(self._schema)}.{identifier(name)}"

    def _known(self, name: str) -> str:
        name = PREFIX + name.removeprefix(PREFIX)
        if name not in self.models:
            raise MortalityError(f'there is no result table "{name}". {suggest(name, self.models)}')
        return name

    def _rates(self, table_name: str, number: int) -> str:
        rows = self._relation(f"{PREFIX}table_rates")
        return f"from {rows} where table_name = {literal(table_name)} and version = {number}"

    def _version(self, label: str, version: int | None) -> "pd.Series[Any]":
        ledger = self.versions()
        table_name, pin = split_pin(label, set(ledger["table_name"]))
        if pin and version is not None:
            raise MortalityError(f"{label} names its version already. Leave out `version`.")
        own = ledger[ledger["table_name"] == table_name]
        if own.empty:
            raise MortalityError(f'there is no table "{table_name}". {suggest(table_name, set(ledger["table_name"]))}')
        if version is not None and version not in set(own["version"]):
            raise MortalityError(f'"{table_name}" has no version {version}. Choose from 1 to {own["version"].max()}.')
        manifests = own[["table_name", "version", "content_hash"]].to_dict("records")
        number = version or choose_number(cast(list[Manifest], manifests), pin, self._rows("approvals"))
        return own[own["version"] == number].iloc[-1]

    def _title(self) -> str:
        count = sum(map(is_open, self._findings()))
        doubt = f", published with {count} open decision{'s' if count > 1 else ''}" if count else ""
        return f"Results in {self._database}{doubt}"

    def _summary(self) -> pd.DataFrame:
        return (
            self.frame("current_tables").sort_values("table_name")
            if f"{PREFIX}current_tables" in self.models
            else pd.DataFrame()
        )

    def _warning_rows(self) -> pd.DataFrame:
        return pd.DataFrame(self._findings(), columns=COLUMNS)

    def _findings(self) -> list[FindingRow]:
        """The findings as the build judged them. Release 1 stored no severities."""
        rows = self._rows("warnings")
        return sorted(({"severity": "note", "accepted_reason": None} | row for row in rows), key=weight)

    def _decisions_on(self, manifest: Manifest) -> list[FindingRow]:
        """The decisions of the latest build that gave this version."""
        built = (row for row in self._rows("current_tables") if row.get("is_built", True))
        current = {(row.get("published_as", row["table_name"]), row["version"]) for row in built}
        if (manifest["table_name"], manifest["version"]) in current and self._is_finished():
            return decisions_among(self._findings())
        return decisions_on(self._database.parent / TABLES, manifest)

    def _rows(self, name: str) -> list[dict[str, Any]]:
        return self._arrow(f"from {self._relation(PREFIX + name)}").to_pylist() if PREFIX + name in self.models else []


def open_study(path: str | PathLike[str] = "build", schema: str = "main") -> Results:
    """Open the folder that a build wrote, or the DuckDB file of a dbt project that uses the package.

    >>> with mortality.open_study(built) as study:
    ...     len(study.frame("exposure")) > 0
    True
    """
    database = Path(path) / DATABASE if Path(path).is_dir() else Path(path)
    if not database.is_file():
        raise MortalityError(f"there is no database {database}. Build the study first.")
    return Results(database, schema)
