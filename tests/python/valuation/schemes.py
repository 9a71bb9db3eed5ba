"""Invented pension schemes."""

import numpy as np
import pandas as pd

AGES = np.arange(0, 121)
INCREASES = {
    "capped": {"index": "cpi", "floor": 0, "cap": 0.025, "each_year_on": "04-01"},
    "statutory": {"index": "cpi", "cap": 0.05, "each_year_on": "04-01"},
}
TRANCHES = {
    "pre97": {"amount": "Pre97Pension", "revaluation": "statutory"},
    "post97": {"amount": "Post97Pension", "increases": "capped", "revaluation": "statutory"},
}
SPOUSES = {"proportion": 0.8, "age_difference": {"M": -3, "F": 3}, "table": "dependants", "paid_from": "death"}
TERMS = {"frequency": 12, "inflation": {"cpi": 0.03}, "start_age": 65, "reversion": 0.5, "second_life": SPOUSES}
SIX = pd.DataFrame(
    [
        ("A", "1955-01-01", "M", "2020-01-01", 6000, 0),
        ("B", "1955-01-01", "M", "2020-01-01", 0, 6000),
        ("C", "1941-08-01", "F", "2001-08-01", 4200, 1300),
        ("D", "1975-06-01", "M", None, 900, 5100),
        ("E", "1961-03-01", "F", None, 0, 8000),
        ("F", "1962-10-01", "M", "2022-10-01", 2500, 14000),
    ],
    columns=["policy_id", "birth_date", "sex", "payment_start_date", "Pre97Pension", "Post97Pension"],
)
SIX_RESERVES = {
    "own": [61_712.43, 75_500.58, 30_124.15, 71_568.21, 121_151.73, 273_803.27],
    "death": [71_185.60, 89_700.60, 34_642.97, 86_306.13, 133_794.10, 312_347.39],
    "start": [71_185.60, 89_700.60, 34_642.97, 85_301.03, 133_772.65, 312_347.39],
}
"""On 1 January 2025 at 4%, from sums over single payments: without spouses, and by their `paid_from`."""


def gompertz(level):
    q = 1 - np.exp(-np.exp(level + 0.11 * AGES) * np.expm1(0.11) / 0.11)
    return pd.DataFrame({"age": AGES, "qx": np.where(AGES == 120, 1, q)})


RATES = {"scheme": gompertz(-11.6), "dependants": gompertz(-12.0)}


def write_tables(folder):
    """The study's `tables`."""
    for name, rates in RATES.items():
        rates.to_csv(folder / f"{name}.csv", index=False)
    return {name: {"base": {"file": f"{name}.csv"}} for name in RATES}
