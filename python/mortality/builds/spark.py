"""A build whose row-level models run on Spark and whose grids run on DuckDB."""

import sys
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

from mortality.builds.dbt import Dbt
from mortality.core.package import project_folder
from mortality.files.outputs import connect
from mortality.study.warehouses import Connection
from mortality.warehouses.phases import Phase, plan_phases
from mortality.warehouses.profiles import profiles_folder, read_target
from mortality.warehouses.spark import Handover, spark_session


def build_with_spark(duckdb: Dbt, connection: Connection) -> None:
    profile, folder = (connection.profile, profiles_folder()) if connection.profile else ("mortality", project_folder())
    target_name = connection.target if connection.profile else "spark"
    target = read_target(folder, profile, target_name, "spark")
    flags = ["--profile", profile, *(["--target", target_name] if target_name else [])]
    spark = replace(duckdb, profiles=folder, flags=tuple(flags), engine="spark")
    phases = plan_phases(duckdb.run("parse").nodes)
    _drop_spark_models(duckdb.database, phases)
    with chdir(duckdb.out), spark_session(target) as session:
        handover = Handover(session, target["schema"])
        for phase in phases:
            dbt = spark if phase.on_spark else duckdb
            dbt.run("build", "--indirect-selection", "empty", "--select", *phase.nodes)
            with connect(duckdb.database, read_only=False) as local:
                if phase.on_spark:  # dbt's hooks keep the log only while they run on DuckDB
                    local.execute(
                        "update int_mortality__model_log set is_current = true where model in ?", [phase.nodes]
                    )
                for model, is_needed in phase.hands_over.items():
                    if not phase.on_spark:
                        handover.send(local, model)
                    elif not handover.bring_back(local, model, is_needed):
                        print(f"{model} is large, and stays in Spark's schema {target['schema']}.", file=sys.stderr)
        handover.drop_inputs()


def _drop_spark_models(database: Path, phases: list[Phase]) -> None:
    """What an earlier build left of them in DuckDB would pass for this build's."""
    names = {name for phase in phases if phase.on_spark for name in phase.nodes}
    with connect(database, read_only=False) as local:
        for name, kind in local.sql(
            "select table_name, table_type from information_schema.tables where table_schema = 'main'"
        ).fetchall():
            if name in names:
                local.execute(f"drop {'view' if kind == 'VIEW' else 'table'} {name}")
