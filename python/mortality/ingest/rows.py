"""An input's typed rows, on the way from the file to the plan. The SQL built on them runs on DuckDB and on Spark."""

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

from mortality.core.findings import Finding

RunQuery = Callable[[str], list[Any]]
"""Runs a query where the rows are, and returns the result's rows."""


@dataclass(frozen=True)
class TypedRows:
    sql: str
    columns: tuple[str, ...]
    """The rows have `record_number`, the layout's columns and `segments`. `status_code` is the status as text.
    `unreadable` names the first column whose value could not be read, which rejects the record, and
    `unreadable_optional` names the first such tentative column, which rejects nothing."""
    headers: Mapping[str, str]
    """The user's name for each column of the layout that the rows have. It is empty for one that is derived."""
    run_query: RunQuery
    uncertain_days: Mapping[str, int] = field(default_factory=dict)
    """For each column of dates whose days are assumed, the number of days by which a date may be out."""
    findings: tuple[Finding, ...] = ()

    @property
    def money(self) -> str:
        """The column by which the rows of a book are sized."""
        return "sum_assured" if "sum_assured" in self.columns else "amount"

    def with_columns(self, **values: str) -> Self:
        """Replace or add columns. Each SQL expression refers to the columns as they were before this call."""
        columns = tuple(dict.fromkeys([*self.columns, *values]))
        selected = ", ".join(f"{values[name]} as {name}" if name in values else name for name in columns)
        return replace(self, sql=f"select {selected} from ({self.sql}) as shaped", columns=columns)

    def with_derived(self, *derived: str, **uncertain_days: int) -> Self:
        """Record that the rows now have these columns. A keyword gives the days by which a derived date may be out."""
        headers = {**dict.fromkeys([*derived, *uncertain_days], ""), **self.headers}
        return replace(self, headers=headers, uncertain_days={**self.uncertain_days, **uncertain_days})

    def with_findings(self, *findings: Finding) -> Self:
        return replace(self, findings=(*self.findings, *findings))

    def select(self, values: str, rest: str = "") -> list[Any]:
        return self.run_query(f"select {values} from ({self.sql}) as records {rest}")


def has_status(texts: Iterable[str]) -> str:
    """The SQL condition that a row has one of these statuses.

    DuckDB and Spark escape text differently, so a status with any special character is compared by its hash.
    """
    tests = [
        f"status_code = '{text}'"
        if re.fullmatch(r"[\w .-]*", text)
        else f"md5(status_code) = '{hashlib.md5(text.encode(), usedforsecurity=False).hexdigest()}'"
        for text in sorted(texts)
    ]
    return f"({' or '.join(tests) or 'false'})"


def day(value: date) -> str:
    return f"date '{value}'"
