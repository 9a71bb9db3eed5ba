"""A table in Spark as an input. Its rows stay there, and get the plan and the findings that a file's get."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from pyspark.errors import PySparkException
from pyspark.sql import Column as Expression
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as f

from mortality.core.errors import MortalityError
from mortality.ingest.checks.unread import UnreadColumn, unread_findings
from mortality.ingest.checks.unread_survey import COMMONEST, FIRST_ROWS
from mortality.ingest.columns.headers import WantedColumn, fold, match_columns, set_aside, wanted_columns
from mortality.ingest.columns.layout import EXTRAS, alias_findings, column_findings, lay_out
from mortality.ingest.plan import Plan, plan_rows
from mortality.ingest.rows import TypedRows
from mortality.study.experience import Window
from mortality.study.input_base import Input
from mortality.study.policies import Policies
from mortality.warehouses.spark_columns import SparkColumns, as_text, type_spark_columns

SPARK_INPUTS = "policies", "claims", "portfolio"


def input_view(name: str) -> str:
    return f"mortality_input_{name}"


def plan_spark_input(name: str, spec: Input, window: Window | None) -> Plan:
    """The plan's SQL is Spark's, and reads a temporary view of the running session."""
    try:
        session, table = SparkSession.active(), str(spec.spark)
    except PySparkException:
        raise MortalityError("a table in Spark is read only by the command `mortality build`.") from None
    if name not in SPARK_INPUTS or (isinstance(spec, Policies) and (spec.ages or spec.census_dates)):
        raise MortalityError(f"only {', '.join(SPARK_INPUTS)} with dates can stay in Spark. Give this one as a file.")
    try:
        given = session.table(table)
        headers, described = given.columns, given.schema.simpleString()
    except PySparkException as error:
        raise MortalityError(f"cannot read {table}: {str(error).splitlines()[0]}") from None
    sources = [f"given_{place}" for place in range(len(headers))]
    given = given.toDF(*sources)
    ((count, digest),) = given.select(f.count("*"), f.sum(_row_hash(sources).cast("decimal(38, 0)"))).collect()
    fingerprint = {"spark": table, "rows": count, "row_hash": f"{int(digest or 0) % 2**64:x}"}
    fingerprint["columns_sha256"] = hashlib.sha256(described.encode()).hexdigest()

    places = match_columns(wanted_columns(spec), headers, table, name)
    wanted = {column: sources[place] for column, place in places.items()}
    numbered = given.withColumn("record_number", f.monotonically_increasing_id() + 1)
    typed = type_spark_columns(numbered, wanted, name, spec)
    read, aside = {wanted[column] for column in typed.values}, set_aside(spec)
    unread = {
        header: source
        for header, source in zip(headers, sources, strict=True)
        if source not in read and fold(header) not in aside
    }
    rows, selected = _typed_rows(typed, wanted, list(unread.values()), name, spec)
    plan = plan_rows(rows, name, spec, window, fingerprint)
    refused = {column.header: column.key for column in wanted if column not in typed.values}
    columns = [
        UnreadColumn(
            header,
            values,
            [[f"select {selected}, {source}_text as other from {input_view(name)}"]],
            refused.get(header),
        )
        for (header, source), values in zip(unread.items(), _commonest(given, list(unread.values())), strict=True)
    ]
    findings = [*plan.findings, *unread_findings(columns, name, rows.headers, rows.run_query)]
    return replace(plan, is_quick=False, findings=findings)


def _row_hash(sources: list[str]) -> Expression:
    """Spark's hash passes over nulls, so it would not see a value move to an empty column beside it."""
    return f.xxhash64(*sources, *(f.col(source).isNull() for source in sources))


def _typed_rows(
    typed: SparkColumns, sources: Mapping[WantedColumn, str], unread: list[str], name: str, spec: Input
) -> tuple[TypedRows, str]:
    """Put the typed columns and the text of the unread ones in a view. Return its rows, and their select list."""
    added = {f"typed_{column.key}": value for column, value in typed.values.items() if column.key[0] != "/"}
    if pairs := [
        part for one, value in typed.values.items() if one.key[0] == "/" for part in (f.lit(one.key[1:]), value)
    ]:
        added["typed_segments"] = f.to_json(f.create_map(*pairs))
    if status := next((one for one in typed.values if one.kind == "death"), None):
        added["typed_status_code"] = as_text(typed.rows, sources[status])
    values = {column.removeprefix("typed_"): column for column in added}
    faults = {column: f"failed_{column.key}" for column in typed.values if column in typed.faults}
    added |= {failed: typed.values[column].isNull() & typed.faults[column] for column, failed in faults.items()}
    added |= {f"{source}_text": as_text(typed.rows, source) for source in unread}
    typed.rows.withColumns(added).createOrReplaceTempView(input_view(name))
    selected, headers = lay_out(spec, typed.values, values, faults)
    rows = TypedRows(
        f"select {selected} from {input_view(name)}",
        ("record_number", *(column.name for column in spec.layout), *EXTRAS),
        headers,
        lambda query: [tuple(row) for row in typed.rows.sparkSession.sql(query).collect()],
        {column.key: one.uncertain_days for column, one in typed.as_files.items() if one.uncertain_days},
        (*column_findings(f"{spec.spark}, ", typed.as_files), *alias_findings(typed.values)),
    )
    return rows, selected


def _commonest(rows: DataFrame, sources: list[str]) -> list[list[str]]:
    """The values of each column in the first rows, and its least and greatest, which a sorted table may hold later."""
    if not sources:
        return []
    texts = rows.select(*(f.left(as_text(rows, source), f.lit(200)).alias(source) for source in sources))
    ends = texts.select(*map(f.min, sources)).union(texts.select(*map(f.max, sources)))
    found = texts.limit(FIRST_ROWS).union(ends).toArrow()
    counts = (Counter(column.drop_null().to_pylist()) for column in found.columns)
    return [sorted(text for text, _ in count.most_common(COMMONEST)) for count in counts]
