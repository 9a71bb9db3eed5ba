"""The files of SAS, Stata and SPSS, a chunk at a time, with their dates as dates and their codes as labels."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from mortality.core.errors import MortalityError
from mortality.files.limits import MAX_COLUMNS
from mortality.files.text import first_bytes

CHUNK = 1_000_000
"""Cells that are held at once."""
XPORT_LINE = 80
FORMATS = {
    "dta": ("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00\x01]"),
    "sav": ("SPSS", rb"\$FL[23]"),
    "sas7bdat": ("SAS", rb"\x00{12}\xc2\xea\x81\x60"),
    "xport": ("SAS transport", rb"HEADER RECORD\*{7}LIB"),
}


def statistical_format(path: Path) -> str | None:
    start = first_bytes(path, 32)
    return next((name for name, (_, mark) in FORMATS.items() if re.match(mark, start)), None)


def write_parquet(path: Path, encoding: str | None, to: Path) -> None:
    """A column that is empty throughout a chunk has no type there, so the chunks are stored and then joined."""
    with TemporaryDirectory(dir=to.parent) as folder:
        parts: list[Path] = []
        for chunk in _chunks(path, encoding):
            parts.append(Path(folder) / f"{len(parts)}.parquet")
            with parts[-1].open("wb") as file:
                pq.write_table(chunk, file)
        schema = pa.unify_schemas([pq.read_schema(part) for part in parts], promote_options="permissive")
        schema = pa.schema([one.with_type(pa.string()) if one.type == pa.null() else one for one in schema])
        with to.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
            for part in parts:
                writer.write_table(pq.ParquetFile(part).read().cast(schema))


def _chunks(path: Path, encoding: str | None) -> Iterator[pa.Table]:
    import pyreadstat  # it is slow to import, and few studies need it

    kind = str(statistical_format(path))
    read = getattr(pyreadstat, f"read_{kind}")
    options: dict[str, Any] = {"output_format": "dict", "encoding": encoding}
    damaged = MortalityError(
        f"{path.name}: the {FORMATS[kind][0]} file is damaged, cut short or in another `encoding`. "
        "Write it again, or export it as CSV."
    )
    try:
        _, about = read(str(path), metadataonly=True, **options)
        if about.number_columns > MAX_COLUMNS:
            raise MortalityError(f"{path.name} has more than the limit of {MAX_COLUMNS:,} columns. Export fewer.")
        labels = about.variable_value_labels
        if kind == "sas7bdat" and (catalogue := _catalogue(path)):
            formats = pyreadstat.read_sas7bcat(str(catalogue), **options)[1].value_labels
            labels = {name: formats[one] for name, one in about.variable_to_label.items() if one in formats}
        # Stata writes a date's display after %td, in more ways than the reader lists.
        options["extra_date_formats"] = [one for one in about.original_variable_types.values() if _is_stata_date(one)]
        size, done = max(1, CHUNK // max(1, about.number_columns)), 0
        while True:
            columns, _ = read(str(path), row_offset=done, row_limit=size, **options)
            chunk = pa.table({name: _column(values, labels.get(name)) for name, values in columns.items()})
            done += len(chunk)
            yield chunk
            if len(chunk) < size or done == about.number_rows:
                break
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError, pa.ArrowException):
        raise damaged from None
    if done < (about.number_rows or 0) or (kind == "xport" and path.stat().st_size % XPORT_LINE):
        raise damaged


def _is_stata_date(display: str | None) -> bool:
    return bool(re.match("%-?t?d", display or ""))


def _catalogue(path: Path) -> Path | None:
    """SAS keeps the labels in a file of their own."""
    beside = path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")
    return next((one for one in beside if one.is_file()), None)


def _column(values: Any, labels: dict[Any, str] | None) -> pa.Array:
    cells = [None if value != value or value == "" else value for value in values]
    if labels:
        cells = [None if value is None else labels.get(value, str(value).removesuffix(".0")) for value in cells]
    return pa.array(cells)
