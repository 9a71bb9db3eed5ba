import shutil

import duckdb
import pandas as pd
import pytest

from harness import build

pytestmark = pytest.mark.full


def test_row_order_and_threads_change_no_bit_of_a_table(demo, tmp_path, monkeypatch):
    contracts = pd.read_parquet(next(demo.out.glob(".work/records/simulated_*.parquet")))
    study = {
        "inputs": {"policies": {"file": "book.parquet"}},
        "window": {"start": "2005-01-01", "end": "2014-12-31"},
        "graduations": {"g": {"method": "whittaker", "ages": [60, 90], "smoothing": 50, "estimator": "kaplan_meier"}},
        "tables": {"t": {"base": "g"}},
    }
    connect, hashes = duckdb.connect, []

    def connect_with_threads(*arguments, **options):
        return connect(*arguments, **options).execute(f"set threads = {threads}")

    monkeypatch.setattr(duckdb, "connect", connect_with_threads)
    for threads in 1, 7:
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        contracts.sample(frac=1, random_state=threads).to_parquet(tmp_path / "book.parquet", row_group_size=5000)
        built = build(tmp_path, study, select="+mortality__table_versions")
        hashes.append(built.value("select content_hash from mortality__table_versions"))
    assert hashes[0] == hashes[1]
