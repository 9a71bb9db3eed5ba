"""Write a published version in a format that other systems read: one file a format."""

from collections.abc import Callable
from pathlib import Path

from mortality.core.errors import MortalityError
from mortality.tables.table import Table
from mortality.versions.export.csv_file import csv_bytes
from mortality.versions.export.workbook import workbook_bytes
from mortality.versions.export.xtbml import xtbml_bytes
from mortality.versions.manifest import Manifest

WRITERS: dict[str, Callable[[Table, Manifest], bytes]] = {
    ".csv": csv_bytes,
    ".xlsx": workbook_bytes,
    ".xml": xtbml_bytes,
}
ONE_SEX_A_FILE = {".xml"}


def export(table: Table, manifest: Manifest, path: Path, sex: str | None = None, force: bool = False) -> list[Path]:
    """The files written. The suffix of `path` chooses the format."""
    suffix = path.suffix.lower()
    if suffix not in WRITERS:
        raise MortalityError(f"{path}: the file's ending chooses the format. End it in one of {', '.join(WRITERS)}.")
    if table.decrement != "death" and suffix != ".csv":
        raise MortalityError(f'{path}: the table holds rates of "{table.decrement}", which only CSV says. Use .csv.')
    if sex and sex not in table.sexes:
        raise MortalityError(f"the table has no rates for sex {sex}. Choose from: {', '.join(table.sexes)}.")
    files = {path: table.of_sexes(sex) if sex else table}
    if suffix in ONE_SEX_A_FILE and not sex and len(table.sexes) > 1:
        files = {path.with_stem(f"{path.stem}_{one}"): table.of_sexes(one) for one in table.sexes}
    for target in files:
        if target.exists() and not force:
            raise MortalityError(f"{target} exists. Choose another name, or add --force to replace it.")
    for target, part in files.items():
        _write_whole(target, WRITERS[suffix](part, manifest))
    return list(files)


def _write_whole(path: Path, content: bytes) -> None:
    """A file cut short would read as a shorter table, so it appears by one rename."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
