"""Which models a build runs: all of them, except unchanged branches and unused stages."""

from pathlib import Path

import duckdb

from mortality.files.outputs import connect
from mortality.study.branches import BRANCHES, Branch
from mortality.study.schema import Study

STUDY_REQUEST = "stg_mortality__request"


def starting_models(database: Path, study: Study, folder: Path) -> list[str]:
    """The models from which dbt must run everything downstream. An empty list stands for the whole project."""
    with connect(database, read_only=False) as connection:
        try:
            log = connection.sql("select model, parents, is_current from int_mortality__model_log").fetchall()
        except duckdb.CatalogException:
            return []
        changed = [one.request for one in BRANCHES.values() if _has_changed(connection, one, study, folder)]
    parents = {model: own for model, own, _ in log}
    # A model that an earlier build left stale runs again with its whole branch.
    unfinished = (_roots(model, parents) for model, _, is_current in log if not is_current)
    return sorted({STUDY_REQUEST, *changed}.union(*(roots for roots in unfinished if STUDY_REQUEST not in roots)))


def _has_changed(connection: duckdb.DuckDBPyConnection, branch: Branch, study: Study, folder: Path) -> bool:
    try:
        built_with = connection.sql(f"select study_key from {branch.plan} where is_reusable").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        return True
    return built_with != [(branch.key(study, folder),)]


def _roots(model: str, parents: dict[str, list[str]]) -> set[str]:
    ancestors = [model]
    for one in ancestors:
        ancestors += [parent for parent in parents[one] if parent not in ancestors]
    return {one for one in ancestors if not parents[one]}
