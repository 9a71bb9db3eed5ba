"""The same records, read from a file by DuckDB and from a table by Spark."""

from datetime import date
from decimal import Decimal

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml

from harness import reference
from mortality.core.errors import MortalityError
from mortality.stages.inputs import plan_inputs
from mortality.study.load import parse_study
from warehouses.cluster import HOST, QUICK_JAVA

pytestmark = pytest.mark.full

WINDOW = {"start": "2015-01-01", "end": "2019-12-31"}
USUAL = {
    "policy_id": list("ABCD"),
    "birth_date": [date(1950, 3, 4)] * 4,
    "sex": list("MFMF"),
    "entry_date": [date(2015, 1, 1)] * 4,
    "exit_date": [date(2016, 1, 1), date(2017, 1, 1), None, date(9999, 12, 31)],
    "status": ["death", "death", "active", "active"],
}
CODES = {
    "doubles": ({"status": [1.0, 1.0, 0.0, None], "sex": [1.0, 2.0, float("nan"), 3.0]}, True),
    "decimals": ({"status": [Decimal(n) for n in ("1.00", "1.00", "0.00", "2.50")], "sex": [1, 2, 1, None]}, True),
    "numbers as text": ({"status": ["01", "1,0", "10", ""], "sex": ["1.0", " 02", "NA", "9"]}, True),
    "words": ({"status": ["DEATH.", " Déath\u00a0", "", None], "sex": ["Männlich", "ｆ", "w", "zz"]}, False),
    "keys and amounts": (
        {"policy_id": [1e17, 2.0, 2.5, None], "person_id": [" ７ ", "n/a", "1.2E+17", "x"]}
        | {"amount": [1.5, float("inf"), float("nan"), None]},
        False,
    ),
    "dates and amounts as text": (
        {
            "birth_date": ["13.01.1950", "01.02.1950", "02.03.1951", "03.04.1952"],
            "amount": ["1.234,50", "7", "x", None],
        },
        False,
    ),
    "censuses": (
        {
            "policy_id": list("ABCC"),
            "sex": list("MFMM"),
            "census_date": [date(2015, 12, 31)] * 3 + [date(2016, 12, 31)],
        },
        False,
    ),
}
CASES = [
    "inputs/date_of_death_not_read",
    "inputs/dead_lives_valued",
    "inputs/death_date_column_ignored",
    "inputs/group_policy_members_merged",
    "inputs/portfolio_columns",
    "inputs/second_code_for_death",
    "records/date_of_death_no_status",
    "records/issue_age_and_date",
    "records/year_month_dates",
]


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    from mortality.warehouses.spark import spark_session

    parameters = {"spark.master": "local[1]", "spark.driver.host": HOST, "spark.driver.bindAddress": HOST}
    parameters |= {"spark.ui.enabled": "false", "spark.sql.catalogImplementation": "in-memory"}
    parameters |= {"spark.sql.shuffle.partitions": "1", "spark.driver.extraJavaOptions": QUICK_JAVA}
    parameters |= {"spark.sql.codegen.wholeStage": "false", "spark.sql.adaptive.enabled": "false"}
    parameters["spark.sql.warehouse.dir"] = str(tmp_path_factory.mktemp("warehouse"))
    with spark_session({"method": "session", "schema": "reading", "server_side_parameters": parameters}) as session:
        yield session


def read(spark, folder, rows, study, name, engine):
    """The rows, without their numbers, and the findings."""
    pq.write_table(rows, folder / "given.parquet")
    spark.createDataFrame(rows).createOrReplaceTempView("given")
    origin = {"spark": "given"} if engine == "spark" else {"file": "given.parquet"}
    settings = {key: value for key, value in study["inputs"][name].items() if key != "file"} | origin
    given = {"inputs": {name: settings}, "window": study.get("window", WINDOW)}
    with duckdb.connect() as local:
        plan = plan_inputs(local, parse_study(yaml.safe_dump(given), "study.yml"), folder, folder, {})[name]
        found = spark.sql(plan.sql).toArrow() if engine == "spark" else local.sql(plan.sql).to_arrow_table()
    told = [(one.code, one.message.replace("given.parquet", "given"), one.deaths) for one in plan.findings]
    return found.sort_by("record_number").drop_columns("record_number").to_pylist(), told, plan.found


def contracts(**settings):
    return {"inputs": {"policies": settings}}


@pytest.mark.parametrize("kind", CODES)
def test_codes_read_as_in_files(spark, tmp_path, kind):
    columns, are_numbers = CODES[kind]
    study = contracts(death_values=[1], sex_values={"M": [1], "F": [2]}) if are_numbers else contracts()
    arguments = spark, tmp_path, pa.table(USUAL | columns), study, "policies"
    found = read(*arguments, "spark")
    assert found == read(*arguments, "duckdb")
    assert [(row["sex"], row["status"]) for row in found[0][:2]] == [("M", True), ("F", True)]
    assert [row["status"] for row in found[0][2:]] == [False, False]


@pytest.mark.parametrize(
    "columns", [{"status": ["death", "died", "", ""]}, {"sex": list("HMHM")}, {"sex": [1, 2, 1, 2]}]
)
def test_doubtful_codes_stop_both_engines_alike(spark, tmp_path, columns):
    messages = set()
    for engine in "spark", "duckdb":
        with pytest.raises(MortalityError) as error:
            read(spark, tmp_path, pa.table(USUAL | columns), contracts(), "policies", engine)
        messages.add(str(error.value).replace("given.parquet", "given"))
    assert len(messages) == 1


@pytest.mark.parametrize("case", CASES)
def test_the_cases_of_reading_give_the_same_rows_and_findings(spark, tmp_path, case):
    """Their columns are text, as in the files."""
    study = yaml.safe_load(reference(f"cases/{case}/study.yml").read_text("utf-8"))
    name = "portfolio" if "portfolio" in study["inputs"] else "policies"
    if "issue_age" in case:  # its study is a draft, which leaves this to be settled
        study["inputs"][name]["columns"]["issue_age"] = "age"
    frame = pd.read_csv(reference(f"cases/{case}/{study['inputs'][name]['file']}"), dtype=str, keep_default_na=False)
    rows = pa.table({key: pa.array([text or None for text in frame[key]], pa.string()) for key in frame})
    arguments = spark, tmp_path, rows, study, name
    found = read(*arguments, "spark")
    assert found == read(*arguments, "duckdb")
    assert len(found[0]) == len(frame) > 0
