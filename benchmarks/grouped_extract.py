"""CPU time and memory of reading a simulated industry extract, against DuckDB's own reader on the same file.

The file has the 30 tab-separated columns of the SOA's individual life data. The package plans and loads it, and then
sums it into cells. DuckDB alone loads it into a table.

Usage: python benchmarks/grouped_extract.py [ROWS]
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from mortality.core.macros import load_macros
from mortality.ingest.sql import literal
from mortality.ingest.sql_settings import sql_settings
from mortality.stages.inputs import plan_inputs
from mortality.study.load import parse_study

EXTRACT = """
with drawn as (
    select
        n,
        (18 + hash(n, 1) % 63)::int as issue,
        (1 + hash(n + 3) % 25)::int as policy_year,
        (1 + hash(n + 5) % 11)::int as band,
        round((1 + hash(n + 7) % 100000) / 2000, 6) as lives,
        5000 * 2 ** band as face,
        lives * 0.0004 * exp(0.085 * (issue + policy_year - 31)) / 2 as expected,
        floor(expected + hash(n + 9) % 100000 / 100000)::int as died
    from range({rows}) as numbers (n)
)
select
    2012 + n * 8 // {rows} as Observation_Year, ['ANB', 'ALB'][1 + n % 2] as Age_Ind, ['M', 'F'][1 + n // 2 % 2] as Sex,
    ['NS', 'S', 'U'][1 + n % 3] as Smoker_Status, ['Term', 'Perm', 'UL', 'ULSG', 'VL'][1 + n % 5] as Insurance_Plan,
    issue as Issue_Age, policy_year as Duration,
    format('{{:02}}: {{:,}} and more', band, face::int) as Face_Amount_Band,
    Observation_Year - policy_year + 1 as Issue_Year, issue + policy_year - 1 as Attained_Age,
    ['10 yr anticipated', 'N/A (Not Term)'][1 + n // 7 % 2] as SOA_Antp_Lvl_TP,
    ['10 yr guaranteed', 'N/A (Not Term)'][1 + n // 7 % 2] as SOA_Guar_Lvl_TP,
    ['WLT', 'PLT', 'N/A'][1 + n // 11 % 3] as SOA_Post_Lvl_Ind, if(policy_year < 21, 'S', 'U') as Slct_Ult_Ind,
    n // 13 % 2 as Preferred_Indicator, 2 + n // 17 % 3 as Number_of_Pfd_Classes, 1 + n // 19 % 4 as Preferred_Class,
    round(lives * face, 2) as Amount_Exposed, lives as Policies_Exposed, (died * face)::bigint as Death_Claim_Amount,
    died as Death_Count, round(expected, 9) as ExpDth_VBT2015_Cnt, round(expected * face, 4) as ExpDth_VBT2015_Amt,
    round(0.97 * expected, 9) as ExpDth_VBT2015wMI_Cnt, round(0.97 * expected * face, 4) as ExpDth_VBT2015wMI_Amt,
    expected * face ** 2 as Cen2MomP1wMI_Amt, expected ** 2 * face ** 2 / lives as Cen2MomP2wMI_Amt,
    expected * face ** 3 as Cen3MomP1wMI_Amt, expected ** 2 * face ** 3 / lives as Cen3MomP2wMI_Amt,
    expected ** 3 * face ** 3 / lives ** 2 as Cen3MomP3wMI_Amt
from drawn
"""
STUDY = """
inputs:
  experience:
    file: extract.txt
    columns:
      {age: Attained_Age, calendar_year: Observation_Year, deaths: Death_Count, exposure: Policies_Exposed,
       amount_deaths: Death_Claim_Amount, amount_exposure: Amount_Exposed}
    exposure_type: initial
    segments: [Age_Ind, Smoker_Status]
    expected:
      vbt2015: {lives: ExpDth_VBT2015_Cnt, amounts: ExpDth_VBT2015_Amt}
      vbt2015wmi: {lives: ExpDth_VBT2015wMI_Cnt, amounts: ExpDth_VBT2015wMI_Amt}
"""


def write(path: Path, rows: int) -> None:
    duckdb.sql("set enable_progress_bar = false")
    duckdb.sql(f"copy ({EXTRACT.format(rows=rows)}) to {literal(str(path))} (delimiter '\t')")


def load(path: Path, ours: bool) -> tuple[list[float], float, list[float]]:
    """Seconds of CPU at the end of each step, the process's peak in GB, and totals that both ways must agree on."""
    database, study, times = path.with_suffix(".duckdb"), parse_study(STUDY, ""), []
    with duckdb.connect(database) as connection:
        connection.sql("set enable_progress_bar = false")
        start = time.process_time()
        if ours:
            plans = plan_inputs(connection, study, path.parent, path.parent / ".work", {})
            settings, macros = sql_settings(study, plans), load_macros("grouped_experience.sql", "statistics.sql")
            checked = f"({macros._checked_grouped_experience('loaded', settings)})"
            steps = {"loaded": plans["experience"].sql, "cells": macros._grouped_cells(checked, settings)}
            totals = "select sum(deaths), sum(amount_deaths), sum(expected_lives_1) from cells"
        else:
            steps = {"loaded": f"from read_csv({literal(str(path))})"}
            totals = "select sum(Death_Count), sum(Death_Claim_Amount), sum(ExpDth_VBT2015_Cnt) from loaded"
        for name, sql in steps.items():
            connection.sql(f"create table {name} as {sql}")
            times.append(time.process_time() - start)
        found = [float(f"{total:.9g}") for total in connection.sql(totals).fetchall()[0]]
    database.unlink()
    return times, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, found


def main(rows: int) -> None:
    # A process for each task, so that each has its own peak.
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        path = Path(folder) / "extract.txt"
        pool.submit(write, path, rows).result()
        print(f"{rows:,} simulated rows, {path.stat().st_size / 1e9:.2f} GB")
        (ours, peak, totals), ((peer,), _, expected) = (pool.submit(load, path, way).result() for way in (True, False))
    if totals != expected:
        raise SystemExit(f"the totals {totals} differ from DuckDB's {expected}")
    print(f"DuckDB alone {peer:.1f} s; our peak {peak:.2f} GB")
    for step, seconds in zip(("read", "read and summed into cells"), ours, strict=True):
        print(f"{step}: {seconds:.1f} s, {seconds / peer:.1f} times DuckDB's")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000)
