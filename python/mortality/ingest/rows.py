"""An input's typed rows, on the way from the file to the plan. The SQL built on them runs on DuckDB and on Spark."""

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

from mortality.core.findings import Finding

Ask = Callable[[str], list[Any]]
"""Runs a query where the rows are, and returns the result's rows."""


@dataclass(frozen=True)
class TypedRows:
    sql: str
    columns: tuple[str, ...]
    """record_number, the layout's columns, segments, unreadable, and these two: `status_code`, the status as text,
    and `passed_over`, the first tentative column whose value could not be read."""
    headers: Mapping[str, str]
    """The user's name for each column of the layout that the rows have. It is empty for one that is derived."""
    ask: Ask
    slack: Mapping[str, int] = field(default_factory=dict)
    """For each column of dates whose days are assumed, by how many days one may be out."""
    findings: tuple[Finding, ...] = ()

    def setting(self, **values: str) -> Self:
        """With these columns replaced or added. Each value is in terms of the columns as they were."""
        columns = tuple(dict.fromkeys([*self.columns, *values]))
        selected = ", ".join(f"{values[name]} as {name}" if name in values else name for name in columns)
        return replace(self, sql=f"select {selected} from ({self.sql}) as shaped", columns=columns)

    def having(self, *derived: str, **slack: int) -> Self:
        headers = {**dict.fromkeys([*derived, *slack], ""), **self.headers}
        return replace(self, headers=headers, slack={**self.slack, **slack})

    def telling(self, *findings: Finding) -> Self:
        return replace(self, findings=(*self.findings, *findings))

    def select(self, values: str, rest: str = "") -> list[Any]:
        return self.ask(f"select {values} from ({self.sql}) as records {rest}")


def has_status(texts: Iterable[str]) -> str:
    """The two engines quote differently, so a code with any sign in it is compared by its hash."""
    tests = [
        f"status_code = '{text}'"
        if re.fullmatch(r"[\w .-]*", text)
        else f"md5(status_code) = '{hashlib.md5(text.encode(), usedforsecurity=False).hexdigest()}'"
        for text in sorted(texts)
    ]
    return f"({' or '.join(tests) or 'false'})"


def day(value: date) -> str:
    return f"date '{value}'"
