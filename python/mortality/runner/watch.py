"""Wait for a study, or a file that it names, to change."""

import time
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from mortality.core.errors import MortalityError
from mortality.files.patterns import find_files
from mortality.study.load import read_study_text
from mortality.study.yaml_text import load_yaml
from mortality.versions.named_files import file_names

POLL_SECONDS = 0.3


def changes(study_file: Path) -> Iterator[None]:
    """Yield at once, and then whenever something has changed and come to rest. A change meanwhile is not missed."""
    seen = _look(study_file)
    while True:
        yield
        before = seen
        while (now := _look(study_file)) == seen or now != before:
            before = now
            time.sleep(POLL_SECONDS)
        seen = now


def _look(study_file: Path) -> list[Any]:
    """A file that is missing or half written is a state like any other."""
    state: list[Any] = []
    with suppress(MortalityError, OSError):
        state.append(text := read_study_text(study_file))
        for name in file_names(_keys(text), study_file.parent):
            with suppress(MortalityError, OSError):
                stats = {path: path.stat() for path in find_files(study_file.parent, name)}
                state += [(path, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for path, stat in stats.items()]
    return state


@lru_cache(maxsize=1)
def _keys(text: str) -> Any:
    return load_yaml(text, "study")
