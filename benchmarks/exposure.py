"""Exposure and the whole process, beside a bare Parquet scan and beside actxps.

python -m venv peer && peer/bin/pip install -r benchmarks/exposure.txt
.venv/bin/python benchmarks/exposure.py --peer peer/bin/python [--largest]
"""

import argparse
import compileall
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb
from contracts import WINDOW, contracts_file

MILLION = 1_000_000
REPEATS = 5
TO_CRUDE_RATES = ["--select", "+mortality__crude_rates", "+mortality__reconciliation"]
EXPOSURE_STEP = "int_mortality__exposed_days", "int_mortality__deaths", "mortality__exposure_detail"
DECREMENT_STEP = *EXPOSURE_STEP, "int_mortality__exits", "mortality__decrement_exposure"
DECREMENTS = {"lapse": ["lapse"], "surrender": ["surrender"]}
BARE_SCAN = """
    select sex, year(birth_date), year(entry_date), count(*), count(exit_date), count_if(status = 'death')
    from read_parquet(?) group by all"""
# actxps neither rejects nor merges, so the comparison is on rows that need neither.
WITHOUT_DIRT = """
    select * replace (
        'P' || row_number() over () as policy_id, coalesce(birth_date, date '1950-01-01') as birth_date,
        if(status = 'lapse' and day(entry_date) % 3 = 0, 'surrender', status) as status
    )
    from read_parquet(?)"""
# actxps exposes a death for its whole calendar year, and its years have 365 or 366 days.
AS_ACTXPS_COUNTS = """
    with days as (
        select calendar_year, exposure_days as days, deaths from mortality__exposure
        union all
        select year(last_day), make_date(year(last_day), 12, 31) - last_day
               + greatest(first_day - make_date(year(last_day), 1, 1), 0), 0
        from int_mortality__periods where ends_in_death
    )
    select sum(days / dayofyear(make_date(calendar_year, 12, 31))), sum(deaths) from days"""


@dataclass(frozen=True)
class Run:
    wall: float
    cpu: float
    gigabytes: float
    printed: str

    def __str__(self) -> str:
        return f"{self.wall:.1f} s, {self.cpu:.1f} s of CPU, {self.gigabytes:.2f} GB"


def timed(*command: object, **environment: str) -> Run:
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True, env=os.environ | environment)
    printed = process.stdout.read() if process.stdout else ""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return Run(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20, printed)


def compile_package() -> None:
    """To bytecode, as pip has done for the peers."""
    compileall.compile_dir(Path(__file__).parents[1] / "python", quiet=1)


def median_run(runs: Sequence[Run]) -> Run:
    return sorted(runs, key=lambda run: run.wall)[len(runs) // 2]


def build(path: Path, *flags: str, decrements: object = None, **environment: str) -> Run:
    """From the raw file into an empty database. Only dbt's parse of the project is kept from an earlier build."""
    study, out = path.with_suffix(".yml"), path.parent / "out"
    policies = {"file": path.name} | ({"decrements": decrements} if decrements else {})
    study.write_text(json.dumps({"inputs": {"policies": policies}, "window": WINDOW}))
    for stale in out.glob("mortality.duckdb*"):
        shutil.rmtree(stale) if stale.is_dir() else stale.unlink()
    command = Path(sys.executable).with_name("mortality")
    return timed(command, "build", study, "--out", out, "--quiet", *flags, **environment)


def median_seconds(connection: duckdb.DuckDBPyConnection, query: str, *parameters: str) -> float:
    def once() -> float:
        started = time.perf_counter()
        connection.execute(query, parameters).to_arrow_table()
        return time.perf_counter() - started

    return statistics.median(once() for _ in range(REPEATS))


def exposure_step(out: Path, models: Sequence[str] = EXPOSURE_STEP) -> tuple[float, float, float]:
    """The seconds of the step's own SQL, as the last build compiled it; and the years and deaths that it found."""
    with duckdb.connect(out / "mortality.duckdb", read_only=True) as connection:
        compiled = {path.stem: path for path in (out / ".work" / "target" / "compiled").rglob("*.sql")}
        seconds = sum(median_seconds(connection, compiled[name].read_text()) for name in models)
        years, deaths = connection.sql(AS_ACTXPS_COUNTS).fetchall()[0]
    return seconds, years, deaths


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--peer", required=True, help="a Python that has actxps")
    parser.add_argument("--folder", type=Path, default=Path("build/benchmarks"))
    parser.add_argument("--largest", action="store_true", help="also 100M contracts; needs 15 GB of disk")
    options = parser.parse_args()
    folder, out = options.folder.absolute(), options.folder.absolute() / "out"
    small, large = contracts_file(folder, MILLION), contracts_file(folder, 10 * MILLION)

    clean = folder / "clean.parquet"
    duckdb.sql(WITHOUT_DIRT, params=[str(small)]).write_parquet(str(clean))
    actxps = options.peer, "-W", "ignore", Path(__file__).with_name("actxps_exposure.py"), clean, *WINDOW.values()
    compile_package()
    build(clean, *TO_CRUDE_RATES, "+mortality__decrement_exposure", decrements=DECREMENTS)
    with_decrements = exposure_step(out, DECREMENT_STEP)[0]
    build(clean, *TO_CRUDE_RATES)
    step, years, deaths = exposure_step(out)
    rounds = [(timed(*actxps), build(large), build(large, *TO_CRUDE_RATES)) for _ in range(REPEATS)]
    peer_runs, whole_runs, crude_runs = zip(*rounds, strict=True)
    peer_run, peer = median_run(peer_runs), json.loads(peer_runs[0].printed)
    work = statistics.median(json.loads(run.printed)["wall"] for run in peer_runs)
    print(f"actxps, 1M: {work:.1f} s of work; as a process {peer_run}")
    print(f"  years {peer['years']:,.0f} against our {years:,.0f}; deaths {peer['deaths']:,} against our {deaths:,.0f}")
    if deaths != peer["deaths"] or abs(years / peer["years"] - 1) > 1e-9:
        sys.exit("the results differ")
    print(f"Exposure step, 1M: {step:.2f} s, {work / step:.1f} times as fast as actxps's work (target: 25)")
    print(f"  with two decrements: {with_decrements:.2f} s, {work / with_decrements:.1f} times as fast (target: 20)")
    step, scan = exposure_step(out)[0], median_seconds(duckdb.connect(), BARE_SCAN, str(large))
    print(f"Exposure step, 10M: {step:.2f} s, {step / scan:.1f} times the bare scan's {scan:.2f} s (target: 10)")
    for label, run in ("To crude rates", median_run(crude_runs)), ("Every model and test", median_run(whole_runs)):
        print(f"{label}, 10M: {run}; {run.wall / peer_run.wall:.2f} times actxps's process (target: 2, and 2 GB)")
        print(f"  and {run.wall / work:.2f} times its work alone")

    runs = {1: build(small, *TO_CRUDE_RATES), 10: median_run(crude_runs)}
    if options.largest:
        runs[100] = build(contracts_file(folder, 100 * MILLION), *TO_CRUDE_RATES, MORTALITY_MEMORY_LIMIT="4GB")
    for millions, run in runs.items():
        print(f"To crude rates, {millions}M: {run}; {run.wall / millions:.2f} s a million")


if __name__ == "__main__":
    main()
