"""Check the study before anything runs, and work out what the other models need to know."""

import json
import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from mortality.core.errors import MortalityError
from mortality.files.outputs import DATABASE, ON_SPARK, TABLES, WORK, WORK_FOLDER
from mortality.ingest.sql_settings import sql_settings
from mortality.stages.database import Relation, Session
from mortality.stages.home import find_home
from mortality.stages.inputs import plan_inputs
from mortality.stages.marks import MODEL, Graph, plan_marks
from mortality.stages.table_bundles import MAX_TABLES
from mortality.study.load import parse_study, read_study_text
from mortality.versions.named_files import file_names, hash_files
from mortality.versions.store import Store
from mortality.warehouses.phases import ROWS_TAG


def study_stage(session: Session, request: Relation) -> pa.Table:
    (asked,) = request.to_arrow_table().to_pylist()
    study_file, graph = asked["study_file"], json.loads(asked["graph"])
    folder = Path(asked["study_folder"] or Path(study_file).parent).absolute()
    text = read_study_text(Path(study_file)) if study_file else asked["study"]
    study = parse_study(text, Path(study_file).name if study_file else "var mortality_study")
    if (count := len(study.published_tables())) > MAX_TABLES:
        raise MortalityError(f"tables: there are {count:,}, past the limit of {MAX_TABLES:,}. Split the study.")
    database = session.sql("select path from duckdb_databases() where database_name = current_database()").fetchall()
    ledger = graph[f"{MODEL}mortality__table_versions"]["relation"]
    path, commanded = Path(database[0][0] or DATABASE).absolute(), os.environ.get(WORK_FOLDER)
    home = path.parent if commanded else find_home(session, path, asked["schema"], asked["target"], ledger)
    work = Path(commanded or home / WORK)
    _announce_last_build(session, graph)

    files = hash_files(file_names(study.as_json(), folder), folder)
    plans = plan_inputs(session, study, folder, work, json.loads(asked["relations"]))
    settings = sql_settings(study, plans)
    on_spark = {name for name, node in graph.items() if ROWS_TAG in node["tags"] and os.environ.get(ON_SPARK)}
    marks, needs = plan_marks(graph, settings, folder, files, asked["build_id"], on_spark)
    row: dict[str, Any] = {
        "study": text,
        "folder": str(folder),
        "tables_folder": str(Path(asked["tables_folder"]).absolute() if asked["tables_folder"] else home / TABLES),
        "inputs": json.dumps({name: plans[name].fingerprint for name in study.inputs.given()}),
        "files": json.dumps(files),
        "graph": json.dumps({name: node | {"code": None} for name, node in graph.items()}),
        "stale_models": asked["stale_models"],
        "home": str(home),
        "work": str(work),
        "build_id": asked["build_id"],
        "started_at": datetime.now(UTC).replace(tzinfo=None),
        "keeps_stamps": _was_stamped(session, graph),
        "settings": json.dumps(settings),
    }
    table = pa.Table.from_pylist([row]).append_column("marks", pa.array([marks], pa.map_(pa.string(), pa.string())))
    return table.append_column("needs", pa.array([needs], pa.map_(pa.string(), pa.list_(pa.string()))))


def _was_stamped(session: Session, graph: Graph) -> bool:
    """A build by release 1 replaces tables, and leaves their stamps."""
    try:
        return "marks" in session.sql(f"from {graph[f'{MODEL}stg_mortality__study']['relation']}").columns
    except duckdb.CatalogException:
        return False


def _announce_last_build(session: Session, graph: Graph) -> None:
    """Under bare dbt no Python runs last, so it falls to the next build to note that one finished."""
    status, study, current = (
        graph[MODEL + name]["relation"]
        for name in ("mortality__build_status", "stg_mortality__study", "mortality__current_tables")
    )
    try:
        query = f"select tables_folder, table_name from {status}, {study}, {current} where is_whole and is_new"
        rows = session.sql(query).fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        return
    if rows and (store := Store(Path(rows[0][0]))).root.is_dir():
        with store.locked():
            store.announce(name for _, name in rows)
