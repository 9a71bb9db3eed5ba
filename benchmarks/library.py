"""The library's calls in CPU seconds, each beside its floor and, if given, an earlier release.

    python benchmarks/library.py [--seed 1] [--scale 1] [--only TEXT] [--against OTHER_CLONE/python]

A floor is plain numpy, pandas or DuckDB doing the same work. All inputs are simulated from the seed. To time a further
feature, write a function that draws its inputs and returns a `Trial`, and put `@row` above it.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
from numpy.random import Generator

import mortality
from mortality.api.tables import MortalityTable
from mortality.core.arrays import Floats

YEAR, INTEREST = 2025, 0.02
TERMS = {"year": YEAR, "interest": INTEREST}
WORK = tempfile.TemporaryDirectory()


@dataclass(frozen=True)
class Trial:
    """Each function returns its figures, so that they can be compared, or None if there is nothing to compare."""

    ours: Callable[[], Any]
    floor: Callable[[], Any] | None = None


@dataclass(frozen=True)
class Row:
    name: str
    size: int
    goal: str
    prepare: Callable[[Generator, int], Trial]


ROWS: list[Row] = []


def row(name: str, size: int, goal: str) -> Callable[[Callable[[Generator, int], Trial]], Any]:
    def register(prepare: Callable[[Generator, int], Trial]) -> Any:
        ROWS.append(Row(name, size, goal, prepare))
        return prepare

    return register


@cache
def dav() -> MortalityTable:
    return mortality.table(dav2004r={"order": "second"})


def as_grid(rates: pd.DataFrame) -> Floats:
    """The rates by sex (men first), year from `YEAR` - 1, and age."""
    rates = rates[rates["calendar_year"] >= YEAR - 1].sort_values(["sex", "calendar_year", "age"])
    return np.asarray(rates["qx"], dtype=float).reshape(2, -1, rates["age"].nunique())[::-1]


def plain_annuities(q: Floats, is_woman: Any, ages: Floats) -> Floats:
    """Yearly annuities in advance at exact ages, from the commutation columns of each cohort."""
    age = np.arange(q.shape[-1])
    cohorts, cohort = np.arange(int(np.ceil(ages.min())), int(np.ceil(ages.max())) + 1), np.ceil(ages).astype(int)
    rates = q[:, np.maximum(age - cohorts[:, None] + 1, 0), age]
    alive, discount = np.cumprod(1 - rates, axis=-1), (1 + INTEREST) ** -age
    ends = np.concatenate([np.ones_like(alive[..., :1]), alive[..., :-1]], axis=-1), alive
    sums = [np.cumsum((one * discount)[..., ::-1], axis=-1)[..., ::-1] / discount for one in ends]
    whole = ages.astype(int)
    cell, part = (is_woman * len(cohorts) + cohort - cohorts[0]) * len(age) + whole, ages - whole
    paid, now = ((1 - part) * first.take(cell) + part * last.take(cell) for first, last in (sums, ends))
    return np.asarray(paid / now)


@row("table.annuities, ages", 2000, "5 times the floor")
def annuities(random: Generator, size: int) -> Trial:
    ages, q = random.uniform(50, 95, size), as_grid(dav().rates)
    return Trial(
        lambda: dav().annuities(ages=ages, **TERMS)["present_value"],
        lambda: pd.DataFrame({"value": plain_annuities(q, np.repeat([0, 1], size), np.tile(ages, 2))})["value"],
    )


@row("table.annuity, calls", 1000, "0.1 of release 2")
def single_calls(random: Generator, size: int) -> Trial:
    ages, q = random.uniform(50, 95, size), as_grid(dav().rates)
    return Trial(
        lambda: [dav().annuity(sex="M", age=age, **TERMS) for age in ages],
        lambda: [plain_annuities(q, 0, age)[0] for age in ages[:, None]],
    )


@row("table.annuity, lives", 1_000_000, "2 times the floor")
def many_lives(random: Generator, size: int) -> Trial:
    lives = pd.DataFrame({"sex": random.choice(["M", "F"], size), "age": random.uniform(50, 95, size)})
    q = as_grid(dav().rates)
    return Trial(
        lambda: dav().annuity(sex=lives["sex"], age=lives["age"], **TERMS),
        lambda: plain_annuities(q, (lives["sex"] == "F").to_numpy(), lives["age"].to_numpy()),
    )


@row("Results.annuity, calls", 20, "2 times the floor")
def published(random: Generator, size: int) -> Trial:
    ages, out = random.uniform(50, 95, size), Path(WORK.name) / "build"
    mortality.build({"tables": {"own": {"base": {"dav2004r": {"order": "second"}}}}}, out, quiet=True)

    def ours() -> list[float]:
        with mortality.open_study(out) as results:
            return [results.annuity("own", sex="M", age=age, **TERMS) for age in ages]

    def floor() -> list[float]:
        with duckdb.connect(next(out.glob("*.duckdb")), read_only=True) as connection:
            q = as_grid(connection.sql("select sex, calendar_year, age, qx from mortality__table_rates").df())
        return [plain_annuities(q, 0, age)[0] for age in ages[:, None]]

    return Trial(ours, floor)


def with_deaths(random: Generator, cells: pd.DataFrame, lives: int) -> pd.DataFrame:
    counts = cells.assign(exposure=lives, deaths=random.binomial(lives, cells["qx"]))
    return counts[["sex", "age", "calendar_year", "deaths", "exposure"]]


@row("graduate, rows", 400, "0.2 of release 2")
@row("graduate, rows", 400_000, "0.2 of release 2")
def graduate(random: Generator, size: int) -> Trial:
    cells = dav().rates.query("60 <= age <= 99 and 2013 <= calendar_year <= 2017")
    counts = with_deaths(random, cells.iloc[np.arange(size) % len(cells)], max(1_200_000 // size, 30))
    keys: dict[str, Any] = {"exposure_type": "initial", "improvement": {"rate": 0.02}, "strict": False}
    return Trial(lambda: mortality.graduate(counts, **keys).rates["qx"])


@row("Whittaker by age and year, years", 50, "0.15 of release 2")
def whittaker_by_year(random: Generator, size: int) -> Trial:
    counts = with_deaths(random, dav().rates.query(f"age <= 100 and 2000 <= calendar_year < {2000 + size}"), 30_000)
    keys: dict[str, Any] = {"by": "calendar_year", "ages": [0, 100], "exposure_type": "initial", "strict": False}
    return Trial(lambda: mortality.graduate(counts, **keys).rates[["qx", "lower", "upper"]])


@row("project, Lee-Carter paths", 10_000, "1.5 times the floor")
def project(random: Generator, size: int) -> Trial:
    """The floor draws as many rates, and takes neither quantiles nor life expectancies."""
    cells = dav().rates.query("age <= 100 and 2000 <= calendar_year < 2020")
    level = np.exp(random.normal(0, 0.01, 20).cumsum())[cells["calendar_year"].to_numpy(dtype=int) - 2000]
    counts = with_deaths(random, cells.assign(qx=cells["qx"] * level), 100_000).rename(
        columns={"calendar_year": "year"}
    )

    def floor() -> None:
        start, loading = np.linspace(-8, -0.5, 121), np.full(121, 0.01)
        for _ in range(0, size, 64):
            index = random.normal(-1, 1, (64, 2, 2160 - 2019, 1)).cumsum(axis=2)
            np.subtract(1, np.exp(-np.exp(start + index * loading)))

    def ours() -> Floats:
        found = mortality.project(counts, model="lee_carter", paths=size, strict=False)
        return np.concatenate([frame[["lower", "upper"]] for frame in (found.rates, found.life_expectancies)])

    return Trial(ours, floor)


def timed(work: Callable[[], Any] | None) -> tuple[float, Floats | None]:
    """The least of three runs, or of fewer if they take over two seconds in all; and the figures."""
    times: list[float] = []
    while work and len(times) < 3 and sum(times) < 2:
        start = time.process_time()
        found = work()
        times.append(time.process_time() - start)
    return (min(times), None if found is None else np.asarray(found, dtype=float)) if times else (np.nan, None)


def gap(ours: Floats | None, other: Floats | None) -> float:
    """The largest relative difference."""
    if ours is None or other is None:
        return np.nan
    return float(np.nanmax(np.abs(ours - other) / np.maximum(np.abs(other), 1e-300)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1, help="multiplies every size")
    parser.add_argument("--only", default="", help="time only the rows whose name holds this text")
    parser.add_argument("--against", help="the folder `python` of an earlier release")
    parser.add_argument("--save", type=Path, help=argparse.SUPPRESS)
    options, saved = parser.parse_args(), Path(WORK.name) / "earlier.pickle"
    earlier = {}
    if options.against and not options.save:
        command = [sys.executable, *sys.argv, "--save", str(saved)]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": options.against}, check=True)
        earlier = pickle.loads(saved.read_bytes())
    lines = []
    for number, one in enumerate(ROWS):
        if options.only not in one.name:
            continue
        size = round(one.size * options.scale)
        trial = one.prepare(np.random.default_rng(options.seed), size)
        if options.save:
            try:
                earlier[number] = timed(trial.ours)
            except mortality.MortalityError as error:
                print(f"{one.name}: the earlier release stops with: {str(error)[:100]}")
            continue
        (seconds, found), (floor, plain) = timed(trial.ours), timed(trial.floor)
        before, old = earlier.get(number, (np.nan, None))
        lines.append(
            {"work": one.name, "size": size, "seconds": seconds, "floor": floor, "times floor": seconds / floor}
            | {"earlier": before, "of earlier": seconds / before, "goal": one.goal}
            | {"gap to floor": gap(found, plain), "gap to earlier": gap(found, old)}
        )
    if options.save:
        options.save.write_bytes(pickle.dumps(earlier))
    else:
        table = pd.DataFrame(lines).sort_values(["times floor", "of earlier"], ascending=False)
        print(table.to_string(index=False, na_rep="", float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
