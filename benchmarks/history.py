"""A build and an SQL call with 1,000 versions and 1,000 logged builds, beside the same with ten. Times are CPU times.

The versions are of one table with 244 rates, and all but the first are written directly.
Give another count as the argument.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb
import yaml

from mortality.tables.frames import to_frame
from mortality.versions.build_log import BuildLog
from mortality.versions.store import Store

CALLS = "mortality_qx('best', 'M', 65)", "mortality_annuity('best', 'M', 65, 0.02, term := 20)"
PROVENANCE = "recipe", "settings", "study", "inputs", "references", "bases", "code_sha256", "warnings", "traits"


def build(folder: Path, factor: float) -> float:
    study = {"tables": {"best": {"base": "dav2008t", "steps": [{"scale": {"factor": factor}}]}}}
    (folder / "study.yml").write_text(yaml.safe_dump(study))
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [str(Path(sys.executable).with_name("mortality")), "build", "--quiet"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def lengthen(store: Store, count: int) -> None:
    versions, log = store.versions(), BuildLog(store.root)
    table, provenance = versions[-1].table(), {key: versions[-1].manifest[key] for key in PROVENANCE}
    for number in range(len(versions) + 1, count + 1):
        rows = to_frame(table.with_rates(table.q * (1 - number / 1e5)))
        store.add("best", number, rows, table.base_year, provenance)
    entries = log.entries()
    reserve = {
        "valuation": "booked",
        "valuation_date": "2025-12-31",
        "table_name": "best",
        "version": 1,
        "reserve": 1.0,
    }
    log.add(entries[-1] | {"build_id": str(number), "reserves": [reserve]} for number in range(len(entries), count))


def call_time(database: Path, call: str) -> float:
    times = []
    with duckdb.connect(database, read_only=True) as connection:
        for _ in range(15):
            start = time.process_time()
            connection.sql(f"select {call}").fetchall()
            times.append(time.process_time() - start)
    return min(times)


def main(count: int) -> None:
    times: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build(folder, 0.9)
        for size in 10, count:
            lengthen(Store(folder / "build" / "tables"), size)
            build(folder, 0.8)  # this one loads the added versions into the database
            times.setdefault("A build that adds a version", []).append(min(build(folder, one) for one in (0.7, 0.6)))
            for call in CALLS:
                times.setdefault(call, []).append(call_time(folder / "build" / "mortality.duckdb", call))
    for what, (few, many) in times.items():
        print(f"{what}: {few:.3f} s with 10, {many:.3f} s with {count:,}; a ratio of {many / few:.2f} (target 1.2)")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
