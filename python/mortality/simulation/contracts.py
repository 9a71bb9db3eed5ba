"""Simulated annuity contracts with known mortality, for the demo, the examples and the benchmarks."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field, NonNegativeInt

from mortality.core.arrays import Ints
from mortality.core.settings import Age, AgeRange, Name, Settings
from mortality.tables.age_basis import at_exact_ages
from mortality.tables.table import DEFERMENT, Table

Dates = NDArray[np.datetime64]
NEVER = np.datetime64("9999-12-31")
# Any window, with room for a whole life on either side.
FIRST_MONTH, LAST_MONTH = np.datetime64("1400-01"), np.datetime64("2600-01")
YEARS_OF_SALES_BEFORE_WINDOW = 12
YEARLY_LAPSE_RATE = 0.02


class Simulation(Settings):
    """Contracts that are alive at the window's start or sold within it, and die by a known table."""

    table: Name = "dav2004r_second_select"
    """The built-in table that gives the true mortality. Selection starts with the first payment."""
    contracts: int = Field(default=50_000, ge=1, le=5_000_000)
    """The number of contracts."""
    entry_ages: AgeRange = (35, 85)
    """The ages at entry are spread evenly over these."""
    payment_ages: list[Age] = Field(default=[60, 65], min_length=1)
    """Each contract starts to pay at one of these ages, or at entry if that is later."""
    dirt: float = Field(default=0, ge=0, le=0.5)
    """The share of rows that are spoilt, repeated or overlapped, whatever their fate."""
    seed: NonNegativeInt = 1
    """The same seed gives the same contracts."""

    def contracts_in(self, table: Table, start: date, end: date) -> pd.DataFrame:
        rng, count = np.random.default_rng(self.seed), self.contracts
        first, last = np.datetime64(start), np.datetime64(end)
        sales = rng.integers(-365 * YEARS_OF_SALES_BEFORE_WINDOW, (end - start).days + 1, count)
        entry = first + sales
        birth = entry - (rng.uniform(self.entry_ages[0], self.entry_ages[1] + 1, count) * 365.25).astype(int)
        payment = np.maximum(entry, add_years(birth, rng.choice(self.payment_ages, count)))
        sex = rng.choice(["M", "F"], count)
        observed = np.maximum(entry, first)
        death = simulate_deaths(table, sex, birth, payment, observed, last, rng)
        lapse = observed + rng.exponential(365.25 / YEARLY_LAPSE_RATE, count).astype(int)
        lapse = np.where((lapse < payment) & (lapse <= last), lapse, NEVER)
        leaves = np.minimum(death, lapse)
        frame = pd.DataFrame(
            {
                "policy_id": [f"SIM{number:07d}" for number in range(1, count + 1)],
                "birth_date": birth,
                "sex": sex,
                "entry_date": entry,
                "exit_date": np.where(leaves == NEVER, np.datetime64("NaT"), leaves),
                "status": np.select([leaves == NEVER, leaves == death], ["active", "death"], "lapse"),
                "amount": np.round(rng.lognormal(7.5, 0.7, count), 2),
                "payment_start_date": payment,
                "channel": rng.choice(["agent", "bank", "broker"], count),
            }
        )
        return _spoil(frame, self.dirt, rng)


class _Anniversaries:
    """The anniversaries of some dates, as days since 1970. 29 February falls on the 28th in other years.

    NumPy converts between days and months slowly, so the dates are converted once and the months looked up.
    """

    def __init__(self, dates: Dates) -> None:
        months = dates.astype("datetime64[M]")
        self._day = (dates - months).astype(np.int64)
        self._month = (months - FIRST_MONTH).astype(np.int64)
        self._starts = np.arange(FIRST_MONTH, LAST_MONTH).astype("datetime64[D]").astype(np.int64)

    def after(self, years: Ints, rows: Ints | slice = slice(None)) -> Ints:
        month = self._month[rows] + 12 * years
        return np.asarray(np.minimum(self._starts[month] + self._day[rows], self._starts[month + 1] - 1))

    def whole_years(self, until: Dates) -> Ints:
        years = _year(until) - _year(FIRST_MONTH + self._month)
        return np.asarray(years - (self.after(years) > until.astype(np.int64)))


def add_years(dates: Dates, years: Ints | int) -> Dates:
    """The anniversary; 29 February falls on the 28th in other years."""
    return _Anniversaries(dates).after(np.asarray(years)).astype("datetime64[D]")


def _year(dates: Dates) -> Ints:
    return dates.astype("datetime64[Y]").astype(np.int64) + 1970


def simulate_deaths(
    table: Table,
    sex: NDArray[np.str_],
    birth: Dates,
    payment: Dates,
    start: Dates,
    last: np.datetime64,
    rng: np.random.Generator,
) -> Dates:
    """Each life's day of death, or NEVER, under a force that is constant within each cell of the table."""
    budget = rng.exponential(size=len(birth))
    death, today, end = np.full(len(birth), NEVER), start.astype(np.int64), last.astype(np.int64) + 1
    # Three clocks end a cell: the age, the years since the first payment, and the calendar year.
    clocks = [_Anniversaries(dates) for dates in (birth, payment, np.full(len(birth), np.datetime64("1970-01-01")))]
    counts = np.array([clock.whole_years(start) for clock in clocks])
    is_man, living = sex == "M", np.arange(len(birth))
    table, birth_years = at_exact_ages(table), birth.astype("datetime64[Y]").astype(np.int64) + 1970
    while len(living):
        day, (age, years_paid, years) = today[living], counts[:, living]
        ticks = np.array(
            [clock.after(n + 1, living) for clock, n in zip(clocks, (age, years_paid, years), strict=True)]
        )
        until = np.minimum(ticks.min(axis=0), end)
        duration = np.where(years_paid < 0, DEFERMENT, years_paid + 1)
        # As in valuation, a year of age has the rate of the calendar year in which it begins.
        year = np.maximum(birth_years[living] + age, np.minimum(table.first_year or 0, 1970 + years))
        q = np.empty(len(living))
        for code, own in (("M", is_man[living]), ("F", ~is_man[living])):
            q[own] = table.rates(code, np.minimum(age[own], table.last_age), year[own], duration[own])
        with np.errstate(divide="ignore"):
            daily_force = -np.log1p(-q) / 365.25
        dies = budget[living] < daily_force * (until - day)
        death[living[dies]] = day[dies] + (budget[living][dies] / daily_force[dies]).astype(int)
        budget[living] -= daily_force * (until - day)
        today[living] = until
        counts[:, living] += ticks == until
        living = living[~dies & (until < end)]
    return death


def _spoil(frame: pd.DataFrame, share: float, rng: np.random.Generator) -> pd.DataFrame:
    rows = rng.choice(len(frame), round(share * len(frame)), replace=False)
    no_birth, early_exit, odd_sex, no_sex, repeated, overlapped = np.array_split(rows, 6)
    frame.loc[no_birth, "birth_date"] = pd.NaT
    frame.loc[early_exit, "exit_date"] = frame.loc[early_exit, "entry_date"] - pd.Timedelta(days=30)
    frame.loc[odd_sex, "sex"] = "#"
    frame.loc[no_sex, "sex"] = None
    first_days = frame.loc[overlapped].assign(exit_date=lambda rows: rows["entry_date"], status="other")
    return pd.concat([frame, frame.loc[repeated], first_days], ignore_index=True)
