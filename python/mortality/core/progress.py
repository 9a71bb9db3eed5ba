"""How far long work has come. The command shows it; elsewhere it goes to the logger `mortality` at level INFO."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
LOG_SECONDS = 5
_under_way: dict[object, str] = {}


def counted(items: Iterable[T], total: int, what: str) -> Iterator[T]:
    """The items, counted as they are worked through: "300 of 1,000 refits", where `what` is "refits"."""
    key, logged = object(), time.monotonic()
    try:
        for done, item in enumerate(items):
            _under_way[key] = f"{done:,} of {total:,} {what}"
            if time.monotonic() - logged > LOG_SECONDS:
                logged = time.monotonic()
                logging.getLogger("mortality").info(_under_way[key])
            yield item
    finally:
        _under_way.pop(key, None)


def under_way() -> list[str]:
    """Each count that is running, in any thread."""
    return list(_under_way.copy().values())
