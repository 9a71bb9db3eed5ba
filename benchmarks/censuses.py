"""The memory of a whole build on ten yearly censuses of a million members, which are simulated.

.venv/bin/python benchmarks/censuses.py
"""

import json
import sys
import tempfile
from pathlib import Path

import duckdb
from contracts import census_files
from exposure import MILLION, timed

STUDY = {
    "inputs": {"policies": {"file": "census_*.csv"}, "claims": {"file": "deaths.csv"}},
    "window": {"start": "2010-01-01", "end": "2018-12-31"},
}


def main(folder: Path) -> None:
    deaths = census_files(folder, MILLION)
    (study := folder / "study.yml").write_text(json.dumps(STUDY))
    run = timed(Path(sys.executable).with_name("mortality"), "build", study, "--out", folder / "out", "--quiet")
    with duckdb.connect(folder / "out" / "mortality.duckdb", read_only=True) as connection:
        ((found,),) = connection.sql("select sum(deaths) from mortality__exposure").fetchall()
    print(f"{run} (target: 2 GB); {found:,.0f} of {deaths:,} deaths", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
