"""The tables that a build's results rest on, each under the label that the study gives it.

A label is a table's name, perhaps with a pin. It stands for the table that this build makes, or for a stored version.
This is settled once, in the stage that assembles the tables. Later stages look their tables up by label.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from mortality.core.errors import located
from mortality.core.findings import Finding, FindingRow
from mortality.core.pins import as_draft
from mortality.recipes.assembly import Assembled, Assembly
from mortality.recipes.lineage import with_names
from mortality.recipes.recipe import Recipe
from mortality.stages.database import Build, Relation, read_result
from mortality.stages.table_bundles import read_tables
from mortality.study.approvals import read_verdicts
from mortality.study.schema import Study
from mortality.tables.rated import Rating
from mortality.tables.table import Table
from mortality.versions.choice import VersionChooser
from mortality.versions.decisions import open_decisions_on
from mortality.versions.store import Store, Version


def open_chooser(build: Build) -> VersionChooser:
    study = build.study
    verdicts = read_verdicts(build.folder / study.approvals.file) if study.approvals.tables else []
    today, store = date.fromisoformat(build.row["today"]), Store(build.tables_folder)
    return VersionChooser(store, study.approvals, verdicts, today, study.table_names(), study.published_tables())


@dataclass
class UsedTables:
    study: Study
    chooser: VersionChooser
    assembly: Assembly
    tables: dict[str, Assembled] = field(default_factory=dict, init=False)
    """By label."""
    _chosen: dict[str, Version | str] = field(default_factory=dict, init=False)
    _built: set[str] = field(default_factory=set, init=False)
    """The labels that stand for what this build makes, be it a new version or one that is stored already."""
    _dated: dict[tuple[str, str], str] = field(default_factory=dict, init=False)
    """For each valuation and each of its labels, the label of the version that it takes on its date."""

    def __post_init__(self) -> None:
        study, today = self.study, self.chooser.today
        self.chooser.check_verdicts(self._make)
        approved = {
            one.table
            for one in self.chooser.verdicts
            if one.decision == "approved" and str(one.valid_from) <= str(today)
        }
        for name in study.published_tables():
            if name in approved or name not in study.approvals.tables:
                self._add(name)
            if name not in self._built:
                self._add(as_draft(name))
        for place, labels in study.table_uses().items():
            with located(place):
                for label in () if place.startswith("valuations.") else labels:
                    self._add(label)
        for name, valuation in study.valuations.items():
            with located(f"valuations.{name}"):
                labels = study.without_sets([*valuation.tables, *filter(None, [valuation.second_table])])
                self._dated |= {(name, label): self._on(label, valuation.date) for label in labels}
        for label in study.base_labels():
            if self.chooser.split(label)[1]:
                self._add(label)

    def _make(self, name: str) -> Table:
        return self.assembly.get(name).table

    def _add(self, label: str) -> None:
        if label in self.tables:
            return
        self._chosen[label] = chosen = self.chooser.choose(label, self._make)
        name = chosen if isinstance(chosen, str) else chosen.name
        if isinstance(chosen, str) or (name in self.study.published_tables() and chosen.is_same(self._make(name))):
            self.tables[label] = self.assembly.get(name)
            self._built.add(label)
        else:
            self.tables[label] = Assembled(chosen.table(), {"base": {"name": label}})

    def _on(self, label: str, day: date) -> str:
        chosen = self.chooser.choose(label, self._make, day)
        if label in self.study.approvals.tables and chosen != self._chosen.get(label):
            label = as_draft(chosen) if isinstance(chosen, str) else f"{chosen.name}@{chosen.number}"
        self._add(label)
        return label

    def results(self) -> dict[str, list[dict[str, Any]]]:
        """For the bundle. A version that is not stored yet has the number 0 until publication."""
        return {
            "labels": [
                {"table_name": label, "is_built": label in self._built}
                | {"published_as": one if isinstance(one, str) else one.name}
                | {"version": 0 if isinstance(one, str) else one.number}
                for label, one in self._chosen.items()
            ],
            "valued_labels": [
                {"valuation": valuation, "table_name": label, "takes": taken}
                for (valuation, label), taken in self._dated.items()
            ],
        }

    def findings(self, store: Store) -> Iterator[FindingRow]:
        """What an earlier version brings with it, or cannot give."""
        stored = {
            label: one for label, one in self._chosen.items() if isinstance(one, Version) and label not in self._built
        }
        for label, version in stored.items():
            if codes := sorted({row["code"] for row in open_decisions_on(store.root, version.manifest)}):
                message = f'version {version.number} of "{version.name}" has open decisions: {", ".join(codes)}.'
                yield Finding("version_has_open_decisions", f"{message} Use another version.").row(f"tables.{label}")
        for (valuation, label), taken in self._dated.items():
            rating = Rating.of(self.tables[taken].table)
            rests_on_stored = taken in stored or not self._bases(taken).isdisjoint(stored)
            if rests_on_stored and rating and rating.open_factors and self.study.valuations[valuation].own_levels:
                message = (
                    f'"{label}" takes an earlier version, which holds the base level of '
                    f"{', '.join(rating.open_factors)} alone, so contracts cannot be valued at their own levels. "
                    "Publish and value a table for each level, or set `own_levels: false`."
                )
                yield Finding("version_at_base_level", message).row(f"valuations.{valuation}")

    def _bases(self, label: str) -> set[str]:
        return set(self.study.base_labels(self.study.with_ancestors([label])))


class ValuedTables:
    """The assembled tables as the valuations take them: each with the versions in force on its date."""

    def __init__(self, study: Study, assembled: Relation) -> None:
        self._study, self._tables = study, read_tables(assembled)
        self._recipe_names = {
            row["table_name"]: row["published_as"] if row["is_built"] else f"{row['published_as']}@{row['version']}"
            for row in read_result(assembled, "labels").to_dict("records")
        }
        self._taken: dict[date, dict[str, str]] = {}
        for row in read_result(assembled, "valued_labels").to_dict("records"):
            self._taken.setdefault(study.valuations[row["valuation"]].date, {})[row["table_name"]] = row["takes"]

    def tables_on(self, day: date) -> dict[str, Table]:
        """By label."""
        return {label: self._tables[taken] for label, taken in self._taken[day].items()}

    def recipe_name(self, day: date, label: str) -> str:
        """The name by which `recipes` know that table."""
        return str(self._recipe_names[self._taken[day][label]])

    def recipes(self) -> dict[str, Recipe]:
        """For making tables again. In these, a plain name means what this build makes, and a pin a stored version."""
        recipes = self._study.tables.items()
        return {name: with_names(recipe, self._recipe_names | {name: name}) for name, recipe in recipes}
