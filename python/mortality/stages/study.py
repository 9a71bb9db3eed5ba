"""The first Python models: a plan for each branch, and the checked study for everything that follows the branches."""

import json
import os
import shutil
from collections.abc import Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from mortality.core.errors import MortalityError
from mortality.files.hashing import code_sha256, value_sha256
from mortality.files.outputs import ON_SPARK, WORK_FOLDER
from mortality.files.patterns import find_files
from mortality.files.permissions import narrow_to_inputs
from mortality.ingest.plan import Plan, empty_plan
from mortality.ingest.sql_settings import sql_settings
from mortality.stages.database import Build, Relation, Session, merged_settings
from mortality.stages.history import note_start
from mortality.stages.inputs import plan_inputs
from mortality.stages.ledger import restore_files
from mortality.stages.request import Request
from mortality.stages.table_bundles import MAX_TABLES
from mortality.study.branches import BRANCHES, POPULATION, Branch, unused_stages
from mortality.study.inputs import LAYOUTS
from mortality.study.schema import Study
from mortality.versions.named_files import file_names, hash_files
from mortality.versions.store import Store


def plan_stage(session: Session, requested: Relation, name: str) -> pa.Table:
    """One row with the branch's keys, the settings that they cover, and the SQL that reads its inputs."""
    request, branch = Request.read(session, requested), BRANCHES[name]
    study = branch.part_of(request.study)
    files, key = branch.files(study, request.folder), branch.key(study, request.folder)
    if branch is not POPULATION:
        _protect_database(request, study)
    plans = plan_inputs(session, study, request.folder, request.work / name, json.loads(request.row["input_relations"]))
    settings = _branch_settings(branch, study, plans)
    if "segments" in settings["derived"]:  # an empty build reads nothing, but a user's models need these columns
        settings["derived"]["segment_columns"] = request.given.inputs.segments
    findings = settings["derived"].pop("findings")
    fingerprints = {name: plans[name].fingerprint for name in study.inputs.given()}
    return _one_row(
        branch=name,
        study_key=key,
        key=value_sha256([key, fingerprints, settings["derived"].get("segment_columns"), os.environ.get(ON_SPARK, "")]),
        is_reusable=not (branch.reads_a_database(study) or os.environ.get(ON_SPARK)),
        study=request.text,
        settings=json.dumps(settings),
        inputs=json.dumps(fingerprints),
        files=json.dumps(files),
        findings=json.dumps(findings),
    )


def study_stage(session: Session, requested: Relation, plans: Sequence[Relation]) -> pa.Table:
    """One row with the whole study, and with what the plans of the records and the population found."""
    request = Request.read(session, requested)
    study = request.study
    if (count := len(study.published_tables())) > MAX_TABLES:
        raise MortalityError(f"tables: there are {count:,}, past the limit of {MAX_TABLES:,}. Split the study.")
    _announce_last_build(request)
    _delete_unused_copies(request)

    rows = [row for plan in plans for row in plan.to_arrow_table().to_pylist()]
    settings = study.model_dump(mode="json", by_alias=True)
    settings["derived"] = sql_settings(Study(), {name: empty_plan(name) for name in LAYOUTS})["derived"] | {
        "groupings": study.actual_expected.groupings,
        "full_credibility": study.actual_expected.credibility.full,
        "unused_stages": unused_stages(study),
    }
    files = hash_files(file_names(study.as_json(), request.folder), request.folder)
    row = _one_row(
        key=value_sha256([request.text, files, code_sha256(), [row["key"] for row in rows]]),
        build_id=request.row["build_id"],
        started_at=datetime.now(UTC).replace(tzinfo=None),
        study=request.text,
        settings=json.dumps(merged_settings(settings, rows)),
        files=json.dumps(files),
        code=code_sha256(),
        folder=str(request.folder),
        home=str(request.home),
        work=str(request.work),
        tables_folder=str(request.tables_folder),
        later_models=request.row["later_models"],
        target=request.row["target"],
        today=date.today().isoformat(),
    )
    if not request.is_empty:
        note_start(build := Build(row.to_pylist()[0], rows))
        with (store := Store(build.tables_folder)).locked():
            restore_files(store, session, build)  # the tables' stage reads pinned and approved versions from them
    return row


def _one_row(**columns: Any) -> pa.Table:
    return pa.Table.from_pylist([columns])


def _branch_settings(branch: Branch, study: Study, plans: dict[str, Plan]) -> dict[str, Any]:
    """What `_settings()` gives the branch's models. Whatever its key does not cover is absent."""
    settings, derived = sql_settings(study, plans), {}
    for name, value in settings["derived"].items():
        if isinstance(value, dict) and value and set(value) <= set(LAYOUTS):
            derived[name] = {one: value[one] for one in branch.inputs if one in value}
        elif name == "findings" or (branch.name == "records" and name not in ("groupings", "full_credibility")):
            derived[name] = value
    return branch.covered(settings) | {"derived": derived}


def _protect_database(request: Request, study: Study) -> None:
    """The database is about to hold rows about people, so nobody may read it who cannot read their source."""
    specs = study.inputs.given().values()
    files = [path for spec in specs if spec.file for path in find_files(request.folder, spec.file)]
    is_secret = any(spec.postgres or spec.spark for spec in specs)  # who may read a server's table is not known here
    for path in request.database, request.database.with_name(f"{request.database.name}.wal"):
        if path.exists():
            narrow_to_inputs(path, files, owner_only=is_secret)


def _delete_unused_copies(request: Request) -> None:
    """Copies of inputs hold personal data. A branch without inputs does not run, and so cannot delete its own."""
    unused = [name for name, branch in BRANCHES.items() if not branch.part_of(request.given).inputs.given()]
    for name in *unused, "inputs", "counts":  # the last two hold the copies that release 2 made
        shutil.rmtree(request.work / name, ignore_errors=True)


def _announce_last_build(request: Request) -> None:
    """Under bare dbt no Python runs last, so it falls to the next build to note that one finished."""
    study, current, report = map(
        request.relation, ("stg_mortality__study", "mortality__current_tables", "int_mortality__report")
    )
    query = f"""
        select tables_folder, table_name from {study} as study, {current}, (select unnest(report) as one from {report})
        where one.build_id = study.build_id and is_new"""
    try:
        rows = request.session.sql(query).fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        return
    if rows and not os.environ.get(WORK_FOLDER) and (store := Store(Path(rows[0][0]))).root.is_dir():
        with store.locked():
            store.announce(name for _, name in rows)
