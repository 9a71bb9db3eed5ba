"""Every file and table that a table rests on, through all its bases and references."""

from collections.abc import Container
from pathlib import Path
from typing import Any

from mortality.core.package import project_folder
from mortality.core.pins import without_draft
from mortality.files.hashing import file_sha256, folder_sha256
from mortality.sources.dav import BUILT_IN
from mortality.sources.soa import collection_folder
from mortality.versions.named_files import FileHashes, file_names, leaves

Place = tuple[str, str]
"""A section of the study that makes tables, and a name in it."""

STORED = "versions."
"""In a manifest's `bases`, this stands before the label of a pinned version or of one in force."""

NO_TABLE = "method", "model", "criterion", "description"
"""Keys whose values may be spelt as a table's name, and mean none."""


def rests_on(settings: dict[str, Any], sections: list[str], name: str, stored: Container[str] = ()) -> list[Place]:
    """The entries that make the table `name`, its own first. Any text in one that is a table's name counts.

    The labels in `stored` stand for stored versions, which today's entries have no part in.
    """
    places = [(section, entry) for section in ("tables", *sections) for entry in settings.get(section, {})]
    found = [place for place in places if place[1] == name][:1]
    for section, own in found:
        entry = settings[section][own]
        names = {without_draft(one) for one in _names(entry) if one == own or one not in stored}
        chooses = entry.get("method") == "best" and not entry.get("candidates")
        found += [
            place for place in places if place not in found and (place[1] in names or (chooses and place[0] == section))
        ]
    return found


def stored_bases(manifest: dict[str, Any]) -> dict[str, str]:
    """The content hash of each stored version that a version rests on, by its label in the study."""
    bases = manifest.get("bases", {}).items()
    return {key.removeprefix(STORED): one["content_hash"] for key, one in bases if key.startswith(STORED)}


def references(entries: list[Any], folder: Path, hashes: FileHashes) -> dict[str, dict[str, Any]]:
    """The hash of each file, SOA table and built-in table that these settings name."""
    named = [(keys, value) for entry in entries for keys, value in leaves(entry)]
    files = {
        name if len(hashes[name]) == 1 else Path(path).name: digest
        for name in file_names(entries, folder)
        for path, digest in hashes.get(name, {}).items()
    }
    paths = {str(value): collection_folder() / f"t{value}.xml" for keys, value in named if "soa" in keys[-2:]}
    built_in = [name for entry in entries for name in sorted(_names(entry)) if name in BUILT_IN]
    built_in += ["dav2004r" for keys, _ in named if "dav2004r" in keys]
    kinds = {
        "files": files,
        "soa": {number: file_sha256(path) for number, path in paths.items() if path.is_file()},
        "built_in": dict.fromkeys(built_in, folder_sha256(project_folder() / "seeds", _seed_files())),
    }
    return {kind: {name: {"sha256": one} for name, one in found.items()} for kind, found in kinds.items() if found}


def _names(entry: Any) -> set[str]:
    return {value for keys, value in leaves(entry) if isinstance(value, str) and not (keys and keys[-1] in NO_TABLE)}


def _seed_files() -> list[str]:
    return [path.name for path in (project_folder() / "seeds").glob("*.csv")]
