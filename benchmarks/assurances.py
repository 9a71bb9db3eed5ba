"""lifelib's BasicTerm_M on our engine, and a simulated book of such policies beside lifelib, heavylight and numpy.

    pip install -r benchmarks/assurances.txt
    python benchmarks/assurances.py [--policies N ...] [--birth-dates] [proof] [speed]

`proof` fails unless the model's four present values agree to 0.01%. `speed` replays the models of a real build without
dbt's overhead, from the typed rows to a table of reserves, and gives CPU seconds on one thread. It does so on the
model's own conventions, and on our defaults of uniform deaths and one rate of interest. lifelib values its own 10,000
policies; heavylight and numpy value 100,000 of ours in whole months. The time of each is scaled by the policy.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import duckdb
import heavylight
import lifelib
import modelx
import numpy as np
import pandas as pd
import yaml
from threadpoolctl import threadpool_limits

from mortality.engine.assurances import Assurances, Product
from mortality.engine.interest import Discounted
from mortality.engine.lives import Lives
from mortality.engine.schedule import Basis, Schedule
from mortality.stages.assurances import read_assurances
from mortality.stages.database import bundle
from mortality.tables.table import Table
from mortality.valuation.book.settings import Valuation

MODEL = Path(lifelib.__file__).parent / "libraries" / "basiclife" / "BasicTerm_M"
RATES = pd.read_excel(MODEL / "mort_table.xlsx", index_col=0, engine="openpyxl")
"""By attained age from 18, for the completed years 0 to 5."""
SPOTS = pd.read_excel(MODEL / "disc_rate_ann.xlsx", index_col=0, engine="openpyxl").iloc[:, 0].to_numpy()
TABLE = Table(("U",), 18, RATES.to_numpy().T[[5, 0, 1, 2, 3, 4]][None, :, None], (1, 2, 3, 4, 5))
CURVE = {month / 12: float(SPOTS[month // 12]) for month in range(1, 253)}
PRODUCT = {
    "cover": "term",
    "premium_frequency": 12,
    "claims_paid": "start",
    "expenses": {"at_issue": 300, "later": {"policy": 60}, "frequency": 12, "inflation": 0.01},
    "commission": {"first": 1},
    "lapses": {1: 0.1, 2: 0.08, 3: 0.06, 4: 0.04, 5: 0.02},
}
BASES: dict[str, dict[str, Any]] = {
    "the model's conventions": {"yield_curve": CURVE, "fractional_ages": "constant_force"},
    "our defaults": {"interest": 0.012},
}
PUBLISHED = {"premiums": 99_647_590, "claims": 66_431_710, "expenses": 9_257_014, "commission": 9_469_235}


def proof() -> None:
    points = pd.read_excel(MODEL / "model_point_table.xlsx", engine="openpyxl")
    age, term, sum_assured = points[["age_at_entry", "policy_term", "sum_assured"]].to_numpy(dtype=float).T
    policies = Assurances(Product(**PRODUCT), Lives(2, 0, age, age), None, 0.0, term, term)
    basis = Basis([TABLE], None, Discounted(yield_curve=CURVE), "constant_force")
    names = [leg.name for leg in policies.contracts().legs]
    values = dict(zip(names, np.abs(Schedule(policies.contracts(), basis).values().by_leg), strict=True))
    # The model loads the net premium by a half, and rounds each month's to the cent.
    premium = 12 * np.round(1.5 * sum_assured * values["claims"] / values["premiums"] / 12, 2)
    amounts = {"premiums": premium, "claims": sum_assured, "expenses": 1, "commission": premium}
    for name, published in PUBLISHED.items():
        found = float((amounts[name] * values[name]).sum())
        print(f"{name:<12}{found:>16,.0f}{published:>16,}{found / published - 1:>12.1e}")
        if abs(found / published - 1) > 1e-4:
            sys.exit(f"The {name} differ.")


def book_sql(count: int, has_birth_dates: bool) -> str:
    """Policies in force on 1 January 2025, which started on any day of their terms."""
    age = "start_date - cast(365.25 * (20 + hash(i, 3) % 4000 / 100) as integer) as birth_date"
    return f"""
        select * exclude (i), {age if has_birth_dates else "cast(20 + hash(i, 3) % 40 as double) as issue_age"}
        from (
            select
                i, cast(i as varchar) as policy_id, ['M', 'F'][cast(1 + hash(i, 0) % 2 as integer)] as sex,
                cast(10 + 5 * (hash(i, 1) % 3) as double) as term,
                date '2025-01-01' - cast(hash(i, 2) % cast(365 * term as ubigint) as integer) as start_date,
                1000e0 * (10 + hash(i, 4) % 990) as sum_assured, sum_assured * 0.002 as premium
            from range({count}) as numbers (i)
        )"""


def compiled_models(folder: Path, has_birth_dates: bool) -> dict[str, str]:
    """Build a book that is just large enough to be valued in cells."""
    duckdb.sql(f"copy ({book_sql(6000, has_birth_dates)}) to '{folder / 'book.parquet'}'")
    valuation = {"date": "2025-01-01", "tables": ["dav2008t"], "interest": 0.01}
    study = {
        "inputs": {"assurances": {"file": "book.parquet"}},
        "products": {"term": PRODUCT},
        "valuations": {"book": valuation | {"sensitivities": False, "uncertainty": False}},
    }
    (folder / "study.yml").write_text(yaml.safe_dump(study))
    command = [Path(sys.executable).with_name("mortality"), "build", folder / "study.yml", "--out", folder, "--quiet"]
    if not (folder / "mortality.duckdb").exists():
        subprocess.run(command, check=True)
    return {path.stem: path.read_text() for path in (folder / ".work" / "target" / "compiled").rglob("*.sql")}


def ours(
    database: duckdb.DuckDBPyConnection, models: dict[str, str], basis: dict[str, Any]
) -> tuple[list[float], float]:
    """The CPU seconds to group the policies, to value the cells and to value each policy; and the value of claims."""
    valuation = Valuation(date="2025-01-01", tables=["dav2008t"], **basis).with_products({"term": Product(**PRODUCT)})
    times = [time.process_time()]

    def replay(name: str, condition: str = "true") -> None:
        database.execute(f"create or replace table {name} as select * from ({models[name]}) where {condition}")

    replay("int_mortality__assurance_points")
    replay("int_mortality__assurance_cells", "part = 'whole'")  # the sample of people serves the range alone
    times.append(time.process_time())
    books, _ = read_assurances(database, {"book": valuation}, database.table("int_mortality__assurance_cells"))
    valued = books["book"].value(TABLE)
    database.register(
        "factors", bundle(assurance_factors=[valued.grid.assign(valuation="book", table_name="dav2008t")])
    )
    database.execute("create or replace table int_mortality__portfolio as from factors")
    times.append(time.process_time())
    replay("int_mortality__assurance_factors")
    valued_sql = models["int_mortality__valued_assurances"]
    database.execute(f"create or replace table reserves as select record_number, reserve from ({valued_sql})")
    times.append(time.process_time())
    ((total,),) = database.sql("select sum(reserve) from reserves").fetchall()
    assert abs(total / valued.reserve - 1) < 1e-9
    return np.diff(times).tolist(), valued.flows.query("kind == 'claims'")["present_value"].sum()


def month(book: dict[str, Any], in_force: Any, t: int) -> tuple[Any, Any, Any]:
    """The discounted claims and other payments of month `t`, and the policies that are in force after it."""
    gone = book["months"] + t
    year, in_force = gone // 12, in_force * (gone < 12 * book["term"])
    deaths = in_force * book["monthly_q"][np.minimum(book["age"] + year - 18, len(RATES) - 1), np.minimum(year, 5)]
    others = in_force * (300 * (gone == 0) + book["expenses"][gone] - book["premium"] / 12 * (year > 0))
    discount, staying = (1 + SPOTS[t // 12]) ** (-t / 12), book["staying"][np.minimum(year, 4)]
    return discount * deaths * book["sum_assured"], discount * others, (in_force - deaths) * staying


def in_numpy(book: dict[str, Any]) -> Any:
    in_force, claims, others = np.ones(len(book["age"])), 0.0, 0.0
    for t in range(240):
        more_claims, more_others, in_force = month(book, in_force, t)
        claims, others = claims + more_claims, others + more_others
    return claims, claims + others


class InHeavylight(heavylight.Model):  # type: ignore[misc]
    def step(self, t: int) -> Any:
        return month(self.book, self.step(t - 1)[2] if t else 1.0, t)

    def reserve(self, t: int) -> Any:
        return self.step(t)[0] + self.step(t)[1] + (self.reserve(t - 1) if t else 0)


def peers(count: int, has_birth_dates: bool) -> tuple[dict[str, float], float]:
    """The CPU seconds of each peer for a policy, and numpy's value of claims."""
    age = "datesub('year', birth_date, start_date + 182)" if has_birth_dates else "cast(issue_age as integer)"
    columns = f"{age} as age, datesub('month', start_date, date '2025-01-16') as months, term, sum_assured, premium"
    book: dict[str, Any] = duckdb.sql(f"select {columns} from ({book_sql(count, has_birth_dates)})").fetchnumpy()
    book |= {"monthly_q": 1 - (1 - RATES.to_numpy()) ** (1 / 12), "expenses": 5 * 1.01 ** (np.arange(481) / 12)}
    book["staying"] = (1 - np.array([0.1, 0.08, 0.06, 0.04, 0.02])) ** (1 / 12)
    model, seconds = modelx.read_model(MODEL), {}
    for name, size, run in [
        ("lifelib", 10_000, model.Projection.result_pv),
        ("heavylight", count // 4, lambda: InHeavylight(book=_part(book, count // 4), proj_len=239)),
        ("numpy", count, lambda: in_numpy(book)),
    ]:
        start, found = time.process_time(), run()
        seconds[name] = (time.process_time() - start) / size
    return seconds, float(found[0].sum())


def _part(book: dict[str, Any], count: int) -> dict[str, Any]:
    """heavylight keeps every month's arrays, so it gets fewer policies."""
    return book | {name: book[name][:count] for name in ("age", "months", "term", "sum_assured", "premium")}


def speed(folder: Path, counts: list[int], has_birth_dates: bool) -> None:
    models, found = compiled_models(folder, has_birth_dates), {}
    with duckdb.connect(folder / "mortality.duckdb", config={"threads": 1, "memory_limit": "1GB"}) as database:
        for count in counts:
            database.execute("delete from stg_mortality__assurances")
            rows = f"select *, 1 + cast(policy_id as bigint) as record_number from ({book_sql(count, has_birth_dates)})"
            database.execute(f"insert into stg_mortality__assurances by name {rows}; checkpoint")
            for name, basis in BASES.items():
                found[count, name] = ours(database, models, basis)
    print(f"Our peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")
    seconds, claims = peers(100_000, has_birth_dates)
    print(", ".join(f"{name} {1e6 * each:.1f} s" for name, each in seconds.items()), "for a million policies")
    for (count, name), (parts, own_claims) in found.items():
        each = sum(parts) / count
        print(
            f"{count:,} on {name}: {sum(parts):.2f} s ({np.round(parts, 2)} to group, value and spread); "
            f"{seconds['lifelib'] / each:.0f} times lifelib, "
            f"{min(seconds['heavylight'], seconds['numpy']) / each:.1f} times the better other; "
            f"claims for a policy {own_claims / count:,.0f}, and in numpy {claims / 100_000:,.0f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["proof", "speed"])
    parser.add_argument("--policies", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument("--birth-dates", action="store_true", help="give the lives birth dates, not ages at issue")
    parser.add_argument("--folder", type=Path, help="keep the build here for later runs")
    options = parser.parse_args()
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        if "proof" in options.parts:
            proof()
        if "speed" in options.parts:
            speed(options.folder or Path(scratch), options.policies, options.birth_dates)
