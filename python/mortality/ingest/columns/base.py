"""What the readers of single columns have in common."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from mortality.core.findings import Finding
from mortality.ingest.open.origins import Origin
from mortality.ingest.sql import literal, path_literal

SAMPLE = 50_000
"""Where this many first rows of a column are clean, it is not searched further. Each later value is still checked."""
BLANKS = " \t\n\u00a0\u202f\u2009\u3000"
NO_VALUE = ("", "na", "n/a", "null", "\\n", "none", "nan", "nat", ".", "-")
"""What R, SAS, pandas and databases write for an empty value."""
NARROW = " +-./_0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
WIDE = "\u3000" + "".join(chr(ord(letter) + 0xFEE0) for letter in NARROW[1:])
NUMERIC = ("tinyint", "smallint", "integer", "bigint", "hugeint", "float", "double", "decimal")


@dataclass(frozen=True)
class TypedColumn:
    """How one column is read, in SQL."""

    value: str
    fault: str | None = None
    """The condition under which a null `value` stands for something that could not be read."""
    join: str = ""
    findings: tuple[Finding, ...] = ()
    """The plan puts the file and the column in front of each message."""
    uncertain_days: int = 0
    """For dates whose days are assumed, by how many days one may be out."""


@dataclass(frozen=True)
class SourceColumn:
    """A column as the user gave it."""

    connection: duckdb.DuckDBPyConnection
    origin: Origin
    source: str
    """The SQL that selects the column from its origin."""
    name: str
    """The alias by which the plan's SQL refers to the column."""
    type: str

    @property
    def is_numeric(self) -> bool:
        return self.type.removeprefix("u") in NUMERIC

    @property
    def is_fractional(self) -> bool:
        return self.type in ("float", "double", "decimal")

    @property
    def is_instant(self) -> bool:
        return self.type == "timestamp with time zone"

    @property
    def is_sampled(self) -> bool:
        return self.origin.rows > SAMPLE

    @property
    def text(self) -> str:
        """The SQL for the value as untrimmed text. A whole number has no decimals, whatever its type."""
        name = self.name
        if self.is_fractional:
            whole = f"case when {name} = floor({name}) then cast(try_cast({name} as hugeint) as varchar) end"
            return f"case when not isnan({name}) then coalesce({whole}, cast({name} as varchar)) end"
        if self.is_instant:  # in UTC, and not in the machine's zone
            name = f"make_timestamp(epoch_us({name}))"
        return name if self.type == "varchar" else f"cast({name} as varchar)"

    def survey(self, select: str, rest: str = "", whole: bool = False) -> list[Any]:
        """Query the first rows of this column, or with `whole` all of them."""
        rows = f"select {self.source} as {self.name} from {self.origin.sql}" + ("" if whole else f" limit {SAMPLE}")
        return self.connection.sql(f"select {select} from ({rows}) {rest}").fetchall()


def trimmed(text: str) -> str:
    return f"trim({text}, {literal(BLANKS)})"


def narrowed(text: str) -> str:
    """Full-width letters, digits and signs as the plain ones. The test spares plain text the work."""
    return f"case when {is_ascii(text)} then {text} else translate({text}, {literal(WIDE)}, {literal(NARROW)}) end"


def is_ascii(text: str) -> str:
    return f"strlen({text}) = length({text})"


def lookup_table(path: Path) -> str:
    """DuckDB does not know a CSV file's size, and would hold it in memory unless this side looks like a single row."""
    source = f"read_parquet({path_literal(path)}, hive_partitioning = false) as known"
    return f"(select unnest(list(known), recursive := true) from {source})"


def among(value: str, choices: Iterable[str]) -> str:
    """This avoids `in`, because DuckDB turns a long list into a join, and then works out `value` for every row."""
    return f"list_contains([{', '.join(map(literal, choices))}], {value})"


def is_filled(text: str, empties: Iterable[str] = NO_VALUE) -> str:
    """The test for null comes first, which spares empty cells the string work."""
    return f"case when {text} is not null then not {among(f'lower({trimmed(text)})', empties)} end"
