"""What a new version was made from, and the proof that it was."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from mortality.core.errors import MortalityError
from mortality.files.hashing import code_sha256
from mortality.stages.database import Build, Relation
from mortality.stages.table_bundles import read_tables
from mortality.study.branches import BRANCHES
from mortality.study.yaml_text import load_yaml
from mortality.tables.frames import to_frame
from mortality.tables.table import Table
from mortality.versions.manifest import Manifest, content_hash
from mortality.versions.named_files import hash_files
from mortality.versions.references import STORED, references, rests_on
from mortality.versions.store import Version

SELECT_MORE = "Build again; if you select models, add +int_mortality__publication to the selection."


def refuse_changed_sources(build: Build) -> None:
    """The study's row and each plan must describe the files, the settings and the code as they are now."""
    for row in build.row, *build.plans:
        files = json.loads(row["files"])
        for name in (name for name, now in hash_files(files, build.folder).items() if now != files[name]):
            advice = "Build again once it is complete." if row is build.row else SELECT_MORE
            raise MortalityError(f"{name} has changed since it was read, so nothing was published. {advice}")
    if build.row["code"] != code_sha256():
        raise MortalityError(
            f"the package has changed since the study was read, so nothing was published. {SELECT_MORE}"
        )
    for plan in build.plans:
        if plan["study_key"] != BRANCHES[plan["branch"]].key(build.study, build.folder):
            raise MortalityError(
                f"an earlier build read the {plan['branch']} with other settings, so nothing was published. "
                f"{SELECT_MORE}"
            )


class Provenance:
    """`fits` are the bundles with the tables of graduations, factor models and projections.

    `tables` are those that this build makes, by name, and `stored` the stored versions that it uses, by label.
    """

    def __init__(
        self, build: Build, fits: Sequence[Relation], tables: Mapping[str, Table], stored: Mapping[str, Version]
    ) -> None:
        self._build, self._fits, self._tables, self._stored = build, fits, tables, stored
        self._hashes: dict[int, str] = {}

    def of(self, name: str, findings: Sequence[Any]) -> Manifest:
        """The keys of the manifest of the table `name`."""
        study, (settings, given) = self._build.study, self._keys
        tables, places = self._tables, rests_on(settings, list(study.table_makers()), name, self._stored)
        entries = [settings[section][entry] for section, entry in places] or [name]
        bases = {
            f"{section}.{entry}": {"content_hash": self._hash(found)}
            for section, entry in places[1:]
            if (found := (tables if section == "tables" else self._fitted).get(entry))
        }
        for label in study.base_labels(entry for _, entry in places):
            if version := self._stored.get(label):
                bases[f"{STORED}{label}"] = {key: version.manifest[key] for key in ("content_hash", "version")}
        return {
            "settings": settings,
            "study": given,
            "inputs": self._build.inputs,
            "references": references(entries, self._build.folder, json.loads(self._build.row["files"])),
            "bases": bases,
            "code_sha256": self._build.row["code"],
            "warnings": findings,
            "traits": dict(tables[name].traits),
        }

    @cached_property
    def _keys(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The study with its defaults, and as it was given."""
        given = load_yaml(self._build.row["study"], "study")
        return self._build.study.as_json(), json.loads(json.dumps(given, default=str))

    @cached_property
    def _fitted(self) -> dict[str, Table]:
        return {name: table for fit in self._fits for name, table in read_tables(fit).items()}

    def _hash(self, table: Table) -> str:
        if id(table) not in self._hashes:
            self._hashes[id(table)] = content_hash(to_frame(table), table.base_year)
        return self._hashes[id(table)]
