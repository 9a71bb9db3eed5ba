"""Write a published version in a format that other systems read: one file a format."""

from collections.abc import Callable, Sequence
from pathlib import Path

from mortality.core.errors import MortalityError
from mortality.core.findings import FindingRow
from mortality.files.atomic import replacing
from mortality.files.hashing import file_sha256
from mortality.tables.table import Table
from mortality.versions.export.csv_file import csv_bytes
from mortality.versions.export.workbook import workbook_bytes
from mortality.versions.export.xtbml import xtbml_bytes
from mortality.versions.manifest import Manifest
from mortality.versions.named_files import leaves
from mortality.versions.privacy import without_personal_data

WRITERS: dict[str, Callable[[Table, Manifest, Sequence[FindingRow]], bytes]] = {
    ".csv": csv_bytes,
    ".xlsx": workbook_bytes,
    ".xml": xtbml_bytes,
}
ONE_SEX_A_FILE = {".xml"}


def export(
    table: Table,
    manifest: Manifest,
    path: Path,
    sex: str | None = None,
    force: bool = False,
    open_decisions: Sequence[FindingRow] = (),
) -> list[Path]:
    """Give the files written, each of which names the open decisions. The suffix of `path` chooses the format."""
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
    inputs = {value for _, value in leaves(manifest.get("inputs"))}
    for target in filter(Path.exists, files):
        if target.name in inputs or file_sha256(target) in inputs:
            raise MortalityError(f"{target} is an input of the study, so it is never replaced. Choose another name.")
        if not force:
            raise MortalityError(f"{target} exists. Choose another name, or add --force to replace it.")
    path.parent.mkdir(parents=True, exist_ok=True)
    for target, part in files.items():
        with replacing(target) as draft:
            draft.write_bytes(WRITERS[suffix](part, without_personal_data(manifest), open_decisions))
    return list(files)
