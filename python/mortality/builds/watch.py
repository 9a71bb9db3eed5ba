"""Wait for a study, or a file that it names, to change."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from watchfiles import watch

from mortality.core.errors import MortalityError
from mortality.files.patterns import find_files
from mortality.study.load import read_study_text
from mortality.study.yaml_text import load_yaml
from mortality.versions.approvals import DEFAULT_FILE
from mortality.versions.named_files import file_names

QUIET_MILLISECONDS = 300


def changes(study_file: Path) -> Iterator[None]:
    """Yield at once, and then whenever something has changed and come to rest. A change meanwhile is not missed."""
    while True:
        seen = _named_files(study_file)
        yield
        folders = {path.parent for path in seen}
        # The folders may hold anything, so an event only prompts a look at the files. So does a second without one.
        for _ in watch(*folders, recursive=False, step=QUIET_MILLISECONDS, rust_timeout=1000, yield_on_timeout=True):
            if _named_files(study_file) != seen:
                break


def _named_files(study_file: Path) -> dict[Path, tuple[int, int] | None]:
    """The size and time of each. A file that is missing or half written is a state like any other."""
    paths = [study_file]
    with suppress(MortalityError, OSError):
        for name in [DEFAULT_FILE, *file_names(load_yaml(read_study_text(study_file), "study"), study_file.parent)]:
            with suppress(MortalityError):
                paths += find_files(study_file.parent, name)
    return {path: (path.stat().st_size, path.stat().st_ctime_ns) if path.exists() else None for path in paths}
