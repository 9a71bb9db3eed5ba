"""The `init` command."""

import argparse
import shlex
from pathlib import Path
from typing import Any

from mortality.core.errors import MortalityError


def register(commands: Any) -> None:
    summary = "write a first study for a data file"
    parser = commands.add_parser("init", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="contracts, grouped experience or a population"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("study.yml"), metavar="STUDY", help="the file to write (default: study.yml)"
    )
    parser.add_argument("--sheet", help="the sheet of a workbook")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    # Imported here, so that --help answers at once.
    from mortality.cli.draft import draft_study
    from mortality.cli.draft_text import study_text

    if options.out.exists():
        raise MortalityError(f"{options.out} exists already. Name another file with --out.")
    draft = draft_study(options.files, options.out.absolute().parent, options.sheet)
    options.out.parent.mkdir(parents=True, exist_ok=True)
    with options.out.open("x", encoding="utf-8") as file:
        file.write(study_text(draft))
    print(f"Wrote {options.out}, with {options.files[0].name} as inputs.{draft.input}.")
    for question in draft.questions:
        print(f"To settle there first: {question}")
    print(f"Check it, then run: mortality build {shlex.quote(str(options.out))}")
