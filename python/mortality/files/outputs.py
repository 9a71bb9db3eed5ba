"""What a build writes into its folder."""

import re
from pathlib import Path

import duckdb

from mortality.core.errors import MortalityError

DATABASE = "mortality.duckdb"
REPORT = "report.html"
WORK = ".work"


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
