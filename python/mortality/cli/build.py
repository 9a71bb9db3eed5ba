"""The `build` command."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from mortality.cli.progress import Progress
from mortality.cli.push import push
from mortality.errors import MortalityError, needs_extra


def register(commands: Any) -> None:
    parser = commands.add_parser("build", help="build a study", description="Build a study, or else the demo.")
    parser.add_argument("study", nargs="?", type=Path, help="the study file (default: the demo, on simulated data)")
    parser.add_argument(
        "--out", type=Path, default=Path("build"), metavar="DIR", help="where results go (default: build)"
    )
    parser.add_argument("--select", nargs="+", default=[], metavar="NODE", help="build only these dbt nodes")
    parser.add_argument("--full-refresh", action="store_true", help="recompute everything; versions are kept")
    parser.add_argument("--spark", action="store_true", help="run the row-level models on Spark")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    # Imported here, so that --help answers at once.
    from mortality.cli.runner import Dbt, project_folder
    from mortality.cli.summary import summarise
    from mortality.outputs import DATABASE, WORK, connect
    from mortality.study.load import parse_study, read_study_text
    from mortality.study.warehouses import Connection

    study_file = options.study or project_folder() / "examples" / "demo" / "study.yml"
    study, out = parse_study(read_study_text(study_file), study_file.name), options.out.absolute()
    on_spark = options.spark or study.warehouses.spark or any(spec.spark for spec in study.inputs.given().values())
    if on_spark and options.select:
        raise MortalityError("a build on Spark runs whole. Leave out --select.")
    with _alone_in(out / WORK):
        connect(out / DATABASE, read_only=False).close()  # a plain message if another program holds it
        with Progress(options.quiet) as progress:
            dbt = Dbt(study_file.absolute(), out, progress)
            if on_spark:
                with needs_extra("spark"):
                    from mortality.cli.spark_build import build_with_spark
                build_with_spark(dbt, study.warehouses.spark or Connection())
            else:
                refresh = ["--full-refresh"] if options.full_refresh else []
                if not dbt.run("build", *refresh, *(["--select", *options.select] if options.select else [])).results:
                    raise MortalityError(f"--select {' '.join(options.select)} matches nothing. Check the names.")
        if not options.select:
            print(summarise(study, options.out))
            if study.warehouses.postgres.publish_to:
                push(out, study.warehouses.postgres, study.warehouses.postgres.publish_to)


@contextmanager
def _alone_in(work: Path) -> Iterator[None]:
    work.mkdir(parents=True, exist_ok=True)
    lock = FileLock(work / "lock")
    try:
        held = lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another build in {work.parent} to end.", file=sys.stderr)
        held = lock.acquire()
    with held:
        yield
