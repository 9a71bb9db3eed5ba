"""What a calculation has to tell its user, and how much that weighs.

The YAML files beside this one register every code, for SQL and Python alike, with its severity and its manual entry.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import yaml
from pydantic import Field

from mortality.core.errors import MortalityError, suggest
from mortality.core.settings import Name, Settings

Severity = Literal["note", "decide"]
COLUMNS = ["subject", "code", "message", "severity", "accepted_reason", "deaths", "money"]
FindingRow = dict[str, Any]


class Finding(NamedTuple):
    code: str
    message: str
    """The cause in the user's own names and values, its size, and the key that settles it."""
    deaths: float | None = None
    """The deaths that it concerns, where they are known. With `money`, this orders the findings."""
    money: float | None = None

    def row(self, subject: str) -> FindingRow:
        """The subject is its place in the study."""
        return {"subject": subject, **self._asdict()}

    def about(self, label: str) -> Self:
        return self._replace(message=f"{label}: {self.message}")


class FindingKind(NamedTuple):
    area: str
    severity: Severity
    means: str
    do: str


@cache
def register() -> dict[str, FindingKind]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    areas = {path.stem: yaml.load(path.read_bytes(), loader) for path in sorted(Path(__file__).parent.glob("*.yml"))}
    return {code: FindingKind(area, **entry) for area, codes in areas.items() for code, entry in codes.items()}


class Accept(Settings):
    """A finding that you have looked at, and why the result stands all the same."""

    code: Name
    """The finding's code."""
    subject: Name | None = None
    """Its place in the study, such as `inputs.portfolio`. By default, every place."""
    reason: str = Field(pattern=r"\S", max_length=2000)
    """It goes into the manifest and the report."""

    def covers(self, row: Mapping[str, Any]) -> bool:
        return row["code"] == self.code and self.subject in (None, row["subject"])


def judge(found: Iterable[Mapping[Any, Any]], accepts: Sequence[Accept] = ()) -> list[FindingRow]:
    """The rows of mortality__warnings, each once, in the order of `weight`."""
    rows = list({(row["subject"], row["code"], row["message"]): dict(row) for row in found}.values())
    rows += [_unused(one, rows).row("accept") for one in accepts if not any(map(one.covers, rows))]
    for row in rows:
        reasons = (one.reason for one in sorted(accepts, key=lambda one: not one.subject) if one.covers(row))
        row |= {
            "severity": register()[row["code"]].severity,
            "accepted_reason": next(reasons, row.get("accepted_reason")),
        }
    return sorted(({name: row.get(name) for name in COLUMNS} for row in rows), key=weight)


def _unused(accept: Accept, rows: Sequence[FindingRow]) -> Finding:
    subjects = {row["subject"] for row in rows if row["code"] == accept.code}
    if accept.code not in register():
        mend = f"There is no such code. {suggest(accept.code, register())}"
    else:
        mend = f"It is raised elsewhere. {suggest(accept.subject, subjects)}" if subjects else "Remove the entry."
    place = f" in {accept.subject}" if accept.subject else ""
    return Finding("unused_accept", f"the entry for {accept.code}{place} matches no finding. {mend}")


def is_open(row: Mapping[Any, Any]) -> bool:
    return row["severity"] == "decide" and not isinstance(row["accepted_reason"], str)


def weight(row: Mapping[Any, Any]) -> tuple[Any, ...]:
    """Open decisions first, then accepted ones, then notes; within each, the largest first."""
    sizes = (-abs(size) if size and size == size else 0 for size in (row["money"], row["deaths"]))
    return not is_open(row), row["severity"], *sizes, row["subject"], row["code"], row["message"]


def label(row: Mapping[Any, Any]) -> str:
    return "Accepted" if isinstance(row["accepted_reason"], str) else str(row["severity"]).capitalize()


def folded(rows: Iterable[Mapping[Any, Any]]) -> list[FindingRow]:
    """For reading: one row for a note that several places raise in the same words."""
    kept: dict[tuple[str, ...], FindingRow] = {}
    for row in rows:
        key = row["code"], row["message"], "" if label(row) == "Note" else row["subject"]
        kept[key] = {**row, "subject": f"{kept[key]['subject']}, {row['subject']}"} if key in kept else dict(row)
    return list(kept.values())


def finding_line(row: Mapping[Any, Any]) -> str:
    """As the command, the library and the report show it."""
    reason = f" Reason: {row['accepted_reason']}" if isinstance(row["accepted_reason"], str) else ""
    return f"{label(row)}: {row['subject']} ({row['code']}): {row['message']}{reason}"


def refuse_open(rows: Iterable[Mapping[Any, Any]]) -> None:
    """What `strict` does."""
    if waiting := [row for row in sorted(rows, key=weight) if is_open(row)]:
        example = f"accept: [{{code: {waiting[0]['code']}, subject: {json.dumps(waiting[0]['subject'])}, reason: ...}}]"
        raise MortalityError(
            "\n".join(map(finding_line, waiting))
            + f"\nThe study is strict, so nothing was published. Settle each finding, or accept it: {example}"
        )
