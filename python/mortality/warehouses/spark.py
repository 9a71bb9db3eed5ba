"""A Spark session, and tables handed between it and DuckDB."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import duckdb
import pyarrow as pa
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from mortality.core.errors import MortalityError
from mortality.study.branches import BRANCHES
from mortality.warehouses.spark_inputs import SPARK_INPUTS, input_view

MAX_ROWS_BROUGHT_BACK = 5_000_000
ROWS_SENT_AT_ONCE = 500_000
"""These pass through the driver's memory."""
SENT_INPUTS = (*SPARK_INPUTS, "earlier_portfolio")
STORAGE = "spark.sql.warehouse.dir"


@contextmanager
def spark_session(target: dict[str, Any]) -> Iterator[SparkSession]:
    """The session that dbt-spark will find and use. It is stopped afterwards, unless it ran before.

    Call it in the build's folder.
    """
    if target.get("method") != "session":
        raise MortalityError("the Spark target must have `method: session`. See docs/warehouses.md.")
    parameters = {"spark.sql.catalogImplementation": "hive", **(target.get("server_side_parameters") or {})}
    if parameters.get("spark.driver.bindAddress") == "127.0.0.1":
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")  # or parts of Spark would look for another interface
    running = SparkSession.getActiveSession()
    if (storage := parameters.get(STORAGE)) and not urlsplit(storage).scheme:
        parameters[STORAGE] = str(Path(storage).absolute())  # Java keeps the working folder of its first session
    try:
        session = SparkSession.builder.config(map=parameters).getOrCreate()
    except Exception as error:  # Java's errors arrive under many types
        reason = next((line for line in str(error).splitlines() if "An error occurred" not in line), "")
        raise MortalityError(f"Spark did not start: {reason.strip(': ')} It needs Java 17 or later.") from None
    try:
        _prepare_schema(session, target["schema"], is_new=running is None)
        yield session
    except PySparkException as error:
        raise MortalityError(f"Spark: {str(error).splitlines()[0]}") from None
    finally:
        if running is None:
            session.stop()


def _prepare_schema(session: SparkSession, schema: str, is_new: bool) -> None:
    if not session.catalog.databaseExists(schema):
        _check_storage(session, str(session.conf.get(STORAGE)))
        if is_new and session.conf.get("spark.sql.catalogImplementation") == "in-memory":
            # This catalogue starts empty, and Spark makes no table where an earlier one has left its files.
            session.sql(f"create schema {schema}")
            session.sql(f"drop schema {schema} cascade")
        session.sql(f"create schema {schema}")
    _check_storage(session, session.catalog.getDatabase(schema).locationUri)


def _check_storage(session: SparkSession, location: str) -> None:
    """Executors on other machines would each write to a disk of their own, and rows would go missing."""
    uri, master = urlsplit(location), str(session.conf.get("spark.master"))
    is_here = uri.scheme in ("", "file") and Path(unquote(uri.path)).resolve().is_relative_to(Path.cwd())
    if is_here and master.partition("[")[0] != "local":
        raise MortalityError(
            "Spark would keep its tables in the build's folder, which a cluster's executors cannot reach. In the "
            f"profile's server_side_parameters, set {STORAGE} to storage that all of them can, such as hdfs:///mortality."
        )


@dataclass(frozen=True)
class Handover:
    """Rows travel as Arrow through the driver, so that no executor needs the build's folder, or Python."""

    session: SparkSession
    schema: str

    def send(self, database: duckdb.DuckDBPyConnection, model: str) -> None:
        """Of the study and the plans, Spark's models read only the settings."""
        if model == "stg_mortality__study" or model in (branch.plan for branch in BRANCHES.values()):
            settings = json.loads(database.sql(f"select settings from {model}").fetchall()[0][0])
            if model != "stg_mortality__study":
                self._send_inputs(database, settings)
            self._save(model, database.from_arrow(pa.table({"settings": [json.dumps(settings)]})))
        else:
            self._save(model, database.table(model))

    def _send_inputs(self, database: duckdb.DuckDBPyConnection, settings: dict[str, Any]) -> None:
        """Give Spark a plan's inputs, and change the plan so that it reads them from there."""
        derived = settings["derived"]
        for name, spec in settings["inputs"].items():
            if name in SENT_INPUTS and not (spec or {}).get("spark"):
                self._save(input_view(name), database.sql(derived["input_sql"][name]))
                derived["input_sql"][name] = f"select * from {self.schema}.{input_view(name)}"
        if "policies" in settings["inputs"]:
            derived["rereads_policies"] = False

    def drop_inputs(self) -> None:
        """The staged models hold their rows by now."""
        for name in SENT_INPUTS:
            self.session.catalog.dropTempView(input_view(name))
            self.session.sql(f"drop table if exists {self.schema}.{input_view(name)}")

    def bring_back(self, database: duckdb.DuckDBPyConnection, model: str, is_needed: bool) -> bool:
        """False for a result that is too large and that no later model needs. It stays in Spark alone."""
        rows = self.session.table(f"{self.schema}.{model}")
        if not is_needed and rows.count() > MAX_ROWS_BROUGHT_BACK:
            return False
        database.from_arrow(rows.toArrow()).create(model)
        return True

    def _save(self, name: str, rows: duckdb.DuckDBPyRelation) -> None:
        batches = rows.to_arrow_reader(ROWS_SENT_AT_ONCE)
        for number, batch in enumerate(chain([next(batches, None)], batches)):
            frame = self.session.createDataFrame(pa.Table.from_batches([batch] if batch else [], batches.schema))
            frame.write.mode("append" if number else "overwrite").format("parquet").saveAsTable(f"{self.schema}.{name}")
