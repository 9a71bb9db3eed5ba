"""The share of faults that the checks of patterns find, by kind of fault and size of book.

    python benchmarks/patterns.py [BOOKS [FIRST_SEED]]

For each size, BOOKS clean books are drawn as in false_alarms.py and observed from 2012 to 2019. Each is then spoilt in
every way below, one at a time. A fault counts as found if it raises a decision with its own code.
"""

import sys
from collections.abc import Callable
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from false_alarms import draw_history
from replay import Replay

START, END = pd.Timestamp("2012-01-01"), pd.Timestamp("2019-12-31")
SIZES = 2_000, 10_000, 50_000
Spoil = Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]


def unreported(book: pd.DataFrame, rows: pd.Series) -> pd.DataFrame:
    return book.assign(exit_date=book["exit_date"].mask(rows), status=book["status"].mask(rows, "active"))


def default_births(share: float, day: str) -> Spoil:
    return lambda book, random: book.assign(
        birth_date=book["birth_date"].mask(random.random(len(book)) < share, pd.Timestamp(day))
    )


def spreadsheet_births(book: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    serials = pd.Timestamp("1899-12-30") + pd.to_timedelta(book["birth_date"].dt.year, "D")
    return book.assign(birth_date=book["birth_date"].mask(random.random(len(book)) < 0.005, serials))


def capped_births(book: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    earliest = pd.Timestamp("1930-01-01") + pd.to_timedelta(random.integers(0, 365, len(book)), "D")
    return book.assign(birth_date=book["birth_date"].mask(book["birth_date"].dt.year < 1930, earliest))


def undying(share: float) -> Spoil:
    def spoil(book: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
        count = round(share * len(book))
        born = START - pd.to_timedelta(np.rint(365.25 * random.uniform(90, 106, count)), "D")
        entered = born + pd.to_timedelta(random.integers(22_000, 24_000, count), "D")
        more = book.head(count).assign(policy_id=len(book) + 1 + np.arange(count), birth_date=born, entry_date=entered)
        return pd.concat([book, more.assign(exit_date=pd.NaT, status="active")], ignore_index=True)

    return spoil


def lacking(share: float, condition: str) -> Spoil:
    return lambda book, random: unreported(book, book.eval(condition) & (random.random(len(book)) < share))


def late(mean_days: int) -> Spoil:
    return lambda book, random: unreported(
        book, (END - book["exit_date"]).dt.days + 15 < random.exponential(mean_days, len(book))
    )


def shock(excess: float) -> Spoil:
    def spoil(book: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
        day = pd.Series(pd.Timestamp("2016-01-01") + pd.to_timedelta(random.integers(0, 366, len(book)), "D"))
        risk = np.exp(0.1 * (day - book["birth_date"]).dt.days / 365.25)
        risk *= (book["entry_date"] < day) & ~(book["exit_date"].dt.year <= 2016)
        struck = random.random(len(book)) < excess * (book["exit_date"].dt.year == 2016).sum() * risk / risk.sum()
        return book.assign(exit_date=book["exit_date"].mask(struck, day), status=book["status"].mask(struck, "death"))

    return spoil


def frozen(rate: float) -> Spoil:
    return lambda book, _: book.assign(
        amount=(book["amount"] * (1 + rate) ** (book["exit_date"].fillna(END).dt.year - START.year)).round(2)
    )


FAULTS: dict[str, tuple[str, Spoil]] = {
    "0.5% born on 1900-01-01": ("heaped_births", default_births(0.005, "1900-01-01")),
    "2% born on 1940-01-01": ("heaped_births", default_births(0.02, "1940-01-01")),
    "0.5% born in 1905": ("heaped_births", spreadsheet_births),
    "births before 1930 put in 1930": ("heaped_births", capped_births),
    "0.2% more lives, over 90, never die": ("old_ages_lack_deaths", undying(0.002)),
    "1% more lives, over 90, never die": ("old_ages_lack_deaths", undying(0.01)),
    "a segment of 5% lacks 90% of its deaths": ("group_lacks_deaths", lacking(0.9, "region == 'abroad'")),
    "a segment of 15% lacks 60%": ("group_lacks_deaths", lacking(0.6, "region == 'south'")),
    "three years of entry lack 90%": ("group_lacks_deaths", lacking(0.9, "2003 <= entry_date.dt.year <= 2005")),
    "the first six months lack 70%": ("period_lacks_deaths", lacking(0.7, "exit_date < '2012-07-01'")),
    "a year lacks 40%": ("period_lacks_deaths", lacking(0.4, "exit_date.dt.year == 2015")),
    "reports take 90 days on average": ("period_lacks_deaths", late(90)),
    "a year has 15% more deaths": ("shock_year", shock(0.15)),
    "a year has 35% more deaths": ("shock_year", shock(0.35)),
    "amounts rise by 2% until death": ("amounts_lag", frozen(0.02)),
    "amounts rise by 5% until death": ("amounts_lag", frozen(0.05)),
}


def main(books: int = 5, first_seed: int = 5000) -> None:
    window: dict[str, date] = {"start": START.date(), "end": END.date()}
    study = {"inputs": {"policies": {"file": "contracts.csv", "segments": ["region"]}}, "window": window}
    rows = []
    with TemporaryDirectory() as folder:
        replay = Replay(Path(folder), study, sources=("int_mortality__patterns", "int_mortality__record_warnings"))
        for seed, lives in enumerate(np.repeat(SIZES, books), first_seed):
            random = np.random.default_rng(seed)
            book = draw_history(random).contracts(lives, window["start"], window["end"], random)
            for name, (code, spoil) in FAULTS.items():
                found = replay.decisions(spoil(book, random))
                rows.append({"fault": name, "lives": lives, "found": code in found, "other": bool({*found} - {code})})
                print(f"seed {seed}, {lives:,} lives, {name}: {found or 'missed'}", flush=True)
    print(pd.DataFrame(rows).groupby(["fault", "lives"], sort=False).sum().unstack().to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
