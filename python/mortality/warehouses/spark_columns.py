"""Give the columns of a table in Spark their types.

Keys and names are read in Spark, as are dates and numbers that have a type already. Of any other column the distinct
values go to DuckDB, where the readers of files decide what each means, and the answers go back. So codes have one
reading on both engines.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import pyarrow as pa
from pyspark.sql import Column as Expression
from pyspark.sql import DataFrame, types
from pyspark.sql import functions as f

from mortality.core.errors import MortalityError
from mortality.ingest.columns.base import BLANKS, NARROW, NO_VALUE, SAMPLE, WIDE, SourceColumn, TypedColumn
from mortality.ingest.columns.headers import WantedColumn
from mortality.ingest.columns.kinds import KEYS, type_columns
from mortality.ingest.columns.text import INVISIBLE, ODD_SPACES, ROUNDED, WITH_DECIMALS
from mortality.ingest.open.origins import Origin
from mortality.ingest.work import WorkFolder
from mortality.study.input_base import Input


@dataclass
class SparkColumns:
    rows: DataFrame
    values: dict[WantedColumn, Expression] = field(default_factory=dict)
    faults: dict[WantedColumn, Expression] = field(default_factory=dict)
    """The condition under which a null value stands for something that could not be read."""
    as_files: dict[WantedColumn, TypedColumn] = field(default_factory=dict)
    """What the readers of files made of those that they read."""


def as_text(rows: DataFrame, name: str) -> Expression:
    """As `SourceColumn.text`: a whole number has no decimals, whatever its type."""
    value, kind = f.col(name), rows.schema[name].dataType
    if not isinstance(kind, types.FractionalType):
        return value.cast("string")
    whole = f.when(value % 1 == 0, value.try_cast("decimal(38, 0)").cast("string"))
    return f.when(~f.isnan(value), f.coalesce(whole, value.cast("string")))


def is_filled(text: Expression, empties: tuple[str, ...] = NO_VALUE) -> Expression:
    return ~f.lower(f.btrim(text, f.lit(BLANKS))).isin(*empties)


def type_spark_columns(rows: DataFrame, sources: Mapping[WantedColumn, str], name: str, spec: Input) -> SparkColumns:
    """`sources` names the column of `rows` for each that is wanted."""
    typed, others = SparkColumns(rows), {}
    for column, source in sources.items():
        value, kind = f.col(source), rows.schema[source].dataType
        if column.kind == "text":
            typed.values[column] = _text(as_text(rows, source), column.key in KEYS)
            if column.key in KEYS:
                typed.faults[column] = is_filled(as_text(rows, source))
        elif column.kind == "date" and isinstance(kind, types.DateType | types.TimestampNTZType):
            typed.values[column] = value.cast("date")
        elif column.kind in ("number", "integer") and isinstance(kind, types.NumericType):
            number = value.cast("double")
            finite = f.when(f.abs(number) < float("inf"), number)
            typed.values[column] = (
                finite if column.kind == "number" else f.when(finite % 1 == 0, finite.try_cast("int"))
            )
            typed.faults[column] = value.isNotNull() & ~f.isnan(number)
        else:
            others[column] = source
    _read_as_files(typed, others, name, spec)
    typed.values = {column: typed.values[column] for column in sources if column in typed.values}
    return typed


def _text(text: Expression, is_key: bool) -> Expression:
    """As `key_column` and `text_column`."""
    trimmed = f.btrim(f.translate(text, ODD_SPACES + INVISIBLE, " " * len(ODD_SPACES)), f.lit(BLANKS))
    narrowed = f.translate(trimmed, WIDE, NARROW)
    if is_key:
        return f.when(is_filled(text) & ~trimmed.rlike(ROUNDED), f.regexp_replace(narrowed, WITH_DECIMALS, "$1"))
    return f.nullif(f.when(text.rlike("^[ -~\u3000\uff01-\uff5e]+$"), narrowed).otherwise(trimmed), f.lit(""))


def _read_as_files(typed: SparkColumns, sources: Mapping[WantedColumn, str], name: str, spec: Input) -> None:
    distinct = {one: typed.rows.select(one).distinct().limit(SAMPLE + 1).toArrow() for one in set(sources.values())}
    with duckdb.connect() as local, TemporaryDirectory() as folder:
        given = {}
        for column, source in sources.items():
            values = distinct[source]
            if len(values) > SAMPLE:
                raise MortalityError(
                    f'{spec.spark}, column "{column.header}" has more than {SAMPLE:,} different values. '
                    "If they are dates or numbers, cast them in a view, and name that view."
                )
            local.register(source, values.append_column("place", [range(len(values))]))
            origin = Origin(str(spec.spark), source, {}, [column.header], len(values))
            given[column] = SourceColumn(local, origin, source, source, local.table(source).types[0].id)
        typed.as_files = type_columns(given, name, spec, WorkFolder(Path(folder)))
        for number, (column, one) in enumerate(typed.as_files.items()):
            source, value, fault = sources[column], f"value_{number}", f"fault_{number}"
            query = f"select {one.value}, {one.fault or 'false'} from {source} as numbered {one.join} order by place"
            answers = local.sql(query).to_arrow_table()
            meanings = pa.table({"spelling": distinct[source][0], value: answers[0], fault: answers[1]})
            known = f.broadcast(typed.rows.sparkSession.createDataFrame(meanings))
            typed.rows = typed.rows.join(known, f.col(source).eqNullSafe(f.col("spelling")), "left").drop("spelling")
            typed.values[column], typed.faults[column] = f.col(value), f.col(fault)
