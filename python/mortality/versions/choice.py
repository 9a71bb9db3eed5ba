"""Which version a study means where it names a table: a pinned one, the one in force, or the one that it makes now."""

import datetime
from collections.abc import Callable, Collection, Sequence
from functools import cache

from mortality.core.errors import MortalityError, located, suggest
from mortality.core.pins import DRAFT, as_draft, is_number, split_pin
from mortality.tables.frames import to_frame
from mortality.tables.table import Table
from mortality.versions.approvals import (
    HASH_LENGTH,
    Approvals,
    Verdict,
    choose_number,
    find_by_hash,
    verdict_in_force,
)
from mortality.versions.manifest import Manifest, content_hash
from mortality.versions.store import Store, Version

Make = Callable[[str], Table]
"""Gives the table that this build makes under a name. It is called only where no stored version answers."""


class VersionChooser:
    """`names` are all tables that the study can make, and `published` those of them that this build publishes."""

    def __init__(
        self,
        store: Store,
        approvals: Approvals,
        verdicts: Sequence[Verdict],
        today: datetime.date,
        names: Collection[str],
        published: Collection[str],
    ) -> None:
        self.approvals, self.verdicts, self.today = approvals, verdicts, today
        self._store, self._names, self._published = store, names, published
        self.history = cache(store.versions)

    def split(self, label: str) -> tuple[str, str | None]:
        return split_pin(label, self._names)

    def choose(self, label: str, make: Make, day: datetime.date | None = None) -> Version | str:
        """The stored version that the label means on a day, by default today; or else the name of the table to make."""
        name, pin = self.split(label)
        if pin == DRAFT or (pin is None and name not in self.approvals.tables):
            return name
        if pin is None:
            if verdict := verdict_in_force(self.verdicts, name, day or self.today):
                return self.decided_on(verdict, make)
            raise MortalityError(self._none_in_force(name, day or self.today))
        if not is_number(pin):
            return self._by_hash(name, pin, None, make)
        if not (history := self.history(name)):
            stored = {version.name for version in self._store.versions()}
            mend = "Build once without the pin." if name in self._names else suggest(name, stored)
            raise MortalityError(f'{label} names a version, but no version of "{name}" has been published here. {mend}')
        return history[choose_number([one.manifest for one in history], pin, ()) - 1]

    def table_or_name(self, label: str, make: Make) -> Table | str:
        """As `choose`, in the form that `Assembly` takes."""
        chosen = self.choose(label, make)
        return chosen if isinstance(chosen, str) else chosen.table()

    def decided_on(self, verdict: Verdict, make: Make) -> Version | str:
        """The version that an entry of the file names, or the table's name if it is the one that this build makes."""
        with located(f"{self.approvals.file}, entry {self.verdicts.index(verdict) + 1}"):
            return self._by_hash(verdict.table, verdict.hash, verdict.traits, make)

    def check_verdicts(self, make: Make) -> None:
        """Every entry must name one version, and a version that was rejected must have left force."""
        chosen = [self.decided_on(verdict, make) for verdict in self.verdicts]
        versions = [one if isinstance(one, str) else one.folder for one in chosen]
        last = dict(zip(versions, self.verdicts, strict=True))
        days = {
            self.today,
            *(one.valid_from for one in self.verdicts if one.valid_from and one.valid_from > self.today),
        }
        for name in self.approvals.tables:
            for verdict in filter(None, (verdict_in_force(self.verdicts, name, day) for day in sorted(days))):
                if last[versions[self.verdicts.index(verdict)]].decision == "rejected":
                    raise MortalityError(
                        f'{self.approvals.file}: the version {verdict.hash} of "{name}" is rejected, but its approval '
                        "still holds. To roll it back, approve another version from the day on which it is to end."
                    )

    def _by_hash(self, name: str, start: str, traits: str | None, make: Make) -> Version | str:
        history = self.history(name)
        if found := find_by_hash((one.manifest for one in history), start, traits):
            return history[int(found["version"]) - 1]
        known = [one.manifest for one in history]
        if name in self._published and not (history and history[-1].is_same(make(name))):
            known.append(_unpublished_manifest(make(name), len(history) + 1))
            if find_by_hash(known[-1:], start, traits):
                return name
        if not known:
            raise MortalityError(f'there is no table "{name}". {suggest(name, self._published)}')
        latest = known[-1]["content_hash"][:HASH_LENGTH]
        raise MortalityError(
            f'the hash {start} matches no version of "{name}"; the latest is {latest}. '
            "Correct it. If another target published that version, give this one a copy of its folder of versions."
        )

    def _none_in_force(self, name: str, day: datetime.date) -> str:
        starts = [one.valid_from for one in self.verdicts if one.table == name and one.decision == "approved"]
        if starts:
            return (
                f'no approved version of "{name}" is in force on {day}; the first holds from {min(map(str, starts))}. '
                f"Approve a version from that day or earlier, or pin one, as in {name}@1."
            )
        problem = f'"{name}" needs approval, and {self.approvals.file} approves no version of it.'
        if self.history(name):
            return f"{problem} Run `mortality approve {name}`, or write {as_draft(name)} here."
        return f"{problem} Write {as_draft(name)} here and build a first draft. Then run `mortality approve {name}`."


def _unpublished_manifest(table: Table, number: int) -> Manifest:
    digest = content_hash(to_frame(table), table.base_year)
    return {"version": number, "content_hash": digest, "traits": dict(table.traits)}
