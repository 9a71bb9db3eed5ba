"""What a build writes into its folder."""

import re
from pathlib import Path

import duckdb

from mortality.core.errors import MortalityError

DATABASE = "mortality.duckdb"
REPORT = "report.html"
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
