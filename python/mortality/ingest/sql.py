"""Users' text as DuckDB SQL."""

import glob
import re
from pathlib import Path


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def name_parts(name: str) -> list[str]:
    """The parts of `schema.table`. A part in double quotes may hold a dot."""
    return [quoted.replace('""', '"') or plain for quoted, plain in re.findall(r'"((?:[^"]|"")+)"|([^.]+)', name)]


def path_literal(path: Path) -> str:
    """DuckDB takes every path as a pattern, so the characters of a pattern are escaped."""
    return literal(glob.escape(str(path)))
