"""The `build` command."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mortality.builds.progress import Progress
from mortality.core.errors import MortalityError
from mortality.core.package import demo_study

if TYPE_CHECKING:
    from mortality.study.schema import Study

STUDY_NAMES = "study.yml", "study.yaml"


def register(commands: Any) -> None:
    parser = commands.add_parser("build", help="build a study", description="Build a study.")
    default = "study.yml in this folder, or else the demo on simulated data"
    parser.add_argument("study", nargs="?", type=Path, help=f"the study file (default: {default})")
    parser.add_argument(
        "--out", type=Path, default=Path("build"), metavar="DIR", help="where results go (default: build)"
    )
    parser.add_argument("--select", nargs="+", default=[], metavar="NODE", help="build only these dbt nodes")
    parser.add_argument("--full-refresh", action="store_true", help="recompute everything; versions are kept")
    parser.add_argument("--watch", action="store_true", help="build again whenever the study or its files change")
    parser.add_argument("--spark", action="store_true", help="run the row-level models on Spark")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    study_file = options.study or next(filter(Path.exists, map(Path, STUDY_NAMES)), demo_study())
    if not options.watch:
        _build(study_file, options, options.full_refresh)
        return
    from mortality.builds.watch import changes

    if not study_file.is_file():
        _read_study(study_file)
    for number, _ in enumerate(changes(study_file.absolute())):
        try:
            _build(study_file, options, options.full_refresh and not number)
        except (MortalityError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
        print(f"\nWatching {study_file} and the files that it names. Ctrl-C stops.", flush=True)


def _build(study_file: Path, options: argparse.Namespace, full_refresh: bool) -> None:
    # The imports within functions let --help and an unchanged study answer at once.
    from mortality.builds.dbt import Dbt
    from mortality.builds.run import alone_in, run_build
    from mortality.cli.summary import summarise

    out = options.out.absolute()
    if not out.exists():  # a study that is refused leaves no folder
        _read_study(study_file)
    with alone_in(out):
        dbt = Dbt(study_file.absolute(), out, Progress(options.quiet))
        study = run_build(lambda: _read_study(study_file), dbt, options.select, full_refresh, options.spark)
        if not options.select:
            print(summarise(options.out))
            if study and (schema := study.warehouses.postgres.publish_to):
                from mortality.warehouses.push import push

                print(push(out, study.warehouses.postgres, schema))


def _read_study(study_file: Path) -> "Study":
    from mortality.study.load import parse_study, read_study_text, refuse_idle

    study = parse_study(read_study_text(study_file), study_file.name)
    refuse_idle(study, study_file.name)
    return study
