"""A simulated `portfolio` input, for examples and benchmarks."""

import numpy as np
import pandas as pd

from mortality.core.arrays import Ints


def simulate_book(contracts: int, year: int, seed: int, plain: bool = False) -> pd.DataFrame:
    """Annuities in force on 1 January of `year`, on lives aged 45 to 95, starting between the ages 60 and 67.

    A plain book has yearly single-life annuities whose birthdays and payments fall on 1 January.
    """
    random = np.random.default_rng(seed)

    def choose(chances: dict[object, float]) -> np.ndarray:
        return np.array(list(chances))[random.choice(len(chances), contracts, p=list(chances.values()))]

    def dates(months: Ints, days: Ints | int) -> np.ndarray:
        return (np.datetime64(f"{year}-01") + months).astype("datetime64[D]") + days

    born = -np.rint(12 * random.triangular(45, 68, 95, contracts)).astype(np.int64)
    born -= born % 12 if plain else 0
    start = born + 12 * choose({60: 0.2, 63: 0.2, 65: 0.5, 67: 0.1}) + (0 if plain else 1)
    men = random.random(contracts) < 0.55
    book = pd.DataFrame(
        {
            "policy_id": "SIM" + pd.Series(np.arange(1, contracts + 1)).astype(str),
            "birth_date": dates(born, 0 if plain else random.integers(0, 28, contracts)),
            "sex": np.where(men, "M", "F"),
            "amount": 12 * np.rint(random.lognormal(6, 0.7, contracts)),
            "payment_start_date": dates(start, 0),
            "scheme": choose({"staff": 0.6, "works": 0.3, "executive": 0.1}),
        }
    )
    if plain:
        return book
    joint = random.random(contracts) < 0.25
    younger = np.rint(random.normal(np.where(men, 36, -36), 40)).astype(np.int64)
    return book.assign(
        frequency=choose({12: 0.85, 4: 0.1, 1: 0.05}),
        guarantee=choose({0: 0.7, 5: 0.2, 10: 0.1}),
        escalation=choose({0.0: 0.7, 0.02: 0.3}),
        reversion=np.where(joint, 0.6, 0),
        second_birth_date=pd.Series(dates(born + younger, random.integers(0, 28, contracts))).where(joint),
        second_sex=pd.Series(np.where(men, "F", "M")).where(joint),
    )
