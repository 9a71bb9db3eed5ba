"""What the fitted cells show that a curve by age does not: a trend over the years, and a difference by amount."""

from typing import Any

import numpy as np
import pandas as pd

from mortality.core.findings import Finding
from mortality.core.settings import two_sided

BEYOND_CHANCE = two_sided(0.995)
MIN_TREND_ERROR = 0.03
"""The root mean square, over the deaths, of the relative error that an ignored trend must leave in the rates."""
MIN_AMOUNT_GAP = 0.02


def ignored_trend(cells: pd.DataFrame, base_year: int) -> list[Finding]:
    """A finding if the rates change by year, and the ages were observed at other times than the base year.

    The trend is one scoring step of a Poisson model with a level for each sex and age.
    """
    time, exposure = cells["calendar_year"].astype(float) - 0.5 - base_year, cells["exposure_years"]
    moments = cells.assign(first=exposure * time, second=exposure * time**2, died=cells["deaths"] * time)
    sums = moments.groupby(["sex", "age"])[["exposure_years", "deaths", "first", "second", "died"]].sum()
    sums = sums[sums["exposure_years"] > 0]
    deaths, mean = sums["deaths"], sums["first"] / sums["exposure_years"]
    score = (sums["died"] - deaths * mean).sum()
    information = deaths @ (sums["second"] / sums["exposure_years"] - mean**2)
    if information < 1e-6 or score**2 < BEYOND_CHANCE**2 * information:
        return []
    errors = np.expm1(score / information * mean)
    if deaths @ errors**2 < MIN_TREND_ERROR**2 * deaths.sum():
        return []
    rate, seen = -np.expm1(score / information), errors[deaths > 0]
    message = (
        f"mortality {'falls' if rate > 0 else 'rises'} by {abs(rate):.1%} a year in these {deaths.sum():,.0f} deaths, "
        f"and the ages were observed at other times than the base year {base_year}. That puts the rates off by "
        f"{seen.min():+.0%} to {seen.max():+.0%}. Set `improvement`, as in {{rate: {rate:.3f}}}, or give the table "
        "an `improve` step."
    )
    return [Finding("trend_ignored", message, deaths=float(deaths @ errors.abs()))]


def amount_gap(cells: pd.DataFrame, keys: list[str]) -> dict[str, Any] | None:
    """The amounts that died and those that the crude rates by lives expect, if they differ beyond chance.

    `keys` are what the rates go by. Given the deaths in such a group, each is a draw from its amounts.
    """
    if cells["amount_deaths"].isna().any():
        return None
    measures = ["deaths", "amount_deaths", "exposure_years", "amount_exposure_years", "squared_amount_exposure_years"]
    sums = cells.groupby(keys, dropna=False)[measures].sum()
    sums = sums[sums["exposure_years"] > 0]
    mean, square = (sums[f"{power}amount_exposure_years"] / sums["exposure_years"] for power in ("", "squared_"))
    actual, expected = float(sums["amount_deaths"].sum()), float(sums["deaths"] @ mean)
    variance = max(sums["deaths"] @ (square - mean**2), 0)
    if abs(actual - expected) <= max(BEYOND_CHANCE * variance**0.5, MIN_AMOUNT_GAP * expected):
        return None
    return {"actual": round(actual, 2), "expected": round(expected, 2)}
