"""What a build writes into its folder."""

import re
from pathlib import Path

import duckdb

from mortality.core.errors import MortalityError

DATABASE = "mortality.duckdb"
REPORT = "report.html"
UNPUBLISHED_REPORT = "unpublished_report.html"
"""What a build writes in place of the report when open decisions stop it."""
TABLES = "tables"
DRAFT = "unfinished"
"""Where the command builds, until the build has succeeded."""
WORK = ".work"
OWNER = ".mortality_owner.json"
"""Names the database and schema whose folder this is."""
WORK_FOLDER, ON_SPARK = "MORTALITY_WORK_FOLDER", "MORTALITY_ON_SPARK"
"""The variables of the environment by which the command tells the study's model what dbt cannot."""


def connect(database: Path, read_only: bool = True) -> duckdb.DuckDBPyConnection:
    try:
        return duckdb.connect(database, read_only=read_only)
    except duckdb.Error as error:
        if isinstance(error, duckdb.ConnectionException) or re.search("lock|used by another", str(error)):
            process = re.search(r"PID \d+", str(error))
            holder = f"another program ({process[0]})" if process else "another connection"
            raise MortalityError(f"{database} is open in {holder}. Close it there and try again.") from None
        raise MortalityError(
            f"{database} cannot be opened ({str(error).splitlines()[0]}). "
            "If it is damaged, move it away: the next build restores the versions from their files."
        ) from None


def private_folder(folder: Path) -> Path:
    """Make a folder that only its owner can enter, because working files hold rows about people."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if folder.stat().st_mode & 0o077:
        folder.chmod(0o700)
    return folder


def refuse_foreign_files(folder: Path) -> None:
    """A build replaces its reports and its working folders, so whatever has those names must be our own."""
    for name in REPORT, UNPUBLISHED_REPORT, DRAFT, WORK:
        if (path := folder / name).exists() and not _is_ours(path):
            raise MortalityError(
                f"{path} was not written by mortality, and a build would replace it. "
                "Move it away, or put the results into another folder."
            )


def _is_ours(path: Path) -> bool:
    if path.name in (REPORT, UNPUBLISHED_REPORT):
        if not path.is_file():
            return False
        with path.open("rb") as page:
            return b": mortality report</title>" in page.read(4096)
    if not path.is_dir():
        return False
    names = {one.name for one in path.iterdir()}
    if path.name == WORK:  # we add to this folder, and delete only files of our own in it
        return not names or bool(names & {"lock", "owner.lock", "record.json", "target", "inputs", "records"})
    is_draft = DATABASE in names or WORK in names or not names
    is_written = re.compile(rf"\.?({DATABASE}|{REPORT}|{UNPUBLISHED_REPORT})(\..*)?|{TABLES}|{WORK}").fullmatch
    return is_draft and all(map(is_written, names))


def cannot_write(cause: object) -> str:
    """The message for a write that failed, without the traceback that dbt or DuckDB puts around it."""
    reason = str(cause).strip().splitlines()[0][-300:]
    return f"the results could not be written ({reason}). Check that the disk has room, and build again."
