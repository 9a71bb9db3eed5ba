"""A Spark session, and tables handed between it and DuckDB."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from mortality.core.errors import MortalityError
from mortality.warehouses.spark_inputs import SPARK_INPUTS, input_view

MAX_ROWS_BROUGHT_BACK = 5_000_000


@contextmanager
def spark_session(target: dict[str, Any]) -> Iterator[SparkSession]:
    """The session that dbt-spark will find and use. It is stopped afterwards, unless it ran before."""
    if target.get("method") != "session":
        raise MortalityError("the Spark target must have `method: session`. See docs/warehouses.md.")
    parameters = {"spark.sql.catalogImplementation": "hive", **(target.get("server_side_parameters") or {})}
    if parameters.get("spark.driver.bindAddress") == "127.0.0.1":
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")  # or parts of Spark would look for another interface
    running = SparkSession.getActiveSession()
    if running is None and parameters["spark.sql.catalogImplementation"] == "in-memory":
        # This catalogue starts empty, and Spark makes no table where an earlier one has left its files.
        warehouse = Path(parameters.get("spark.sql.warehouse.dir", "spark-warehouse"))
        shutil.rmtree(warehouse / f"{target['schema']}.db", ignore_errors=True)
    try:
        session = SparkSession.builder.config(map=parameters).getOrCreate()
    except Exception as error:  # Java's errors arrive under many types
        reason = next((line for line in str(error).splitlines() if "An error occurred" not in line), "")
        raise MortalityError(f"Spark did not start: {reason.strip(': ')} It needs Java 17 or later.") from None
    try:
        yield session
    except PySparkException as error:
        raise MortalityError(f"Spark: {str(error).splitlines()[0]}") from None
    finally:
        if running is None:
            session.stop()


@dataclass(frozen=True)
class Handover:
    session: SparkSession
    schema: str
    folder: Path
    """For the typed copies of inputs that DuckDB reads."""

    def send_study(self, database: duckdb.DuckDBPyConnection) -> None:
        """Give Spark the inputs, and settings that read them from there."""
        settings = json.loads(database.sql("select settings from stg_mortality__study").fetchall()[0][0])
        derived = settings["derived"]
        self.folder.mkdir(exist_ok=True)
        for name in SPARK_INPUTS:
            if not (settings["inputs"][name] or {}).get("spark"):
                path = self.folder / f"{name}.parquet"
                database.sql(derived["input_sql"][name]).write_parquet(str(path))
                self.session.read.parquet(path.as_uri()).createOrReplaceTempView(input_view(name))
        derived["input_sql"] = {name: f"select * from {input_view(name)}" for name in SPARK_INPUTS}
        derived["rereads_policies"] = False
        self.session.sql(f"create schema if not exists {self.schema}")
        self._save("stg_mortality__study", self.session.createDataFrame([(json.dumps(settings),)], "settings string"))

    def send(self, database: duckdb.DuckDBPyConnection, model: str) -> None:
        if model == "stg_mortality__study":
            self.send_study(database)
        else:
            self._save(model, self.session.createDataFrame(database.table(model).to_arrow_table()))

    def bring_back(self, database: duckdb.DuckDBPyConnection, model: str, is_needed: bool) -> bool:
        """False for a result that is too large and that no later model needs. It stays in Spark alone."""
        rows = self.session.table(f"{self.schema}.{model}")
        if not is_needed and rows.count() > MAX_ROWS_BROUGHT_BACK:
            return False
        database.from_arrow(rows.toArrow()).create(model)
        return True

    def _save(self, model: str, rows: Any) -> None:
        rows.write.mode("overwrite").format("parquet").saveAsTable(f"{self.schema}.{model}")
