"""The `init` command."""

import argparse
import re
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
    parser.add_argument(
        "--answer", action="append", default=[], metavar="KEY=VALUE", help="answer a question of an earlier run"
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    # Imported here, so that --help answers at once.
    from mortality.scaffold.draft import draft_study
    from mortality.scaffold.study_text import account, study_text

    if options.out.exists():
        raise MortalityError(f"{options.out} exists already. Name another file with --out.")
    answers: dict[str, Any] = {}
    for key, is_given, text in (one.partition("=") for one in options.answer):
        if not (is_given and re.fullmatch(r"inputs(\.\w+){2,3}", key)):
            raise MortalityError(f'--answer "{key}": write a key with its value, as inputs.policies.age_basis=last.')
        answers[key] = _value(key, text)
    asked: set[str] = set()
    while True:
        draft = draft_study(options.files, options.out.absolute().parent, options.sheet, answers)
        waiting = {one.key: one.text for one in draft.questions if one.key and one.text not in asked}
        if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
            break
        asked |= set(waiting.values())
        given = {key: value for one in waiting.items() for key, value in _ask(*one).items()}
        if not given:
            break
        answers |= given
    options.out.parent.mkdir(parents=True, exist_ok=True)
    with options.out.open("x", encoding="utf-8") as file:
        file.write(study_text(draft))
    print("\n".join(account(draft)))
    print(f"Wrote {options.out}.")
    for question in draft.questions:
        print(f"To settle there first: {question.text}")
    if keys := dict.fromkeys(one.key for one in draft.questions if one.key):
        flags = " ".join(f"--answer {key}=..." for key in keys)
        print(f"Or delete {options.out} and run init again with {flags}, which also fills in what follows from them.")
    print(f"Check it, then run: mortality build {shlex.quote(str(options.out))}")


def _value(key: str, answer: str) -> Any:
    """As the study would hold it."""
    from mortality.study.yaml_text import load_yaml

    is_list = key.endswith(("death_values", "in_force_values", "set_aside")) and not answer.startswith("[")
    return load_yaml(f"value: {f'[{answer}]' if is_list else answer}", key)["value"]


def _ask(key: str, text: str) -> dict[str, Any]:
    """The answer under its key, or nothing if the question is left open."""
    print(text[0].upper() + text[1:])
    while True:
        try:
            answer = input(f"{key} (Enter leaves it open): ").strip()
            return {key: _value(key, answer)} if answer else {}
        except EOFError:
            return {}
        except MortalityError as error:
            print(error)
