"""What a new version was made from, and the proof that it was."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from mortality.core.errors import MortalityError
from mortality.files.hashing import code_sha256, python_sha256
from mortality.stages.database import Build, Session
from mortality.stages.marks import MODEL, Graph, ancestors
from mortality.stages.table_bundles import read_tables
from mortality.study.yaml_text import load_yaml
from mortality.tables.frames import to_frame
from mortality.tables.table import Table
from mortality.versions.manifest import Manifest, content_hash
from mortality.versions.named_files import hash_files
from mortality.versions.references import references, rests_on

TABLES, PUBLICATION = f"{MODEL}int_mortality__tables", f"{MODEL}int_mortality__publication"
MAX_NAMED = 5
REBUILD = "Nothing was published. Build without a selection, or add +int_mortality__publication to it."


class Provenance:
    def __init__(self, session: Session, build: Build) -> None:
        self._session, self._build, self._row = session, build, build.whole_row
        self.graph: Graph = json.loads(self._row["graph"])
        self._files = json.loads(self._row["files"])
        self._hashes: dict[int, str] = {}

    def refuse_stale(self) -> None:
        """The rates must follow from the study as it is now, and so must the findings by which `strict` decides."""
        if not self._build.build_id:
            return
        if changed := [
            name for name, now in hash_files(self._files, self._build.folder).items() if now != self._files[name]
        ]:
            raise MortalityError(f"{changed[0]} has changed since the study was read. {REBUILD}")
        if dict(self._row["marks"])["code:python"] != python_sha256():
            raise MortalityError(f"the package's code has changed since the study was read. {REBUILD}")
        if stale := self._stale_before(PUBLICATION if self._build.study.strict else TABLES):
            lines = [f"  {name.removeprefix(MODEL)} {_why(keys)}" for name, keys in stale.items()]
            more = [f"  and {len(lines) - MAX_NAMED} more"] if len(lines) > MAX_NAMED else []
            head = "the tables rest on models that do not follow from the study as it is now:"
            raise MortalityError("\n".join([head, *lines[:MAX_NAMED], *more, REBUILD]))

    def of(self, name: str, tables: Mapping[str, Table], findings: Sequence[Any]) -> Manifest:
        """The keys of the manifest of the table `name`, which is one of the build's `tables`."""
        study, (settings, given) = self._build.study, self._keys
        places = rests_on(settings, list(study.table_makers()), name)
        entries = [settings[section][entry] for section, entry in places] or [name]
        bases = {
            f"{section}.{entry}": {"content_hash": self._hash(found)}
            for section, entry in places[1:]
            if (found := (tables if section == "tables" else self._fitted).get(entry))
        }
        return {
            "settings": settings,
            "study": given,
            "inputs": self._build.inputs,
            "references": references(entries, self._build.folder, self._files),
            "bases": bases,
            "code_sha256": self._code,
            # A partial build may leave the findings of an earlier one.
            **({} if self._stale_before(PUBLICATION) else {"warnings": findings}),
            "traits": dict(tables[name].traits),
        }

    def _stale_before(self, model: str) -> dict[str, list[str]]:
        """Each with the keys of the marks that have changed. The first in the graph come first."""
        before = ancestors(self.graph, model) - {PUBLICATION}
        found = [(name, keys) for name, keys in self._stale if name in before]
        return dict(sorted(found, key=lambda one: (len(ancestors(self.graph, one[0])), one[0])))

    @cached_property
    def _stale(self) -> list[tuple[Any, ...]]:
        query = f"select model, list(changed order by changed) from {self._row['stale_models']} group by model"
        return self._session.sql(query).fetchall()

    @cached_property
    def _keys(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The study with its defaults, and as it was given."""
        return self._build.study.as_json(), json.loads(json.dumps(load_yaml(self._row["study"], "study"), default=str))

    @cached_property
    def _code(self) -> str:
        return code_sha256()

    @cached_property
    def _fitted(self) -> dict[str, Table]:
        """The tables in the bundles that the table stage reads."""
        parents = (self.graph[name] for name in self.graph[TABLES]["parents"])
        bundles = [self._session.sql(f"from {node['relation']}") for node in parents if node["language"] == "python"]
        return {name: table for one in bundles if "tables" in one.columns for name, table in read_tables(one).items()}

    def _hash(self, table: Table) -> str:
        if id(table) not in self._hashes:
            self._hashes[id(table)] = content_hash(to_frame(table), table.base_year)
        return self._hashes[id(table)]


def _why(keys: Sequence[str]) -> str:
    if "missing" in keys:
        return "has not been built by this release"
    return "was made from " + " and ".join(dict.fromkeys(map(_in_words, keys)))


def _in_words(key: str) -> str:
    kind, _, rest = key.partition(":")
    if kind != "study":
        return {"code": "other code", "build": "an earlier build"}.get(
            kind, f"an earlier {key.rpartition('.')[2].partition('#')[0]}"
        )
    if rest.startswith(("derived.fingerprints", "derived.input_sql", "derived.columns")):
        return f"other data ({'.'.join(['inputs', *rest.split('.')[2:]])})"
    return "other settings" + (f" ({rest})" if rest and not rest.startswith("derived") else "")
