"""The `schema` command."""

import argparse
import json
from pathlib import Path
from typing import Any

from mortality.core.errors import MortalityError
from mortality.files.atomic import replacing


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
    if not options.file:
        print(schema_text(), end="")
        return
    if options.file.exists() and not _may_replace(options.file):
        raise MortalityError(
            f"{options.file} exists and is not the study's schema, so it is not replaced. "
            "Name the file to write, as in `mortality schema study.schema.json`."
        )
    with replacing(options.file) as draft:
        draft.write_text(schema_text(), encoding="utf-8", newline="\n")


def _may_replace(path: Path) -> bool:
    """Only an empty file, or a schema that this command wrote, may be replaced."""
    if not path.is_file():
        return False
    try:
        found = json.loads(path.read_bytes())
    except ValueError:
        return not path.stat().st_size
    return isinstance(found, dict) and found.get("title") == "Study" and "$defs" in found
