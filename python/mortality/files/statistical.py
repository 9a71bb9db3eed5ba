"""The files of SAS, Stata and SPSS, a chunk at a time, with their dates as dates and their codes as labels."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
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
# The display formats of dates by their unit, in NumPy's letters. pyreadstat's own lists have too few of them.
SAS_DATES = {
    "s": r"(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM[A-Z]*|[A-Z]{3}DFDT"
    r"|([BE]|IS)8601(D[NTXZ]|LX))[0-9.]*",
    "D": r"(DATE|DAY|DOWNAME|JULDAY|JULIAN|MINGUO|NENGO|MONNAME|MONTH|MONYY|YYMON|YEAR|QTRR?|WEEK(DAT[EX]|DAY|[UVW])"
    r"|WORDDAT[EX]|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYWEEK[UVW]|NLDATE[A-Z]*|([BE]|IS)8601DA"
    r"|[A-Z]{3}DF(D[DEN]|DWN|M[NY]|W[DK]X))[0-9.]*",
}
STATA_DATES = {"D": "%-?t?d.*", "ms": "%-?tc.*", "M": "%-?tm.*", "week": "%-?tw.*", "qtr": "%-?tq.*", "half": "%-?th.*"}
SPSS_DATES = {"s": "([AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR)[0-9.]*"}
PERIODS_A_YEAR = {"week": 52, "qtr": 4, "half": 2}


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
            named = pyreadstat.read_sas7bcat(str(catalogue), **options)[1].value_labels
            labels = {name: named[one] for name, one in about.variable_to_label.items() if one in named}
        units = {name: _date_unit(kind, one or "") for name, one in about.original_variable_types.items()}
        size, done = max(1, CHUNK // max(1, about.number_columns)), 0
        while True:
            columns, _ = read(str(path), row_offset=done, row_limit=size, disable_datetime_conversion=True, **options)
            chunk = pa.table({name: _column(one, labels.get(name), units.get(name)) for name, one in columns.items()})
            done += len(chunk)
            yield chunk
            if len(chunk) < size or done == about.number_rows:
                break
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError, pa.ArrowException):
        raise damaged from None
    if done < (about.number_rows or 0) or (kind == "xport" and path.stat().st_size % XPORT_LINE):
        raise damaged


def _date_unit(kind: str, display: str) -> tuple[str, str] | None:
    """The epoch and the unit of a column whose display format is that of a date."""
    epoch, formats = {"sav": ("1582-10-14", SPSS_DATES), "dta": ("1960", STATA_DATES)}.get(kind, ("1960", SAS_DATES))
    return next(((epoch, unit) for unit, form in formats.items() if re.fullmatch(form, display, re.IGNORECASE)), None)


def _catalogue(path: Path) -> Path | None:
    """SAS keeps the labels in a file of their own."""
    beside = path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")
    return next((one for one in beside if one.is_file()), None)


def _column(values: Any, labels: dict[Any, str] | None, date_unit: tuple[str, str] | None) -> pa.Array:
    cells = [None if value != value or value == "" else value for value in values]
    if date_unit:
        (epoch, unit), numbers = date_unit, np.floor(np.array(cells, float))
        if unit in PERIODS_A_YEAR:  # The middle of the period, as a decimal year.
            return pa.array(int(epoch) + (numbers + 0.5) / PERIODS_A_YEAR[unit], from_pandas=True)
        moments = np.datetime64(epoch) + np.nan_to_num(numbers).astype(int).astype(f"timedelta64[{unit}]")
        return pa.array(moments.astype(str if unit == "M" else "datetime64[D]"), mask=np.isnan(numbers))
    if labels:
        cells = [None if value is None else labels.get(value, str(value).removesuffix(".0")) for value in cells]
    return pa.array(cells)
