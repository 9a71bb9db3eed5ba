"""The `build` command."""

import argparse
import sys
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout


def register(commands: Any) -> None:
    parser = commands.add_parser("build", help="build a study", description="Build a study, or else the demo.")
    parser.add_argument("study", nargs="?", type=Path, help="the study file (default: the demo, on simulated data)")
    parser.add_argument(
        "--out", type=Path, default=Path("build"), metavar="DIR", help="where results go (default: build)"
    )
    parser.add_argument("--select", nargs="+", default=[], metavar="NODE", help="build only these dbt nodes")
    parser.add_argument("--full-refresh", action="store_true", help="recompute everything; versions are kept")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    # Imported here, so that --help answers at once.
    from mortality.cli.runner import project_folder, run_dbt
    from mortality.cli.summary import summarise
    from mortality.study.load import parse_study, read_study_text

    study_file = options.study or project_folder() / "examples" / "demo" / "study.yml"
    study = parse_study(read_study_text(study_file), study_file.name)
    arguments = ["build"]
    arguments += ["--full-refresh"] if options.full_refresh else []
    arguments += ["--select", *options.select] if options.select else []
    (options.out / ".work").mkdir(parents=True, exist_ok=True)
    lock = FileLock(options.out.absolute() / ".work" / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another build in {options.out} to end.", file=sys.stderr)
        lock.acquire()
    try:
        run_dbt(arguments, study_file, options.out, quiet=options.quiet)
        if not options.select:
            print(summarise(study, options.out))
    finally:
        lock.release()
