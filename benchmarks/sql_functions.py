"""The database's macros on a million simulated members, beside the library's engine. Times are CPU times.

Build the demo first, and give its folder.
"""

import sys
import time
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

import mortality

ROWS, TABLE = 1_000_000, "dav2004r_second_select"
CALLS = {
    "mortality_qx": "sex, age, calendar_year := 2026",
    "mortality_survival": "sex, age, 10, calendar_year := 2026",
    "mortality_life_expectancy": "sex, age, calendar_year := 2026",
    "mortality_annuity": "sex, age, 0.02, calendar_year := 2026, start_age := 65, frequency := 12",
}


def main(out: Path) -> None:
    draw = np.random.default_rng(1)
    members = pd.DataFrame({"sex": draw.choice(["M", "F"], ROWS), "age": draw.integers(40, 100, ROWS)})
    with mortality.open_study(out) as results:
        start = time.process_time()
        values = results.table(TABLE).annuities(
            ages=range(40, 100), interest=0.02, year=2026, start_age=65, frequency=12
        )
        expected = members.merge(values, on=["sex", "age"])["present_value"].sum()
        library = time.process_time() - start
    print(f"The library, for each sex and age, and a join in pandas: {library:.2f} s")
    with duckdb.connect(out / "mortality.duckdb", read_only=True) as connection:
        connection.register("given", members)
        connection.execute("create temp table members as from given")
        for name, arguments in CALLS.items():
            start = time.process_time()
            ((total,),) = connection.sql(f"select fsum({name}('{TABLE}', {arguments})) from members").fetchall()
            print(f"{name}: {(spent := time.process_time() - start):.2f} s")
        print(
            f"Annuities: {spent / library:.1f} of the library's time; totals differ by {abs(total / expected - 1):.0e}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "build"))
