"""The valuation of a simulated book beside pyliferisk, and the memory that 10,000 paths take on it.

    pip install -r benchmarks/valuation.txt
    python benchmarks/valuation.py [--contracts N] [speed] [paths]

`speed` takes a plain book, which pyliferisk can value: yearly annuities at whole ages. Both sides start from the same
table in the database and end with a table of policy numbers and reserves. Ours replays the models of a real build,
without dbt's overhead. `paths` builds a book with monthly, guaranteed, rising and joint-life annuities at exact ages.
"""

import argparse
import datetime
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyliferisk
import yaml
from threadpoolctl import threadpool_limits

from mortality.simulation.book import simulate_book
from mortality.stages.books import read_books
from mortality.stages.database import bundle, read_build
from mortality.stages.tables import read_tables
from mortality.tables.table import Table
from mortality.valuation.book.valuer import Valuer
from mortality.valuation.portfolio import value_books

YEAR, INTEREST, TABLE = 2025, 0.03, "dav2004r_second_aggregate"
WIDE = "join and store all columns of mortality__contract_reserves"
Seconds = dict[str, float]


@contextmanager
def timed(seconds: Seconds, name: str) -> Iterator[None]:
    """Keep the least CPU time of the runs of this name."""
    start = time.process_time()
    yield
    seconds[name] = min(time.process_time() - start, seconds.get(name, np.inf))


def build(folder: Path, book: pd.DataFrame, inputs: dict[str, Any], **sections: Any) -> Any:
    """Run `mortality build`, and give what it used."""
    book.to_parquet(folder / "book.parquet")
    valuations = {"book": {"date": datetime.date(YEAR, 1, 1), "tables": [TABLE], "interest": INTEREST}}
    study = {"inputs": {"portfolio": {"file": "book.parquet"}, **inputs}, "valuations": valuations, **sections}
    (folder / "study.yml").write_text(yaml.safe_dump(study))
    command = str(Path(sys.executable).with_name("mortality"))
    arguments = [command, "build", str(folder / "study.yml"), "--out", str(folder), "--quiet", "--select"]
    arguments += ["+mortality__contract_reserves", "+mortality__unexpected_longevity"]
    _, status, usage = os.wait4(os.posix_spawn(command, arguments, os.environ), 0)
    if status:
        sys.exit("The build failed.")
    return usage


def ours(database: duckdb.DuckDBPyConnection, folder: Path, table: Table, seconds: Seconds) -> float:
    compiled = {path.stem: path.read_text() for path in (folder / ".work" / "target" / "compiled").rglob("*.sql")}

    def replay(name: str, columns: str = "*") -> None:
        database.execute(f"create or replace temporary table ours as select {columns} from ({compiled[name]})")

    study = read_build(database.table("stg_mortality__study")).study
    with timed(seconds, "check and group the contracts"):
        replay("int_mortality__portfolio_profiles")
        replay("int_mortality__portfolio_cells")
    with timed(seconds, "factors and cash flows"):
        books = read_books(database, study, {}, database.table("ours"))
        bundle(**value_books({"book": [books["book"]]}, Valuer(lambda _: {TABLE: table})))
        replay("int_mortality__profile_factors")
    with timed(seconds, "join and store the reserves"):
        replay("mortality__contract_reserves", "policy_id, reserve")
    with timed(seconds, WIDE):
        replay("mortality__contract_reserves")
    return float(database.sql("select sum(reserve) from ours").fetchall()[0][0])


def peer(database: duckdb.DuckDBPyConnection, table: Table, seconds: Seconds) -> float:
    @cache
    def cohort(sex: str, born: int) -> Any:
        q = np.nan_to_num(table.lookup(sex, table.ages, born + table.ages))
        return pyliferisk.Actuarial(nt=[0, *(1000 * q).tolist()], i=INTEREST)

    with timed(seconds, "read the contracts"):
        columns = "policy_id, sex, birth_date, payment_start_date, amount"
        rows = database.sql(f"select {columns} from stg_mortality__portfolio").fetchall()
    with timed(seconds, "value them"):
        reserves = [
            amount * pyliferisk.taax(cohort(sex, born.year), YEAR - born.year, start.year - YEAR)
            if start.year > YEAR
            else amount * pyliferisk.aax(cohort(sex, born.year), YEAR - born.year)
            for _, sex, born, start, amount in rows
        ]
    with timed(seconds, "store the reserves"):
        result = pa.table({"policy_id": [row[0] for row in rows], "reserve": reserves})
        database.from_arrow(result).query("result", "create or replace temporary table theirs as from result")
    return float(database.sql("select sum(reserve) from theirs").fetchall()[0][0])


def speed(folder: Path, contracts: int) -> None:
    build(folder, simulate_book(contracts, YEAR, seed=1, plain=True), {})
    own: Seconds = {}
    other: Seconds = {}
    with duckdb.connect(folder / "mortality.duckdb", config={"threads": 1}) as database:
        table = read_tables(database.table("int_mortality__tables"))[TABLE]
        for _ in range(5):
            totals = ours(database, folder, table, own), peer(database, table, other)
    wide = own.pop(WIDE)
    for name, seconds, total in zip(("mortality", "pyliferisk"), (own, other), totals, strict=True):
        parts = ", ".join(f"{part} {value:.2f}" for part, value in seconds.items())
        print(f"{name}: {sum(seconds.values()):.2f} s ({parts}); total {total:,.2f}")
    print(f"The totals differ by {abs(totals[0] / totals[1] - 1):.1e} of their size.")
    print(f"pyliferisk takes {sum(other.values()) / sum(own.values()):.1f} times as long.")
    print(f"Its valuing alone takes {other['value them'] / sum(own.values()):.1f} times as long as all of ours.")
    print(f"To {WIDE} takes {wide:.2f} s.")


def paths(folder: Path, contracts: int) -> None:
    usage = build(
        folder,
        simulate_book(contracts, YEAR, seed=1),
        {"population": {"soa": {"M": 1501, "F": 1502}, "notional_exposure": 1e6}},
        projections={"lc": {"model": "lee_carter", "ages": [40, 100], "years": [1960, 2007], "paths": 0}},
        longevity={
            "book": {"tables": [TABLE], "projections": ["lc"], "year": YEAR, "valuation": "book", "paths": 10_000}
        },
    )
    with duckdb.connect(folder / "mortality.duckdb") as database:
        cells = database.sql("select count(*) from int_mortality__portfolio_cells").fetchall()[0][0]
        print(database.sql("select confidence, increase from mortality__unexpected_longevity where liability = 'book'"))
    print(f"10,000 paths on {contracts:,} contracts in {cells:,} cells, the whole build:")
    print(f"{usage.ru_maxrss / 2**20:.2f} GiB at most, {usage.ru_utime + usage.ru_stime:.0f} s of CPU")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "paths"])
    parser.add_argument("--contracts", type=int, default=1_000_000)
    options = parser.parse_args()
    threadpool_limits(1)
    for part in options.parts:
        with tempfile.TemporaryDirectory() as temporary:
            {"speed": speed, "paths": paths}[part](Path(temporary), options.contracts)
