"""Build a study into a folder."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock, Timeout

from mortality.builds.dbt import Dbt
from mortality.builds.record import (
    describe_outputs,
    describe_request,
    finish_if_unchanged,
    is_untouched,
    write_record,
)
from mortality.core.errors import MortalityError, needs_extra
from mortality.files.hashing import code_sha256
from mortality.files.outputs import DATABASE, TABLES, WORK, connect, private_folder, refuse_foreign_files

if TYPE_CHECKING:
    from mortality.study.schema import Study

# These tests repeat what publication checks or the summary shows, and no model reads the seeds.
FOR_BARE_DBT = [
    "mortality__warnings+1,resource_type:test",
    "int_mortality__failures+1,resource_type:test",
    "resource_type:seed",
]


def run_build(
    read_study: Callable[[], "Study"],
    dbt: Dbt,
    select: Sequence[str] = (),
    full_refresh: bool = False,
    spark: bool = False,
) -> "Study | None":
    """Call it within `alone_in(dbt.out)`. An unchanged study is not even read, and the result is then None."""
    request = describe_request(dbt.study_file, dbt.folder, dbt.out)
    if not (select or full_refresh or spark) and finish_if_unchanged(request, dbt.folder, dbt.out):
        return None
    from mortality.builds.log import logged  # imported here, so that an unchanged study does not wait for it

    study = read_study()
    inputs = study.inputs.given().values()
    on_spark = bool(spark or study.warehouses.spark or any(spec.spark for spec in inputs))
    if on_spark and select:
        raise MortalityError("a build on Spark runs whole. Leave out --select.")
    with logged(dbt, study.name):
        _run_dbt(study, replace(dbt, on_spark=on_spark), select, full_refresh)
    # Only dbt can tell whether a database has changed, so such a study is never taken for unchanged.
    uses_databases = (
        on_spark or study.warehouses.postgres.publish_to or any(one.postgres or one.relation for one in inputs)
    )
    is_same = request == describe_request(dbt.study_file, dbt.folder, dbt.out)
    _finish(dbt.out, request if is_same and not (select or uses_databases) else None)
    return study


def _run_dbt(study: "Study", dbt: Dbt, select: Sequence[str], full_refresh: bool) -> None:
    # Imported here, so that an unchanged study waits for none of them.
    from mortality.builds.selection import starting_models
    from mortality.builds.staging import staged
    from mortality.study.branches import unused_stages
    from mortality.study.warehouses import Connection

    flags = ["--full-refresh"] if full_refresh else []
    with staged(dbt.out, dbt.progress, is_whole=not select, forget_log=full_refresh and not select), dbt.progress:
        if dbt.on_spark:
            with needs_extra("spark"):
                from mortality.builds.spark import build_with_spark
            build_with_spark(dbt, study.warehouses.spark or Connection())
            return
        starts = [] if select else starting_models(dbt.database, study, dbt.folder)
        selected, unused = [*select, *(f"{model}+" for model in starts)], unused_stages(study)
        flags += ["--select", *selected] if selected else []
        excluded = [*([] if select else FOR_BARE_DBT), *(f"tag:{tag}" for tag in unused)]
        flags += ["--exclude", *excluded] if excluded else []
        ran = replace(dbt, unused_stages=tuple(unused)).run("build", *flags)
        if all(result.node.resource_type == "operation" for result in ran.results):
            raise MortalityError(f"--select {' '.join(select)} matches no model that this study uses. Check the names.")


def _finish(out: Path, request: list[Any] | None) -> None:
    """Note that a whole build has called its versions new, and what it was made from."""
    from mortality.versions.store import Store

    with connect(out / DATABASE) as connection:
        has_status = connection.sql("from duckdb_views() where view_name = 'mortality__build_status'").fetchall()
        if not (has_status and connection.sql("from mortality__build_status where is_whole").fetchall()):
            return
        new = connection.sql("select table_name from mortality__current_tables where is_new").fetchall()
        ((files,),) = connection.sql("select files from stg_mortality__study").fetchall()
        ((next_approval,),) = connection.sql("""
            select min(valid_from)::text from mortality__approvals, stg_mortality__study
            where status = 'approved' and valid_from > today::date""").fetchall()
    with (store := Store(out / TABLES)).locked():
        store.announce(name for (name,) in new)
    if is_untouched(out):
        made_from = {"request": request, "code": code_sha256(), "files": json.loads(files)}
        write_record(out, **made_from, outputs=describe_outputs(out), has_new=bool(new), expires=next_approval)


@contextmanager
def alone_in(out: Path) -> Iterator[None]:
    """Claim the folder for one build at a time."""
    refuse_foreign_files(out)
    lock = FileLock(private_folder(out / WORK) / "lock")
    try:
        held = lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another build in {out} to end.", file=sys.stderr)
        held = lock.acquire()
    with held:
        yield
