"""The files that settings name, found without knowing the settings' classes."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from mortality.core.errors import MortalityError
from mortality.files.hashing import file_sha256
from mortality.files.patterns import find_files

FileHashes = dict[str, dict[str, str]]
"""For each name or pattern, the hash of each file that it matches, by path."""


def leaves(value: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each plain value in nested settings, with the keys that lead to it."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from leaves(inner, (*keys, str(key)))
    elif isinstance(value, list):
        for inner in value:
            yield from leaves(inner, keys)
    elif value is not None:
        yield keys, value


def file_names(settings: Any, folder: Path) -> list[str]:
    """Any text under a key for files, and any other that is the name of a file."""
    texts = ((keys, value) for keys, value in leaves(settings) if isinstance(value, str))
    found = (text for keys, text in texts if _is_for_files(keys[-2:]) or _is_file(folder, text))
    return list(dict.fromkeys(found))


def hash_files(names: Iterable[str], folder: Path) -> FileHashes:
    """A name that matches nothing has no files. Whatever reads it will say so."""
    hashes: FileHashes = {}
    for name in names:
        try:
            hashes[name] = {str(path): file_sha256(path) for path in find_files(folder, name)}
        except (MortalityError, OSError):
            hashes[name] = {}
    return hashes


def _is_for_files(keys: tuple[str, ...]) -> bool:
    return any(key.rpartition("_")[2] in ("file", "files") for key in keys)


def _is_file(folder: Path, text: str) -> bool:
    try:
        return "." in text and (folder / text).is_file()
    except (OSError, ValueError):
        return False
