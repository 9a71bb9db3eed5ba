"""What a finished build may send elsewhere: no rows about single people unless asked, and its open decisions."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import duckdb
import pyarrow as pa

from mortality.api.results import PREFIX, Results, open_study
from mortality.core.findings import FindingRow, finding_line, is_open
from mortality.files.outputs import DATABASE, connect
from mortality.ingest.sql import identifier
from mortality.study.warehouses import PERSONAL_MODELS
from mortality.versions.decisions import decisions_among
from mortality.versions.privacy import PERSONAL_SETTINGS, public_finding, without_personal_data

# Its columns are users' text, which may be longer than PostgreSQL's names. mortality__exposure holds the same.
LEFT_OUT = {"mortality__exposure_by_segment"}
WARNINGS, SETTING_CHANGES = "mortality__warnings", "mortality__setting_changes"
OPEN_DECISIONS = "mortality__open_decisions"
DECISION_COLUMNS = {
    "table_name": "The table that the decision stands on; null for the results of the latest build.",
    "version": "That table's version.",
    "subject": "The decision's place in the study.",
    "code": "The finding's code.",
    "message": "Its cause, its size, and the key that settles it.",
}
WITHHELD = "Empty, because its rows are about single people."
DOUBTFUL = f"Published with open decisions: see {OPEN_DECISIONS}."


@dataclass(frozen=True)
class Outgoing:
    rows: duckdb.DuckDBPyRelation
    comment: str | None = None
    column_comments: dict[str, str] = field(default_factory=dict)

    def headed(self, notice: str) -> "Outgoing":
        return replace(self, comment=f"{notice} {self.comment or ''}".strip())


@contextmanager
def finished_results(out: Path, schema: str) -> Iterator[tuple[duckdb.DuckDBPyConnection, Results]]:
    """A whole build in a folder or a DuckDB file, and a connection with its schema in the search path."""
    with open_study(out, schema) as results, connect(out / DATABASE if out.is_dir() else out) as local:
        results.check_finished()
        ((database,),) = local.sql("select current_database()").fetchall()
        local.execute(f"use {identifier(database)}.{identifier(schema)}")
        yield local, results


def public_manifest(text: str) -> str:
    public = without_personal_data(stored := json.loads(text))
    return text if public == stored else json.dumps(public)


def with_public_manifests(
    local: duckdb.DuckDBPyConnection, entries: duckdb.DuckDBPyRelation
) -> duckdb.DuckDBPyRelation:
    """These rows of mortality__table_versions. Release 2 wrote policy numbers into its manifests."""
    rows = entries.to_arrow_table()
    manifests = pa.array(map(public_manifest, rows["manifest"].to_pylist()), pa.string())
    return local.from_arrow(rows.drop_columns("manifest").append_column("manifest", manifests))


def outgoing_results(
    local: duckdb.DuckDBPyConnection, results: Results, to_server: bool = True
) -> tuple[dict[str, Outgoing], list[str]]:
    """The tables to send by name, and lines for the user. The results are in `local`'s search path."""
    models, remarks = described(local, sorted(set(results.models) - (LEFT_OUT if to_server else set()))), []
    _clear_release_2(local, models)
    withheld = sorted(PERSONAL_MODELS & set(models) - (_asked_for(local) if to_server else set()))
    if to_server and (filled := [name for name in withheld if models[name].rows.limit(1).fetchall()]):
        remarks.append(
            f"Rows about single people were not sent: {', '.join(name.removeprefix(PREFIX) for name in filled)}. "
            "To send any of these, list it under warehouses.postgres.personal_rows and build again."
        )
    notice = f"{WITHHELD} To send them, set warehouses.postgres.personal_rows." if to_server else WITHHELD
    models |= {name: replace(models[name], rows=models[name].rows.limit(0)).headed(notice) for name in withheld}

    latest = list(filter(is_open, decisions_among(results._findings())))
    on_versions = [
        row | {"table_name": manifest["table_name"], "version": manifest["version"]}
        for manifest in map(json.loads, results.versions()["manifest"])
        for row in filter(is_open, results._decisions_on(manifest))
    ]
    if latest:
        models = {name: model.headed(DOUBTFUL) for name, model in models.items()}
        remarks += [f"The results have open decisions, which {OPEN_DECISIONS} lists:", *map(finding_line, latest)]
    elif on_versions:
        remarks.append(f"Earlier versions have open decisions, which {OPEN_DECISIONS} lists.")
    return models | {OPEN_DECISIONS: _decision_table(local, [*latest, *on_versions])}, remarks


def described(local: duckdb.DuckDBPyConnection, names: Iterable[str]) -> dict[str, Outgoing]:
    """These tables in full, with the database's comments."""
    here = "database_name = current_database() and schema_name = current_schema() and comment is not null"
    comments = dict(
        local.sql(
            f"select table_name, comment from duckdb_tables() where {here} "
            f"union all select view_name, comment from duckdb_views() where {here}"
        ).fetchall()
    )
    models = {name: Outgoing(local.table(name), comments.get(name)) for name in names}
    columns = local.sql(f"select table_name, column_name, comment from duckdb_columns() where {here}")
    for name, column, comment in columns.fetchall():
        if name in models:
            models[name].column_comments[column] = comment
    return models


def _asked_for(local: duckdb.DuckDBPyConnection) -> set[str]:
    ((settings,),) = local.sql("select settings from stg_mortality__study").fetchall()
    names = json.loads(settings).get("warehouses", {}).get("postgres", {}).get("personal_rows", [])
    return {PREFIX + name for name in names}


def _clear_release_2(local: duckdb.DuckDBPyConnection, models: dict[str, Outgoing]) -> None:
    """A database of release 2 has policy numbers among the changed settings, and records' text in its messages."""
    if changes := models.get(SETTING_CHANGES):
        personal = [".".join(keys) for keys in PERSONAL_SETTINGS]
        models[SETTING_CHANGES] = replace(changes, rows=changes.rows.filter(f"coalesce(setting, '') not in {personal}"))
    if (warnings := models.get(WARNINGS)) and "effect" not in warnings.rows.columns:
        found = warnings.rows.to_arrow_table()
        public = pa.Table.from_pylist([public_finding(row) for row in found.to_pylist()], found.schema)
        models[WARNINGS] = replace(warnings, rows=local.from_arrow(public))


def _decision_table(local: duckdb.DuckDBPyConnection, rows: list[FindingRow]) -> Outgoing:
    schema = pa.schema([(name, pa.int32() if name == "version" else pa.string()) for name in DECISION_COLUMNS])
    comment = "The decisions that were left open with `strict: false`. What they stand on may be wrong."
    return Outgoing(local.from_arrow(pa.Table.from_pylist(rows, schema)), comment, DECISION_COLUMNS)
