"""A table in Spark as an input. Its rows stay there, and get the plan and the findings that a file's get."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pyspark.errors import PySparkException
from pyspark.sql import Column as Expression
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as f

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.ingest.code_columns import DEATH_WORDS
from mortality.ingest.headers import Wanted, fold, match_columns, set_aside, wanted_columns
from mortality.ingest.plan import Plan, plan_rows
from mortality.ingest.reading import EXTRAS, absent_value
from mortality.ingest.recognise import hints_at
from mortality.ingest.rows import TypedRows
from mortality.ingest.unread import DEATH, MARKS_OF_DEATH, NOTHING, OF_DEATH, Doubt, Topic, topic_of, unread_findings
from mortality.ingest.unread_survey import COMMONEST, FIRST_ROWS
from mortality.study.experience import Window
from mortality.study.input_base import Input
from mortality.study.policies import Policies
from mortality.warehouses.spark_columns import SparkColumns, as_text, is_filled, type_spark_columns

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
    laid_out = _laid_out(typed, wanted, spec)
    laid_out.createOrReplaceTempView(input_view(name))
    rows = _typed_rows(typed, name, spec, session)
    plan = plan_rows(rows, name, spec, window, fingerprint)

    read, aside = {wanted[column] for column in typed.values}, set_aside(spec)
    unread = {
        header: source
        for header, source in zip(headers, sources, strict=True)
        if source not in read and fold(header) not in aside
    }
    refused = {column.header: column.key for column in wanted if column not in typed.values}
    keys = {*rows.headers, *(["person_id"] if "certificate_number" in rows.headers else [])}
    doubts: dict[str, Doubt | None] = {}
    for header, values in zip(unread, _commonest(given, list(unread.values())), strict=True):
        topic = topic_of(header, values, name, keys)
        if header in refused and values:
            topic = Topic("values that cannot be read without a setting", refused[header])
        doubts[header] = _weighed(topic, header, laid_out, as_text(given, unread[header]), name) if topic else None
    return replace(plan, is_quick=False, findings=[*plan.findings, *unread_findings(doubts, name)])


def _row_hash(sources: list[str]) -> Expression:
    """Spark's hash passes over nulls, so it would not see a value move to an empty column beside it."""
    return f.xxhash64(*sources, *(f.col(source).isNull() for source in sources))


def _laid_out(typed: SparkColumns, sources: Mapping[Wanted, str], spec: Input) -> DataFrame:
    """The given columns, the layout's, and the `EXTRAS`."""
    values, nothing = {column.key: value for column, value in typed.values.items()}, f.lit(None).cast("string")
    segments = [part for key, value in values.items() if key[0] == "/" for part in (f.lit(key[1:]), value)]
    faults: dict[bool, list[Expression]] = {False: [], True: []}
    for column, value in typed.values.items():
        if column in typed.faults:
            faults[column.tentative].append(f.when(value.isNull() & typed.faults[column], column.key))
    extras = {
        "segments": f.to_json(f.create_map(*segments)) if segments else nothing,
        "unreadable": f.coalesce(*faults[False], nothing),
        "status_code": next(
            (as_text(typed.rows, sources[one]) for one in typed.values if one.kind == "death"), nothing
        ),
        "passed_over": f.coalesce(*faults[True], nothing),
    }
    layout = {column.name: values.get(column.name, f.expr(absent_value(column))) for column in spec.layout}
    return typed.rows.withColumns(layout | extras)


def _typed_rows(typed: SparkColumns, name: str, spec: Input, session: SparkSession) -> TypedRows:
    def ask(query: str) -> list[Any]:
        return [tuple(row) for row in session.sql(query).collect()]

    columns = ("record_number", *(column.name for column in spec.layout), *EXTRAS)
    headers = {column.key: column.header for column in typed.values if column.key[0] != "/"}
    headers |= {"passed_over": ""} if any(column.tentative for column in typed.faults) else {}
    told = [
        finding.about(f'{spec.spark}, column "{column.header}"')
        for column, one in typed.as_files.items()
        for finding in one.findings
    ]
    if renamed := sorted({f'"{column.header}" as {column.key}' for column in typed.values if column.is_alias}):
        told.append(Finding("other_names", f"read by their usual names: {', '.join(renamed)}."))
    slack = {column.key: one.slack for column, one in typed.as_files.items() if one.slack}
    return TypedRows(f"select {', '.join(columns)} from {input_view(name)}", columns, headers, ask, slack, tuple(told))


def _commonest(rows: DataFrame, sources: list[str]) -> list[list[str]]:
    """The values of each column in the first rows, and its least and greatest, which a sorted table may hold later."""
    if not sources:
        return []
    texts = rows.select(*(f.left(as_text(rows, source), f.lit(200)).alias(source) for source in sources))
    ends = texts.select(*map(f.min, sources)).union(texts.select(*map(f.max, sources)))
    found = texts.limit(FIRST_ROWS).union(ends).toArrow()
    counts = (Counter(column.drop_null().to_pylist()) for column in found.columns)
    return [sorted(text for text, _ in count.most_common(COMMONEST)) for count in counts]


def _weighed(topic: Topic, header: str, rows: DataFrame, text: Expression, name: str) -> Doubt | None:
    """As for a file's column, in ingest/unread_survey.py."""
    marks = is_filled(text, NOTHING)
    if topic is DEATH and not hints_at(header, "death"):
        marks = f.translate(f.lower(text), "_äéè", " aee").rlike(DEATH_WORDS)
    elif topic is DEATH:
        marks &= ~f.lower(text).isin("active", "living")
    dead = f.expr("1" if name == "claims" else "cast(status or death_date is not null as integer)")
    money = f.sum("amount") if name == "portfolio" else f.lit(0)
    sizes = f.count("*"), f.sum(1 - dead if topic in OF_DEATH else dead), money
    ((count, deaths, amounts),) = rows.where(marks).select(*sizes).collect()
    return (
        None if topic in MARKS_OF_DEATH and not deaths else Doubt(topic, count, float(deaths or 0), float(amounts or 0))
    )
