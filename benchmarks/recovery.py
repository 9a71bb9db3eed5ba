"""Do the defaults recover a known table? Books are simulated from it, and go through the library.

    python benchmarks/recovery.py [--draws 200] [--books WORD] [--tuning]

The defaults were chosen on the tables of `--tuning`. Without it, the books are drawn from other tables.
"""

import argparse
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np
import pandas as pd

import mortality
from mortality.core.errors import MortalityError

REPORTED = {
    "RP-2000": {"soa": {"M": 1595, "F": 1598}},
    "Pri-2012": {"soa": {"M": 3534, "F": 3533}},
    "CPM2014": {"soa": {"M": 2790, "F": 2791}},
    "PNxA00": {"soa": {"M": 2334, "F": 2340}},
}
TUNING = {
    "DAV 2004 R": {"name": "dav2004r_second_aggregate", "year": 2014},
    "GAM-94": {"soa": {"M": 835, "F": 834}},
    "Annuity 2000": {"soa": {"M": 887, "F": 886}},
}
AGES = np.arange(60, 121)
ENTRY_AGES = np.arange(60, 71)
FIRST_SALES, TABLE_YEAR, LAST_YEAR = 1970, 2015, 2019
INTEREST = 0.02
SELECTION = np.array([0.7, 0.85, 0.85, 0.85, 0.85, 1])
# Fifths of a lognormal law, whose mortality falls as in section 2.1 of Pasdika and Wolff (2005).
AMOUNTS = np.exp([NormalDist(7, 1).inv_cdf(share) for share in (0.1, 0.3, 0.5, 0.7, 0.9)])
BY_AMOUNT = np.array([1.17, 1.1, 1.03, 0.95, 0.86])


@dataclass(frozen=True)
class Book:
    """Annuities sold on 1 July, the buyers' birthday. A year of age has the rate of the year in which it begins."""

    name: str
    deaths: int
    """The number expected in the window, for each sex."""
    sexes: str
    closed: bool = False
    """Sales end when the window starts, and it spans twenty years in place of ten."""
    select: bool = False
    amounts: bool = False
    trend: float = 0


BOOKS = [
    Book("Tiny", 150, "M"),
    Book("Small", 500, "F"),
    Book("Ordinary, both sexes", 5000, "MF"),
    Book("Large", 50_000, "M"),
    Book("Small, closed, trend", 1000, "M", closed=True, trend=0.02),
    Book("Closed, trend", 10_000, "F", closed=True, trend=0.02),
    Book("Selection", 15_000, "F", select=True),
    Book("Amounts", 5000, "M", amounts=True),
    Book("Selection, amounts, trend", 20_000, "F", select=True, amounts=True, trend=0.02),
]


@dataclass(frozen=True)
class Lives:
    """One sex of a book. Arrays have the shape (amounts, durations, ages); the last duration holds all later ones."""

    book: Book
    sex: str
    q: np.ndarray
    """The true ultimate rates at `AGES` in `TABLE_YEAR`."""

    @property
    def first_year(self) -> int:
        return LAST_YEAR - (19 if self.book.closed else 9)

    @cached_property
    def factors(self) -> np.ndarray:
        by_amount = BY_AMOUNT if self.book.amounts else np.ones(1)
        return by_amount[:, None, None] * (SELECTION if self.book.select else np.ones(1))[:, None]

    def rates(self, year: int) -> np.ndarray:
        return np.minimum(self.factors * self.q * (1 - self.book.trend) ** (year - TABLE_YEAR), 0.999)

    def observe(self, sales: float, random: np.random.Generator | None) -> np.ndarray:
        """Deaths, central and initial exposure by calendar year, with the shape (3, years, amounts, durations, ages).

        Without `random`, their expected values. The force of mortality is constant within a year of age.
        """
        alive = np.zeros(self.rates(TABLE_YEAR).shape, dtype=int if random else float)
        seen = np.zeros((3, LAST_YEAR - self.first_year + 1, *alive.shape))
        for year in range(FIRST_SALES, LAST_YEAR + 1):
            if not (self.book.closed and year > self.first_year):
                mean = np.full((len(alive), len(ENTRY_AGES)), sales)
                alive[:, 0, : len(ENTRY_AGES)] += random.poisson(mean) if random else mean
            force = -np.log1p(-self.rates(year))
            chance = -np.expm1(-force / 2)
            lived = 1 / force - (1 - chance) / chance / 2  # of the half year, by those who die in it
            for half in (0, 1):
                died = random.binomial(alive, chance) if random else alive * chance
                alive -= died
                if self.first_year <= year + half <= LAST_YEAR:
                    found = died, alive / 2 + died * lived, alive / 2 + died * (1 - half / 2)
                    seen[:, year + half - self.first_year] += found
            older = np.zeros_like(alive)
            older[:, 1:, 1:] = alive[:, :-1, :-1]
            older[:, -1, 1:] += alive[:, -1, :-1]
            alive = older
        return seen

    @cached_property
    def expected(self) -> np.ndarray:
        return self.observe(1, None)

    def cells(self, random: np.random.Generator) -> pd.DataFrame:
        """As the rows of mortality__exposure."""
        seen = self.observe(self.book.deaths / self.expected[0].sum(), random)
        year, duration, age = np.indices(seen[0, :, 0].shape).reshape(3, -1)
        rows = {"sex": self.sex, "age": AGES[age], "calendar_year": self.first_year + year, "duration": duration + 1}
        names = "deaths", "exposure_years", "initial_exposure_years"
        rows |= {name: values.sum(axis=1).ravel() for name, values in zip(names, seen, strict=True)}
        if self.book.amounts:
            weighed = seen * AMOUNTS[:, None, None]
            rows |= {f"amount_{name}": own.sum(axis=1).ravel() for name, own in zip(names, weighed, strict=True)}
            rows["squared_amount_exposure_years"] = (weighed[1] * AMOUNTS[:, None, None]).sum(axis=1).ravel()
        return pd.DataFrame(rows).assign(phase="payment").query("exposure_years > 0")

    def _mean(self, values: np.ndarray, axes: tuple[int, ...]) -> np.ndarray:
        weights = self.expected[1].sum(axis=0) * (AMOUNTS[:, None, None] if self.book.amounts else 1) + 1e-200
        return (values * weights).sum(axis=axes) / weights.sum(axis=axes)

    def aggregate(self, year: int) -> np.ndarray:
        """The true rates of the book's mix of durations and amounts, which its graduation estimates."""
        return self._mean(self.rates(year), (0, 1))

    @cached_property
    def annuity(self) -> float:
        """The true value of an annuity that is bought at 65 in 2020, on the book's mix of amounts at each age."""
        elapsed = np.arange(len(AGES) - 5)
        level = self._mean(np.broadcast_to(self.factors[:, -1:], self.expected.shape[2:]), (0, 1))
        select = SELECTION[np.minimum(elapsed, 5)] if self.book.select else 1
        q = (level * self.q)[5:] * select * (1 - self.book.trend) ** (2020 + elapsed - TABLE_YEAR)
        alive = np.cumprod(np.append(1, 1 - np.minimum(q, 1)))
        return float(alive @ (1 + INTEREST) ** -np.arange(len(alive)))


def recover(book: Book, sexes: list[Lives], random: np.random.Generator) -> tuple[list[list[float]], set[str]]:
    """One draw: each sex's error in the annuity, share of ages within the limits and error at 105; and the decides."""
    keys = {"improvement": {"rate": book.trend}} if book.trend else {}
    fit = mortality.graduate(
        pd.concat([lives.cells(random) for lives in sexes], ignore_index=True),
        sexes=list(book.sexes),
        extend_to=[60, 95],
        basis="amounts" if book.amounts else "lives",
        graduation_tests={"held_out_years": 0},
        **keys,
    )
    table = fit.table.selection() if book.select else fit.table
    # The default law, without the ranking of the others: that is only shown, and would take a third of the time.
    tail_keys = {"fit_ages": [85, 95], "test_ages": [96, 99], "law": "anchored", "candidates": ["kannisto"]}
    table = table.old_ages(**tail_keys, fit_to="deaths").close(age=121)
    tail = table.rates.query("age == 105 and duration.isna()").set_index("sex")["qx"]
    table = table.improve(rate=book.trend) if book.trend else table
    rows = []
    for lives in sexes:
        rates, truth = fit.rates[fit.rates["sex"] == lives.sex], lives.aggregate(fit.table.base_year)
        held = pd.Series(truth[:36], rates.index).between(rates["lower"], rates["upper"])
        annuity = table.annuity(sex=lives.sex, age=65, year=2020, interest=INTEREST)
        rows.append([annuity / lives.annuity - 1, held.mean(), tail[lives.sex] / truth[45] - 1])
    return rows, set(table.warnings.query("severity == 'decide'")["code"])


def measure(number: int, name: str, source: dict, draws: int) -> str:
    book, true = BOOKS[number], mortality.table(**source).rates.query("duration.isna()").set_index(["sex", "age"])["qx"]
    sexes = [Lives(book, sex, true[sex].reindex(AGES, fill_value=1).to_numpy()) for sex in book.sexes]
    rows, codes, alarms, stops = [], Counter(), 0, Counter()
    for draw in range(draws):
        try:
            found, decides = recover(book, sexes, np.random.default_rng([number, draw]))
        except MortalityError as error:
            stops[str(error).split(":")[0]] += 1
            continue
        rows += found
        codes.update(decides)
        alarms += bool(decides)
    annuity, held, tail = np.array(rows).T
    listed = [f"`{code}` {count}" for code, count in codes.most_common()]
    listed += [f"stopped at {place} {count}" for place, count in stops.items()]
    return (
        f"| {book.name} | {name}, {book.sexes} | {book.deaths:,} "
        f"| {annuity.mean():+.2%} ± {annuity.std() / len(annuity) ** 0.5:.2%} | {np.sqrt((annuity**2).mean()):.2%} "
        f"| {held.mean():.1%} | {tail.mean():+.0%} ± {tail.std():.0%} | {alarms} | {', '.join(listed)} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--books", default="", help="only the books with this in their name")
    parser.add_argument("--tuning", action="store_true", help="draw from the tables on which the defaults were chosen")
    given = parser.parse_args()
    tables = list((TUNING if given.tuning else REPORTED).items())
    print("| Book | Table, sex | Deaths | Annuity's bias | Its error | Coverage | q(105) | With a `decide` | Which |")
    print("|---" * 9 + "|")
    for number, book in enumerate(BOOKS):
        if given.books in book.name:
            print(measure(number, *tables[number % len(tables)], given.draws), flush=True)


if __name__ == "__main__":
    main()
