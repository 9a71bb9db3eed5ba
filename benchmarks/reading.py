"""CPU time and memory of loading simulated contracts, against DuckDB's own reader on the same file.

Usage: python benchmarks/reading.py [ROWS [FILE ...]]
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from mortality.ingest.sql import literal
from mortality.stages.inputs import plan_inputs
from mortality.study.load import parse_study

CONTRACTS = """
select
    'P' || lpad(n::varchar, 9, '0') as policy_id,
    date '1920-01-01' + (hash(n, 1) % 20000)::int as birth_date,
    if(hash(n, 2) % 2 = 0, 'M', 'F') as sex,
    date '1995-01-01' + (hash(n + 7) % 7000)::int as entry_date,
    if(n % 3 = 0, entry_date + (hash(n + 11) % 3000)::int, null) as exit_date,
    case when n % 30 = 0 then 'death' when n % 3 = 0 then 'lapse' else 'active' end as status,
    (hash(n + 13) % 1000000) / 100 as amount
from range({rows}) as numbers (n)
"""
GERMAN = "delimiter ';', dateformat '%d.%m.%Y'"
HEADER = "policy_id;birth_date;sex;entry_date;exit_date;status;amount"
TITLED = f"{GERMAN}, header false, prefix 'Bestand\n{HEADER}\n', suffix '\n'"
# Each file: how it is written, and how DuckDB alone reads it when it is told the format.
FILES = {
    "typed.parquet": ("format parquet", "read_parquet({})"),
    "clean.csv": ("format csv", "read_csv({})"),
    "quoted.csv": ("force_quote (policy_id, sex, status)", "read_csv({})"),
    "german_dates.csv": (GERMAN, "read_csv({}, dateformat = '%d.%m.%Y')"),
    "with_title.csv": (TITLED, "read_csv({}, dateformat = '%d.%m.%Y', skip = 1)"),
}


def write(path: Path, rows: int) -> None:
    duckdb.sql("set enable_progress_bar = false")
    duckdb.sql(f"copy ({CONTRACTS.format(rows=rows)}) to {literal(str(path))} ({FILES[path.name][0]})")


def load(path: Path, ours: bool) -> tuple[float, float, tuple[object, ...]]:
    """Seconds of CPU, the process's peak in GB, and totals that both ways must agree on."""
    database = path.with_suffix(".duckdb")
    study = parse_study(
        f"{{inputs: {{policies: {{file: {path.name}}}}}, window: {{start: 2005-01-01, end: 2014-12-31}}}}", ""
    )
    with duckdb.connect(database) as connection:
        connection.sql("set enable_progress_bar = false")
        start = time.process_time()
        if ours:
            sql = plan_inputs(connection, study, path.parent, path.parent / ".work", {})["policies"].sql
        else:
            sql = f"from {FILES[path.name][1].format(literal(str(path)))}"
        connection.sql(f"create table loaded as {sql}")
        seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        totals = connection.sql("select count(*), sum(hash(policy_id, birth_date, sex, exit_date, amount)) from loaded")
        result = seconds, peak, totals.fetchall()[0]
    database.unlink()
    return result


def main(rows: int, names: list[str]) -> None:
    print(f"{rows:,} simulated contracts\n{'file':18}{'ours s':>8}{'DuckDB s':>10}{'ratio':>7}{'peak GB':>9}")
    # A process for each task, so that each has its own peak.
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in names:
            path = Path(folder) / name
            pool.submit(write, path, rows).result()
            (ours, peak, totals), (peer, _, expected) = (pool.submit(load, path, way).result() for way in (True, False))
            if totals != expected:
                raise SystemExit(f"{name}: the rows differ from DuckDB's")
            print(f"{name:18}{ours:8.1f}{peer:10.1f}{ours / peer:7.1f}{peak:9.2f}", flush=True)
            path.unlink()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000, sys.argv[2:] or list(FILES))
