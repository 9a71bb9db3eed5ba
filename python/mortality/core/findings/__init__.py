"""What a calculation has to tell its user, and how much that weighs.

The YAML files beside this one register every code, for SQL and Python alike, with its severity and its manual entry.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, Context
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import yaml
from pydantic import Field, field_validator

from mortality.core.errors import MortalityError, suggest
from mortality.core.settings import OPEN, Name, Settings

MATERIAL = 0.005
"""A finding matters from this effect on: it could move a ratio, an annuity or a reserve by half a per cent."""
SIZES = ["deaths", "records", "money", "effect"]
COLUMNS = ["subject", "code", "message", "severity", "accepted_reason", *SIZES]
FindingRow = dict[str, Any]


class Finding(NamedTuple):
    code: str
    message: str
    """The cause in the user's own names and values, its size, and the key that settles it."""
    deaths: float | None = None
    """The deaths that it concerns, where they are known."""
    money: float | None = None
    """The amount or reserve that it concerns, where that is known."""
    records: float | None = None
    """The number of rows or cells that it concerns, where that is known."""
    effect: float | None = None
    """The share by which it could move a ratio, an annuity or a reserve: 0.02 stands for 2%."""

    def row(self, subject: str) -> FindingRow:
        """The subject is its place in the study."""
        return {"subject": subject, **self._asdict()}

    def about(self, label: str) -> Self:
        return self._replace(message=f"{label}: {self.message}")


class FindingKind(NamedTuple):
    area: str
    severity: Literal["note", "by_effect", "decide"]
    means: str
    do: str

    def severity_at(self, effect: float | None) -> str:
        """A finding of the class `by_effect` is a note only while its effect is known to be too small to matter."""
        if self.severity != "by_effect":
            return self.severity
        return "note" if effect is not None and abs(effect) < MATERIAL else "decide"


@cache
def register() -> dict[str, FindingKind]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    areas = {path.stem: yaml.load(path.read_bytes(), loader) for path in sorted(Path(__file__).parent.glob("*.yml"))}
    return {code: FindingKind(area, **entry) for area, codes in areas.items() for code, entry in codes.items()}


class Bounds(Settings):
    """The sizes up to which a finding is accepted. Once it grows past one of them, it is open again."""

    deaths: float | None = Field(default=None, ge=0)
    """The most deaths that it may concern."""
    records: float | None = Field(default=None, ge=0)
    """The most rows or cells that it may concern."""
    money: float | None = Field(default=None, ge=0)
    """The largest amount or reserve that it may concern."""
    effect: float | None = Field(default=None, ge=0)
    """The largest share by which it may move a result: 0.02 stands for 2%."""


class Accept(Settings):
    """A finding that you have looked at, and why the result stands all the same."""

    code: Name
    """The finding's code."""
    subject: Name | None = None
    """Its place in the study, such as `inputs.portfolio`. By default, every place."""
    reason: str = Field(pattern=r"\S", max_length=2000)
    """It goes into the manifest and the report."""

    up_to: Bounds = Bounds()
    """The bounds hold for all the findings of this entry together."""

    @field_validator("reason")
    @classmethod
    def _is_given(cls, reason: str) -> str:
        if reason == OPEN:
            raise ValueError(f"write your reason in place of {OPEN}.")
        return reason

    def names(self, row: Mapping[str, Any]) -> bool:
        return row["code"] == self.code and self.subject in (None, row["subject"])

    def exceeded_by(self, rows: Iterable[Mapping[str, Any]]) -> str:
        """A sentence on the first bound that these findings pass, or nothing while they stay within all."""
        sizes = total_sizes(rows)
        for name, bound in self.up_to.as_json().items():
            if name not in sizes:
                return f"Its entry under `accept` bounds `{name}`, which this finding does not measure."
            if sizes[name] > bound:
                return f"It is accepted up to `{name}: {bound:,.10g}`, and has grown to {sizes[name]:,.10g}."
        return ""


def total_sizes(rows: Iterable[Mapping[str, Any]]) -> dict[str, float]:
    """The known sizes of several findings. Counts and money add up, while the effect is the largest."""
    known: dict[str, list[float]] = {}
    for row in rows:
        for name in SIZES:
            if row.get(name) is not None and math.isfinite(row[name]):
                known.setdefault(name, []).append(abs(row[name]))
    return {name: (max if name == "effect" else math.fsum)(known[name]) for name in SIZES if name in known}


def judge(found: Iterable[Mapping[Any, Any]], accepts: Sequence[Accept] = ()) -> list[FindingRow]:
    """The rows of mortality__warnings, each once, in the order of `weight`."""
    rows = list({(row["subject"], row["code"], row["message"]): dict(row) for row in found}.values())
    rows += [_unused(one, rows).row("accept") for one in accepts if not any(map(one.names, rows))]
    for row in rows:
        row["severity"] = register()[row["code"]].severity_at(row.get("effect"))
    # An entry for one place takes its findings before an entry for every place does.
    unclaimed = rows
    for accept in sorted(accepts, key=lambda one: not one.subject):
        own = [row for row in unclaimed if accept.names(row)]
        unclaimed = [row for row in unclaimed if not accept.names(row)]
        decisions = [row for row in own if row["severity"] == "decide"]
        excess = accept.exceeded_by(decisions) if decisions else ""
        for row in decisions if excess else own:
            row |= {"message": f"{row['message']} {excess}"} if excess else {"accepted_reason": accept.reason}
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
    known = total_sizes([row])
    sizes = (-known.get(name, 0) for name in ("effect", "money", "deaths", "records"))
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


def accept_entries(rows: Iterable[Mapping[Any, Any]]) -> list[dict[str, Any]]:
    """An entry of `accept` for each open decision, bounded by its present size. The reason is the user's to give."""
    groups: dict[tuple[str, str], list[Mapping[Any, Any]]] = {}
    for row in sorted(filter(is_open, rows), key=weight):
        groups.setdefault((row["code"], row["subject"]), []).append(row)
    entries = []
    for (code, subject), own in groups.items():
        bounds = {name: _rounded_up(size) for name, size in total_sizes(own).items()}
        entries.append({"code": code, "subject": subject, "reason": OPEN} | ({"up_to": bounds} if bounds else {}))
    return entries


def _rounded_up(size: float) -> float:
    """To two significant digits, so that a bound reads well and rounding alone never passes it."""
    rounded = Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(float(size)))
    return int(rounded) if rounded == int(rounded) else float(rounded)


def accept_lines(rows: Iterable[Mapping[Any, Any]]) -> str:
    """The lines to paste into a study."""
    style: dict[str, Any] = {"default_flow_style": True, "sort_keys": False, "allow_unicode": True, "width": math.inf}
    return "\n".join(["accept:", *(f"  - {yaml.safe_dump(one, **style).strip()}" for one in accept_entries(rows))])


def refuse_open(rows: Iterable[Mapping[Any, Any]]) -> None:
    """Stop a strict build, and list every open decision at once."""
    if waiting := sorted(filter(is_open, rows), key=weight):
        count = "1 decision is" if len(waiting) == 1 else f"{len(waiting)} decisions are"
        advice = (
            "Settle each one by the key that it names. Where the result stands all the same, paste its line into the "
            f"study, with your reason in place of {OPEN}:"
        )
        lines = [f"{count} open, so nothing was published.", *map(finding_line, waiting), advice, accept_lines(waiting)]
        raise MortalityError("\n".join(lines))
