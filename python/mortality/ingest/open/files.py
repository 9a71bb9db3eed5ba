"""Choose the way into DuckDB for each of an input's files."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mortality.core.errors import MortalityError
from mortality.files.population import is_published, read_published
from mortality.files.statistical import statistical_format, write_parquet
from mortality.files.text import file_kind, open_bytes
from mortality.ingest.columns.headers import lives, match_columns, wanted_columns
from mortality.ingest.columns.recognise import known_names
from mortality.ingest.open.csv_files import RAGGED, column_names, count_plain_rows, csv_sql, write_plain_copy
from mortality.ingest.open.origins import Origin, file_fingerprint, parquet_origin
from mortality.ingest.open.sheets import open_sheet, refuse_records_above
from mortality.ingest.work import WorkFolder
from mortality.study.grouped import Population
from mortality.study.input_base import Input


def file_origins(paths: Sequence[Path], name: str, spec: Input, work: WorkFolder) -> list[Origin]:
    prints = {path: file_fingerprint(path) for path in paths}
    _refuse_duplicate_files(prints)
    published = [path for path in paths if isinstance(spec, Population) and is_publishers(path, spec)]
    try:
        origins = [_origin(path, prints[path], name, spec, work) for path in paths if path not in published]
    except BaseException:
        work.discard_scratch()
        raise
    if published and isinstance(spec, Population):
        fingerprint = joint_fingerprint([prints[path] for path in published])
        origins.append(frame_origin(read_published(published, spec), fingerprint["file"], fingerprint, work))
    return origins


def frame_origin(frame: pd.DataFrame, label: str, fingerprint: dict[str, Any], work: WorkFolder) -> Origin:
    path = work.path(fingerprint)
    with path.open("wb") as file:
        frame.to_parquet(file, index=False)
    return parquet_origin(path, label, fingerprint)


def joint_fingerprint(prints: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Several files have the keys of one, and their own fingerprints under `files`."""
    if len(prints) == 1:
        return prints[0]
    return {
        "file": f"{prints[0]['file']} and {len(prints) - 1} more",
        "bytes": sum(one["bytes"] for one in prints),
        "sha256": hashlib.sha256("".join(one["sha256"] for one in prints).encode()).hexdigest(),
        "files": list(prints),
    }


def _refuse_duplicate_files(prints: dict[Path, dict[str, Any]]) -> None:
    """A pattern easily catches a backup. Files with a header alone may be alike by right."""
    seen: dict[str, Path] = {}
    for path, fingerprint in prints.items():
        first = seen.setdefault(fingerprint["sha256"], path)
        if first != path and _has_rows(path):
            raise MortalityError(f"{path.name} is a copy of {first.name}, and would count twice. Leave one out.")


def _has_rows(path: Path) -> bool:
    with open_bytes(path) as file:
        return len(file.read(10_000).strip().splitlines()) > 1


def is_publishers(path: Path, spec: Input) -> bool:
    """Whether it is a population as a statistical office gives it out."""
    if file_kind(path) == "parquet" or statistical_format(path):
        return False
    return is_published([row for _, row in open_sheet(path, spec, ["age"]).head])


def open_origin(path: Path, spec: Input, work: WorkFolder) -> Origin:
    """Open a file for `init`, which does not yet know its columns."""
    return _origin(path, file_fingerprint(path), "policies", spec, work)


def _typed_origin(path: Path, fingerprint: dict[str, Any], encoding: str | None, work: WorkFolder) -> Origin | None:
    """Open a Parquet, SAS, Stata or SPSS file, whose columns have types of their own. Any other gives None."""
    if statistical_format(path):
        copy = work.path(path)
        write_parquet(path, encoding, copy)
        return replace(parquet_origin(copy, path.name, fingerprint), epoch=None)
    return parquet_origin(path, path.name, fingerprint) if file_kind(path) == "parquet" else None


def _origin(path: Path, fingerprint: dict[str, Any], name: str, spec: Input, work: WorkFolder) -> Origin:
    if origin := _typed_origin(path, fingerprint, spec.encoding, work):
        return origin
    wanted = [column for life in lives(spec) for column in wanted_columns(spec, life)]
    sheet = open_sheet(path, spec, [column.header for column in wanted if not column.tentative] or known_names())
    found = match_columns(wanted, sheet.header, path.name, name)
    refuse_records_above(sheet, path.name)
    columns = column_names(len(sheet.header))
    if sheet.delimiter and (rows := count_plain_rows(path, sheet)) is not None:
        sql = csv_sql(path, sheet.delimiter, columns, sheet.header_line)
        return Origin(path.name, sql, fingerprint, sheet.header, rows, path=path)
    copy = work.path(path, suffix=".csv")
    rows = write_plain_copy(sheet, found, spec.ragged_lines, path.name, name, copy)
    sql = csv_sql(copy, ",", [*columns, RAGGED], options=", new_line = '\\r\\n'")
    return Origin(path.name, sql, fingerprint, [*sheet.header, RAGGED], rows, path=copy, epoch=sheet.epoch)
