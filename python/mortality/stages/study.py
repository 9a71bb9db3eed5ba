"""Check the study before anything runs, and work out what the SQL models need to know."""

import json
from pathlib import Path

import pyarrow as pa

from mortality.files.outputs import DATABASE, WORK
from mortality.ingest.sql_settings import sql_settings
from mortality.stages.database import Relation, Session
from mortality.stages.inputs import plan_inputs
from mortality.study.load import parse_study, read_study_text


def study_stage(session: Session, request: Relation) -> pa.Table:
    text, study_file, study_folder, tables_folder, relations, ledger, build_id = request.fetchall()[0]
    folder = Path(study_folder or Path(study_file).parent).absolute()
    if study_file:
        text = read_study_text(Path(study_file))
    study = parse_study(text, Path(study_file).name if study_file else "var mortality_study")
    database = session.sql("select path from duckdb_databases() where database_name = current_database()").fetchall()
    home = Path(database[0][0] or DATABASE).absolute().parent

    plans = plan_inputs(session, study, folder, home / WORK, json.loads(relations))
    row = {
        "study": text,
        "folder": str(folder),
        "tables_folder": str(Path(tables_folder).absolute() if tables_folder else home / "tables"),
        "inputs": json.dumps({name: plans[name].fingerprint for name in study.inputs.given()}),
        "ledger": ledger,
        "home": str(home),
        "build_id": build_id,
        "settings": json.dumps(sql_settings(study, plans)),
    }
    return pa.Table.from_pylist([row])
