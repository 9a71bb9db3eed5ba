"""Build a study into a folder."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from mortality.core.errors import MortalityError, needs_extra
from mortality.files.outputs import DATABASE, WORK, connect
from mortality.runner.dbt import Dbt
from mortality.study.schema import Study
from mortality.study.warehouses import Connection


def run_build(
    study: Study, dbt: Dbt, select: Sequence[str] = (), full_refresh: bool = False, spark: bool = False
) -> None:
    """Call it within `alone_in(dbt.out)`."""
    on_spark = spark or study.warehouses.spark or any(spec.spark for spec in study.inputs.given().values())
    if on_spark and select:
        raise MortalityError("a build on Spark runs whole. Leave out --select.")
    connect(dbt.out / DATABASE, read_only=False).close()  # a plain message if another program holds it
    with dbt.progress:
        if on_spark:
            with needs_extra("spark"):
                from mortality.runner.spark import build_with_spark
            build_with_spark(dbt, study.warehouses.spark or Connection())
        else:
            refresh = ["--full-refresh"] if full_refresh else []
            if not dbt.run("build", *refresh, *(["--select", *select] if select else [])).results:
                raise MortalityError(f"--select {' '.join(select)} matches nothing. Check the names.")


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
