"""A table's name with a version after it, as in `best_estimate@2`."""

import re
from collections.abc import Container

DRAFT = "draft"
"""In place of a version, this asks for the table that the present build makes."""
_PINNED = re.compile(rf"(.+)@({DRAFT}|[0-9a-fA-F]{{1,64}})", re.DOTALL)
_MAX_NUMBER_DIGITS = 5


def split_pin(label: str, names: Container[str] = ()) -> tuple[str, str | None]:
    """The table's name and its pin, if it has one. A label among `names` is a name, even if it holds an @."""
    found = None if label in names else _PINNED.fullmatch(label)
    return (found[1], found[2].lower()) if found else (label, None)


def is_number(pin: str) -> bool:
    """A short run of digits is a version's number. Any other pin but `draft` is the start of a content hash."""
    return pin.isdecimal() and len(pin) <= _MAX_NUMBER_DIGITS


def as_draft(name: str) -> str:
    return f"{name}@{DRAFT}"


def without_draft(label: str) -> str:
    return label.removesuffix(f"@{DRAFT}")
