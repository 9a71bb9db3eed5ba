"""The `schema` command."""

import argparse
import json
from pathlib import Path
from typing import Any


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "schema",
        help="write the study's JSON Schema, for editors",
        description="Write the JSON Schema of a study. With it an editor completes keys and marks mistakes.",
    )
    parser.add_argument("file", nargs="?", type=Path, help="the file to write (default: standard output)")
    parser.set_defaults(run=run)


def schema_text() -> str:
    from mortality.study.schema import Study

    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **Study.model_json_schema()}
    return json.dumps(schema, indent=2) + "\n"


def run(options: argparse.Namespace) -> None:
    text = schema_text()
    if options.file:
        options.file.write_text(text, encoding="utf-8", newline="\n")
    else:
        print(text, end="")
