"""Build a study into a folder."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock, Timeout

from mortality.core.errors import MortalityError, needs_extra
from mortality.files.hashing import code_sha256
from mortality.files.outputs import DATABASE, TABLES, WORK, connect
from mortality.runner.dbt import Dbt
from mortality.runner.record import (
    describe_outputs,
    describe_request,
    finish_if_unchanged,
    is_untouched,
    read_record,
    write_record,
)

if TYPE_CHECKING:
    from mortality.study.schema import Study


def run_build(
    read_study: Callable[[], "Study"],
    dbt: Dbt,
    select: Sequence[str] = (),
    full_refresh: bool = False,
    spark: bool = False,
) -> "Study | None":
    """Call it within `alone_in(dbt.out)`. An unchanged study is neither read nor given back."""
    folder = dbt.study_folder or dbt.study_file.parent
    request = describe_request(dbt.study_file, folder, dbt.out)
    if not (select or full_refresh or spark) and finish_if_unchanged(request, folder, dbt.out):
        return None
    study = read_study()
    inputs = study.inputs.given().values()
    on_spark = bool(spark or study.warehouses.spark or any(spec.spark for spec in inputs))
    if on_spark and select:
        raise MortalityError("a build on Spark runs whole. Leave out --select.")
    _run_dbt(study, replace(dbt, on_spark=on_spark), select, full_refresh)
    # Only dbt can tell whether a database has changed.
    uses_databases = (
        on_spark or study.warehouses.postgres.publish_to or any(one.postgres or one.relation for one in inputs)
    )
    is_same = request == describe_request(dbt.study_file, folder, dbt.out)
    _finish(dbt.out, request if is_same and not (select or uses_databases) else None)
    return study


def _run_dbt(study: "Study", dbt: Dbt, select: Sequence[str], full_refresh: bool) -> None:
    # Imported here, so that an unchanged study waits for none of them.
    from mortality.runner.draft import drafting
    from mortality.runner.skipping import skipping_fresh_nodes
    from mortality.study.warehouses import Connection

    # The tests that only warn repeat mortality__warnings, which the command shows itself.
    selection = ["--select", *select] if select else ["--exclude", "config.severity:warn"]
    # Where something else has written to the database, a stamp proves nothing.
    full_refresh |= (dbt.out / DATABASE).exists() and not is_untouched(dbt.out) and bool(select)
    is_same_code = is_untouched(dbt.out) and read_record(dbt.out).get("code") == code_sha256()
    with drafting(dbt.out, is_whole=not select), dbt.progress:
        if dbt.on_spark:
            with needs_extra("spark"):
                from mortality.runner.spark import build_with_spark
            build_with_spark(dbt, study.warehouses.spark or Connection())
            return
        if full_refresh:
            ran = dbt.run("build", "--full-refresh", *selection)
        else:
            with skipping_fresh_nodes(is_same_code):
                ran = dbt.run("build", *selection)
        if all(result.node.resource_type == "operation" for result in ran.results):
            raise MortalityError(f"--select {' '.join(select)} matches nothing. Check the names.")


def _finish(out: Path, request: list[Any] | None) -> None:
    """Once a build is whole, its new versions have been called new."""
    from mortality.versions.store import Store

    with connect(out / DATABASE) as connection:
        has_status = connection.sql("from duckdb_views() where view_name = 'mortality__build_status'").fetchall()
        if not (has_status and connection.sql("from mortality__build_status where is_whole").fetchall()):
            return
        new = [
            name
            for (name,) in connection.sql("select table_name from mortality__current_tables where is_new").fetchall()
        ]
        ((files,),) = connection.sql("select files from stg_mortality__study").fetchall()
    with (store := Store(out / TABLES)).locked():
        store.announce(new)
    if is_untouched(out):
        made_from = {"request": request, "code": code_sha256(), "files": json.loads(files)}
        write_record(out, **made_from, outputs=describe_outputs(out), has_new=bool(new))


@contextmanager
def alone_in(out: Path) -> Iterator[None]:
    work = out / WORK
    work.mkdir(parents=True, exist_ok=True)
    lock = FileLock(work / "lock")
    try:
        held = lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another build in {out} to end.", file=sys.stderr)
        held = lock.acquire()
    with held:
        yield
