"""Check the study before anything runs, and work out what the SQL models need to know."""

import json
from pathlib import Path
from statistics import NormalDist
from typing import Any

import pyarrow as pa

from mortality.errors import MortalityError, located
from mortality.readers.layouts import LAYOUTS
from mortality.readers.origins import Origin, file_origin, relation_origin
from mortality.readers.plan import Plan, empty_plan, plan_input
from mortality.stages.database import Relation, Session, read_seeds
from mortality.stages.simulation import simulated_origin
from mortality.study.inputs import Input, Policies
from mortality.study.load import parse_study, read_study_text
from mortality.study.schema import Study


def prepare_study(session: Session, request: Relation, *seeds: Relation) -> pa.Table:
    text, study_file, tables_folder, relations, ledger = request.fetchall()[0]
    folder = Path(study_file).absolute().parent if study_file else Path.cwd()
    if study_file:
        text = read_study_text(Path(study_file))
    study = parse_study(text, Path(study_file).name if study_file else "var mortality_study")
    database = session.sql("select path from duckdb_databases() where database_name = current_database()").fetchall()
    home = Path(database[0][0] or "mortality.duckdb").absolute().parent

    def origin(name: str, spec: Input) -> Origin:
        if isinstance(spec, Policies) and spec.simulated and study.window:
            return simulated_origin(spec.simulated, study.window, read_seeds(session, *seeds), home / ".work")
        if spec.file is not None:
            return file_origin(folder / spec.file)
        relation = spec.relation or json.loads(relations).get(name)
        if relation is None:
            raise MortalityError("`ref` and `source` work only where the study is the var mortality_study itself.")
        return relation_origin(session, relation)

    plans = {name: empty_plan(name) for name in LAYOUTS}
    for name, spec in study.inputs.given().items():
        with located(f"inputs.{name}"):
            plans[name] = plan_input(session, name, spec, origin(name, spec))
    row = {
        "study": text,
        "folder": str(folder),
        "tables_folder": str(Path(tables_folder).absolute() if tables_folder else home / "tables"),
        "inputs": json.dumps({name: plans[name].fingerprint for name in study.inputs.given()}),
        "ledger": ledger,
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
        "segments": study.inputs.segments,
        "groupings": study.actual_expected.groupings,
        "z": _two_sided(study.crude_rates.confidence),
        "full_credibility": (_two_sided(credibility.confidence) / credibility.tolerance) ** 2,
    }
    return {**study.model_dump(mode="json", by_alias=True), "derived": derived}


def _two_sided(confidence: float) -> float:
    return NormalDist().inv_cdf((1 + confidence) / 2)
