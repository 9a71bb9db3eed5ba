"""The files that an input names."""

import glob
import unicodedata
from itertools import islice
from pathlib import Path

from mortality.core.errors import MortalityError
from mortality.files.limits import MAX_FILES


def find_files(folder: Path, names: str | list[str]) -> list[Path]:
    """A name that is a file is that file, whatever characters it holds; any other may be a pattern."""
    found: list[Path] = []
    for name in [names] if isinstance(names, str) else names:
        try:
            found += _matches(folder, name)
        except (OSError, ValueError):
            raise MortalityError(f"{name!r:.200} is not a path that can be opened. Correct it.") from None
    paths = list({path.resolve(): path for path in found}.values())
    if len(paths) > MAX_FILES:
        raise MortalityError(f"there are more files than the limit of {MAX_FILES:,}. Narrow the pattern.")
    return paths


def _matches(folder: Path, name: str) -> list[Path]:
    for spelling in (name, name.replace("\\", "/"), unicodedata.normalize("NFD", name)):
        if (folder / spelling).is_file():
            return [folder / spelling]
    if (folder / name).is_dir():
        raise MortalityError(f"{folder / name} is a folder. Name its files by a pattern, such as {name}/*.csv.")
    # The pattern, unlike the folder, is the user's. Excel keeps a file ~$name beside each open workbook.
    matches = (folder / match for match in glob.iglob(name, root_dir=folder, recursive=True))  # noqa: PTH207
    files = sorted(islice((path for path in matches if path.is_file() and path.name[:2] != "~$"), MAX_FILES + 1))
    if not files:
        raise MortalityError(f"there is no file {folder / name}. Paths are relative to the study file.")
    return files
