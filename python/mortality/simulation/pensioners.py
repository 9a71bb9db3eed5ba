"""A simulated extract of pensioners whose mortality differs by known factors, for examples, tests and benchmarks."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mortality.numerics.rates import m_from_q
from mortality.tables.table import Table

AMOUNT_BANDS = {0: 1.25, 4000: 1.0, 12000: 0.7}
"""The true relativity from each amount on."""
REGIONS = {"region": {"north": 1.15, "centre": 1.0, "south": 0.9}}


def simulate_pensioners(
    lives: int, table: Table, years: tuple[int, int], seed: int, factors: Mapping[str, Mapping[str, float]] = REGIONS
) -> pd.DataFrame:
    """Pensioners aged 60 to 95 as the first of `years` starts, followed to the end of the last.

    The force of mortality is the period table's, level within each year of age, times the relativities of the amount
    and of each of `factors`. `entry_age`, `exit_age` and `death` say the same as the dates.
    """
    random, start = np.random.default_rng(seed), np.datetime64(f"{years[0]}-01-01")
    days = (np.datetime64(f"{years[1] + 1}-01-01") - start).astype(int)
    age_days = np.rint(365.25 * random.triangular(60, 66, 95, lives)).astype(np.int64)
    men, amount = random.random(lives) < 0.55, 12 * np.ceil(random.lognormal(6.2, 0.9, lives))
    ratio = np.array(list(AMOUNT_BANDS.values()))[np.searchsorted(list(AMOUNT_BANDS), amount, "right") - 1]
    levels = {}
    for name, relativities in factors.items():
        codes = random.integers(len(relativities), size=lives)
        levels[name] = pd.Categorical.from_codes(codes, pd.Index(list(relativities)))
        ratio *= np.array(list(relativities.values()))[codes]

    age, dies_at, used_up = age_days / 365.25, np.empty(lives), random.exponential(size=lives) / ratio
    ages = np.arange(60, table.last_age + 1)
    for sex, own in ("M", men), ("F", ~men):
        force = np.append(0, np.cumsum(m_from_q(table.rates(sex, ages[:-1]))))
        dies_at[own] = np.interp(np.interp(age[own], ages, force) + used_up[own], force, ages)
    dead = (lived := 365.25 * (dies_at - age)) < days
    return pd.DataFrame(
        {
            "policy_id": np.arange(1, lives + 1),
            "birth_date": start - age_days,
            "sex": pd.Categorical.from_codes(men.astype(int), pd.Index(["F", "M"])),
            "entry_date": start - np.rint((age_days - 60 * 365.25) * random.random(lives)).astype(np.int64),
            "exit_date": pd.Series(start + lived.astype(np.int64)).where(dead),
            "status": pd.Categorical.from_codes(dead.astype(int), pd.Index(["active", "death"])),
            "amount": amount,
            **levels,
            "entry_age": age,
            "exit_age": np.minimum(dies_at, age + days / 365.25),
            "death": dead.astype(int),
        }
    )
