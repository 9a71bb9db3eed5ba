"""Check the study before anything runs, and work out what the SQL models need to know."""

import json
from pathlib import Path
from statistics import NormalDist
from typing import Any

import pyarrow as pa

from mortality.errors import MortalityError
from mortality.outputs import DATABASE, WORK
from mortality.readers.plan import Plan, absent_value
from mortality.stages.database import Relation, Session
from mortality.stages.inputs import plan_inputs
from mortality.study.inputs import LAYOUTS
from mortality.study.load import parse_study, read_study_text
from mortality.study.schema import Study


def prepare_study(session: Session, request: Relation, *seeds: Relation) -> pa.Table:
    text, study_file, tables_folder, relations, ledger, build_id = request.fetchall()[0]
    folder = Path(study_file).absolute().parent if study_file else Path.cwd()
    if study_file:
        text = read_study_text(Path(study_file))
    study = parse_study(text, Path(study_file).name if study_file else "var mortality_study")
    database = session.sql("select path from duckdb_databases() where database_name = current_database()").fetchall()
    home = Path(database[0][0] or DATABASE).absolute().parent

    plans = plan_inputs(session, study, folder, home / WORK, json.loads(relations), seeds)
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


def sql_settings(study: Study, plans: dict[str, Plan]) -> dict[str, Any]:
    """What the macro `_settings` returns: the study with its defaults, and under `derived` what follows from it."""
    found = plans["policies"].found
    for setting, used, column in (
        ("duration_from", study.exposure.duration_from == "payment", "payment_start_date"),
        ("amount_bands", study.exposure.amount_bands, "amount"),
    ):
        if used and column not in found:
            raise MortalityError(
                f"exposure.{setting} needs contracts with `{column}`. Name it in inputs.policies.columns."
            )
    credibility = study.actual_expected.credibility
    derived = {
        "input_sql": {name: plan.sql for name, plan in plans.items()},
        "columns": {name: plan.found for name, plan in plans.items()},
        "fingerprints": {name: plan.fingerprint for name, plan in plans.items()},
        "rereads_policies": plans["policies"].is_quick and not study.inputs.segments,
        "absent_policy_columns": {column.name: absent_value(column) for column in LAYOUTS["policies"]}
        | {"segments": "cast(null as string)"},
        "segments": study.inputs.segments,
        "groupings": study.actual_expected.groupings,
        "z": _two_sided(study.crude_rates.confidence),
        "full_credibility": (_two_sided(credibility.confidence) / credibility.tolerance) ** 2,
    }
    return {**study.model_dump(mode="json", by_alias=True), "derived": derived}


def _two_sided(confidence: float) -> float:
    return NormalDist().inv_cdf((1 + confidence) / 2)
