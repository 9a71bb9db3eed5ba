"""Decisions on versions, and the days on which each version is in force."""

import datetime
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from mortality.core.errors import MortalityError
from mortality.core.pins import DRAFT, as_draft, is_number
from mortality.core.settings import Name, Settings
from mortality.files.atomic import replacing
from mortality.files.hashing import value_sha256
from mortality.versions.manifest import Manifest
from mortality.versions.store import Store

DEFAULT_FILE = "approvals.yml"
STATUS_FILE = ".status.json"
"""In the store. It holds the rows of mortality__approvals, for the commands that open no database."""
HASH_LENGTH = 12
HashStart = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, pattern="^ *[0-9a-fA-F]{1,64} *$")]
Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
StatusRow = dict[str, Any]
"""A row of mortality__approvals, with its dates as ISO text."""


class Approvals(Settings):
    """The tables whose versions are reviewed before they are used."""

    tables: list[Name] = []
    """A new version of one of these is a draft. Results go on using the version in force until it is approved."""
    file: Name = DEFAULT_FILE
    """The file of decisions, to which `mortality approve` and `mortality reject` add."""


class Verdict(Settings):
    """One entry of the approvals file."""

    table: Name
    hash: HashStart
    traits: HashStart | None = None
    """Only where versions with the same rates differ in their traits: the hash of the traits that are meant."""
    decision: Literal["approved", "rejected"]
    valid_from: datetime.date | None = Field(default=None, alias="from")
    by: Words
    reason: Words | None = None

    @model_validator(mode="after")
    def _approval_has_a_day(self) -> Self:
        if self.decision == "approved" and self.valid_from is None:
            raise ValueError("an approval needs the day from which it holds. Add `from: 2025-12-31`.")
        return self


def traits_hash(manifest: Manifest) -> str:
    return value_sha256(json.dumps(manifest.get("traits", {}), sort_keys=True))


def find_by_hash(manifests: Iterable[Manifest], start: str, traits: str | None = None) -> Manifest | None:
    """The version with this content. If a table has had the same content twice, the first is meant."""
    found = [
        one
        for one in manifests
        if one["content_hash"].startswith(start) and (not traits or traits_hash(one).startswith(traits))
    ]
    if len({one["content_hash"] for one in found}) > 1:
        choices = ", ".join(f"{one['content_hash'][:HASH_LENGTH]} (version {one['version']})" for one in found[:5])
        raise MortalityError(f"the hash {start} matches several versions: {choices}. Write more of it.")
    return found[0] if found else None


def verdict_in_force(verdicts: Iterable[Verdict], name: str, day: datetime.date) -> Verdict | None:
    """The table's last approval in the file whose `from` is no later than the day."""
    approvals = [one for one in verdicts if one.table == name and one.decision == "approved"]
    return next((one for one in reversed(approvals) if one.valid_from and one.valid_from <= day), None)


def status_rows(manifests: Sequence[Manifest], verdicts: Sequence[Verdict], needs_approval: bool) -> list[StatusRow]:
    """One table's rows of mortality__approvals. `manifests` are its versions, oldest first, and `verdicts` its own."""
    if not needs_approval:
        days = [one["created_at"][:10] for one in manifests]
        return [
            _row(one, "published", valid_from=day, valid_to=next_day)
            for one, day, next_day in zip(manifests, days, [*days[1:], None], strict=True)
        ]
    rows: list[StatusRow] = []
    replaced_on = None
    for position, verdict in reversed(list(enumerate(verdicts, 1))):
        manifest = find_by_hash(manifests, verdict.hash, verdict.traits)
        assert manifest, "every entry was matched before publication"
        row = _row(manifest, verdict.decision, decided_by=verdict.by, reason=verdict.reason, position=position)
        if verdict.decision == "approved":
            start = str(verdict.valid_from)
            row |= {"valid_from": start, "valid_to": replaced_on and max(start, replaced_on)}
            replaced_on = min(start, replaced_on or start)
        rows.insert(0, row)
    decided = {row["version"] for row in rows}
    firsts: dict[tuple[str, str], int] = {}
    for one in manifests:
        first = firsts.setdefault((one["content_hash"], traits_hash(one)), one["version"])
        if first != one["version"] and first in decided:
            rows.append(
                _row(one, "repeated", reason=f"The decisions on version {first} hold, as its content is the same.")
            )
        elif one["version"] not in decided:
            rows.append(_row(one, "draft"))
    return rows


def _row(manifest: Manifest, status: str, **more: Any) -> StatusRow:
    known = {key: manifest[key] for key in ("table_name", "version", "content_hash")}
    return (
        known
        | {"status": status}
        | dict.fromkeys(["valid_from", "valid_to", "decided_by", "reason", "position"])
        | more
    )


def number_in_force(rows: Iterable[Mapping[str, Any]], name: str, latest: int, day: datetime.date) -> int | None:
    """By the rows of mortality__approvals. For a table that needs no approval it is the latest version."""
    own = [row for row in rows if row["table_name"] == name and row["status"] != "published"]
    if not own:
        return latest
    periods = (row for row in own if row["status"] == "approved" and str(row["valid_from"]) <= str(day))
    return next(
        (int(row["version"]) for row in periods if not row["valid_to"] or str(day) < str(row["valid_to"])), None
    )


def choose_number(manifests: Sequence[Manifest], pin: str | None, rows: Collection[Mapping[str, Any]]) -> int:
    """The number of a table's version for a pin, or without one the number in force today by these status rows."""
    name, latest = manifests[-1]["table_name"], int(manifests[-1]["version"])
    if pin is None:
        if number := number_in_force(rows, name, latest, datetime.date.today()):
            return number
        raise MortalityError(
            f'no approved version of "{name}" is in force today. Approve one and build, or write {as_draft(name)}.'
        )
    if pin == DRAFT:
        return latest
    if is_number(pin):
        if int(pin) not in (one["version"] for one in manifests):
            raise MortalityError(f'"{name}" has no version {pin}; its latest is {latest}.')
        return int(pin)
    if found := find_by_hash(manifests, pin):
        return int(found["version"])
    raise MortalityError(f'"{name}" has no version whose hash starts with {pin}. `mortality versions` lists them.')


def read_status(store: Store) -> list[StatusRow]:
    """The status of the versions that need approval, as the latest build found it."""
    path = store.root / STATUS_FILE
    try:
        return list(json.loads(path.read_bytes())) if path.exists() else []
    except (TypeError, ValueError):
        raise MortalityError(f"{path} is damaged. Delete it, and build again.") from None


def write_status(store: Store, rows: Iterable[StatusRow]) -> None:
    if not (reviewed := [row for row in rows if row["status"] != "published"]):
        (store.root / STATUS_FILE).unlink(missing_ok=True)
        return
    with replacing(store.root / STATUS_FILE) as draft:
        draft.write_text(json.dumps(reviewed), encoding="utf-8")
