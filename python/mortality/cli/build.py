"""The `build` command."""

import argparse
from pathlib import Path
from typing import Any

from mortality.core.package import project_folder
from mortality.runner.progress import Progress
from mortality.warehouses.push import push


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
    from mortality.cli.summary import summarise
    from mortality.runner.build import alone_in, run_build
    from mortality.runner.dbt import Dbt
    from mortality.study.load import parse_study, read_study_text

    study_file = options.study or project_folder() / "examples" / "demo" / "study.yml"
    study, out = parse_study(read_study_text(study_file), study_file.name), options.out.absolute()
    with alone_in(out):
        dbt = Dbt(study_file.absolute(), out, Progress(options.quiet))
        run_build(study, dbt, options.select, options.full_refresh, options.spark)
        if not options.select:
            print(summarise(study, options.out))
            if schema := study.warehouses.postgres.publish_to:
                print(push(out, study.warehouses.postgres, schema))
