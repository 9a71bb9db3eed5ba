"""Users' text as DuckDB SQL."""

import glob
from pathlib import Path


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def path_literal(path: Path) -> str:
    """DuckDB takes every path as a pattern, so the characters of a pattern are escaped."""
    return literal(glob.escape(str(path)))
