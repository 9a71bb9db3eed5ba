"""A mark for everything that a model can be made from, and the marks that each model needs: see macros/stamps.sql.

A mark is a hash. Its key is `study:` with the way to a setting, `code:` with a name, a model's id, or `build`.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mortality.core.package import project_folder
from mortality.files.hashing import folder_sha256, library_versions, python_sha256, value_sha256
from mortality.stages.mentions import Keys, Macros
from mortality.versions.named_files import FileHashes, file_names

Graph = Mapping[str, Mapping[str, Any]]
"""What the macro `_package_graph` gives."""

MODEL = "model.mortality."
STUDY = f"{MODEL}stg_mortality__study"
"""It runs in every build, and acts on other models through the marks alone."""
DEPTH = 3
UNPACKS = re.compile(r"\{\{\s*mortality\._unpack(?:_files)?\(\s*ref\('(\w+)'\),\s*'(\w+)'[^{}]*\)\s*\}\}")
"""A model that is one result of a bundle, and nothing else."""


def setting_key(*keys: str) -> str:
    return f"study:{'.'.join(keys)}"


def plan_marks(
    graph: Graph, settings: dict[str, Any], folder: Path, files: FileHashes, build_id: str, elsewhere: set[str]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The marks by key, and the keys that each model needs. A Python model adds those of the settings that it reads.

    `settings` is what `_settings()` gives. The models in `elsewhere` run on Spark, in this build and without a stamp.
    """
    macros = Macros(project_folder() / "macros")
    marks = dict.fromkeys(elsewhere, build_id) | {
        "code:libraries": value_sha256(library_versions()),
        "code:python": python_sha256(),
        "code:macros": folder_sha256(macros.folder),
    }

    def mark(keys: Keys) -> str:
        """The key of the nearest setting on that way. A setting's mark covers the files that it names."""
        value, way = settings, list[str]()
        for key in keys[:DEPTH]:
            if not isinstance(value, dict) or key not in value:
                break
            value = value[key]
            way.append(key)
        if setting_key(*way) not in marks:
            # The inputs' files reach a model through the staging models.
            named = [] if way[:1] in (["inputs"], ["derived"]) else file_names(value, folder)
            marks[setting_key(*way)] = value_sha256([value, [files.get(name) for name in named]])
        return setting_key(*way)

    for part in (), *((section,) for section in settings), *(("derived", name) for name in settings["derived"]):
        mark(part)
    own = {}
    for name, node in graph.items():
        marks[f"code:{name}"] = node["declared"]
        own[name] = [f"code:{name}", "code:libraries", "code:python" if node["language"] == "python" else "code:macros"]
        if node["language"] == "sql":
            mentions = macros.mentions(node["code"])
            own[name] += [*map(mark, mentions.settings), *(["build"] if mentions.is_volatile else [])]

    def through(name: str) -> Iterator[str]:
        """An ephemeral parent is part of its child, and a view shows its own parents as they are now."""
        for parent in set(graph[name]["parents"]) - {STUDY}:
            kind = graph[parent]["kind"] if parent in graph and parent not in elsewhere else None
            yield from own[parent] if kind == "ephemeral" else [parent]
            yield from through(parent) if kind in ("ephemeral", "view") else []

    stamped = [name for name, node in graph.items() if node["kind"] != "ephemeral"]
    elsewhere = {name for name in elsewhere if name in stamped}
    # What does not follow the study may run before it, and so cannot be stamped. It follows from the code alone.
    apart = {name for name in stamped if STUDY not in ancestors(graph, name)}
    marks |= {name: value_sha256([marks.get(key) for key in own[name]] + [python_sha256()]) for name in apart}
    needs = {name: sorted({*own[name], *through(name)}) for name in stamped if name not in (STUDY, *apart, *elsewhere)}
    for name, keys in needs.items():
        found = UNPACKS.fullmatch(graph[name]["code"].strip())
        if found and graph[name]["kind"] != "view" and MODEL + found[1] in keys:
            keys[keys.index(MODEL + found[1])] += f"#{found[2]}"
    return marks, needs


def ancestors(graph: Graph, name: str) -> set[str]:
    """With the model itself."""
    found = [name]
    for one in found:
        found += [parent for parent in graph[one]["parents"] if parent in graph and parent not in found]
    return set(found)
