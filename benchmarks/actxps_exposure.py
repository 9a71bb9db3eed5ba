"""The peer of benchmarks/exposure.py. It runs in its own environment and prints one line of JSON."""

import json
import sys
import time

import actxps
import polars as pl

path, start, end = sys.argv[1:]
wall, cpu = time.perf_counter(), time.process_time()
census = pl.read_parquet(path).rename({"entry_date": "issue_date", "exit_date": "term_date"})
census = census.with_columns(pol_num=pl.int_range(pl.len()), status=pl.col("status").cast(pl.String))
exposed = actxps.ExposedDF.expose_cy(census, end, start_date=start, target_status="death", default_status="active")
split = exposed.expose_split()
split.data = split.data.with_columns(age=pl.col("cal_yr").dt.year() - pl.col("birth_date").dt.year())
summary = split.group_by("sex", "age", "pol_yr").exp_stats(col_exposure="exposure_cal").data
figures = {"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}
print(json.dumps(figures | {"years": summary["exposure"].sum(), "deaths": summary["claims"].sum()}))
