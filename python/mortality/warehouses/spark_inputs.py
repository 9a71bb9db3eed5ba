"""A table in Spark as a typed input. Its dates and numbers must have their types already."""

from pyspark.errors import PySparkException
from pyspark.sql import Column as Expression
from pyspark.sql import DataFrame, SparkSession, types
from pyspark.sql import functions as f

from mortality.core.errors import MortalityError
from mortality.ingest.code_columns import DEATH_WORDS, SEXES
from mortality.ingest.columns import NO_VALUE
from mortality.ingest.headers import Wanted, match_columns, wanted_columns
from mortality.ingest.plan import Plan, absent_value
from mortality.study.input_base import Input
from mortality.study.policies import Policies

SPARK_INPUTS = "policies", "claims", "portfolio"
TYPES = {"date": (types.DateType, types.TimestampNTZType), "number": types.NumericType, "integer": types.IntegralType}


def input_view(name: str) -> str:
    return f"mortality_input_{name}"


def plan_spark_input(name: str, spec: Input) -> Plan:
    """Define the input as a temporary view of the running session."""
    try:
        session, table = SparkSession.active(), str(spec.spark)
    except PySparkException:
        raise MortalityError("a table in Spark is read only by the command `mortality build`.") from None
    if name not in SPARK_INPUTS or (isinstance(spec, Policies) and spec.ages):
        raise MortalityError(f"only {', '.join(SPARK_INPUTS)} with dates can stay in Spark. Give this one as a file.")
    try:
        given = session.table(table)
        headers = given.columns
    except PySparkException as error:
        raise MortalityError(f"cannot read {table}: {str(error).splitlines()[0]}") from None
    given = given.toDF(*(f"given_{place}" for place in range(len(headers))))
    places = match_columns(wanted_columns(spec), headers, table, name)
    values = {column.key: _typed(given, place, column, spec, table) for column, place in places.items()}
    segments = [part for key, value in values.items() if key[0] == "/" for part in (f.lit(key[1:]), value)]
    faults = [f.when(values[column.key].isNull(), column.key) for column in places if column.kind == "death"]
    faults += [f.when(f.isnan(values[column.key]), column.key) for column in places if column.kind == "number"]
    nothing = f.lit(None).cast("string")
    given.select(
        (f.monotonically_increasing_id() + 1).alias("record_number"),
        *(values.get(column.name, f.expr(absent_value(column))).alias(column.name) for column in spec.layout),
        (f.to_json(f.create_map(*segments)) if segments else nothing).alias("segments"),
        f.coalesce(*faults, nothing).alias("unreadable"),
    ).createOrReplaceTempView(input_view(name))
    rows, digest = given.select(f.count("*"), f.sum(f.xxhash64(*given.columns).cast("decimal(38, 0)"))).collect()[0]
    found = [column.name for column in spec.layout if column.name in values]
    return Plan("", found, {"spark": table, "rows": rows, "row_hash": f"{int(digest or 0) % 2**64:x}"})


def _typed(given: DataFrame, place: int, column: Wanted, spec: Input, table: str) -> Expression:
    value, kind = given[place], given.schema[place].dataType
    if column.kind in TYPES:
        if not isinstance(kind, TYPES[column.kind]):  # type: ignore[arg-type]
            raise MortalityError(
                f'{table}, column "{column.header}" has the type {kind.simpleString()}. '
                f"Cast it to {'a date' if column.kind == 'date' else 'a number'} in a view, and name that view."
            )
        return value.cast({"date": "date", "number": "double", "integer": "int"}[column.kind])
    text = f.nullif(f.trim(value.cast("string")), f.lit(""))
    code = f.coalesce(f.translate(f.lower(text), "äéè", "aee"), f.lit(""))
    if column.kind == "text":
        return f.when(~code.isin(*NO_VALUE), text) if column.key in ("policy_id", "person_id") else text
    if column.kind == "sex":
        known = [(sex, codes.split()) for sex, codes in SEXES.items()] + [("U", list(NO_VALUE))]
        return f.coalesce(*(f.when(_among(code, codes), sex) for sex, codes in [*spec.sex_values.items(), *known]))
    assert isinstance(spec, Policies)
    # As in files: while death_values is left at its default, another word for death is no survival but a fault.
    is_plain = f.lit("death_values" in spec.model_fields_set) | ~code.rlike(DEATH_WORDS)
    return f.when(_among(code, spec.death_values), True).when(is_plain, False)


def _among(code: Expression, codes: list[str]) -> Expression:
    return code.isin([one.strip().lower().translate(str.maketrans("äéè", "aee")) for one in codes])
