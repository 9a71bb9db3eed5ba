"""The `init` command."""

import argparse
import shlex
import sys
from pathlib import Path
from typing import Any

from mortality.core.errors import MortalityError


def register(commands: Any) -> None:
    summary = "write a first study for data files"
    parser = commands.add_parser("init", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="contracts, censuses, deaths, counts or a population"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("study.yml"), metavar="STUDY", help="the file to write (default: study.yml)"
    )
    parser.add_argument("--sheet", help="the sheet of a workbook")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    # Imported here, so that --help answers at once.
    from mortality.cli.draft import draft_study
    from mortality.cli.draft_text import account, study_text

    if options.out.exists():
        raise MortalityError(f"{options.out} exists already. Name another file with --out.")
    answers: dict[str, Any] = {}
    asked: set[str] = set()
    while True:
        draft = draft_study(options.files, options.out.absolute().parent, options.sheet, answers)
        waiting = {one.key: one.text for one in draft.questions if one.key and one.text not in asked}
        if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
            break
        asked |= set(waiting.values())
        given = {key: answer for key, text in waiting.items() if (answer := _ask(key, text)) is not None}
        if not given:
            break
        answers |= given
    options.out.parent.mkdir(parents=True, exist_ok=True)
    with options.out.open("x", encoding="utf-8") as file:
        file.write(study_text(draft))
    print("\n".join(account(draft)))
    print(f"Wrote {options.out}, with {options.files[0].name} as inputs.{next(iter(draft.inputs))}.")
    for question in draft.questions:
        print(f"To settle there first: {question.text}")
    print(f"Check it, then run: mortality build {shlex.quote(str(options.out))}")


def _ask(key: str, text: str) -> Any:
    """A value as the study would hold it. None leaves the question open."""
    from mortality.study.yaml_text import load_yaml

    print(text[0].upper() + text[1:])
    while True:
        try:
            answer = input(f"{key} (Enter leaves it open): ").strip()
            is_list = key.endswith("death_values") and not answer.startswith("[")
            return load_yaml(f"value: {f'[{answer}]' if is_list else answer}", key)["value"] if answer else None
        except EOFError:
            return None
        except MortalityError as error:
            print(error)
