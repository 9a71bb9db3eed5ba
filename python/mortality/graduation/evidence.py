"""What the fitted cells show that a curve by age does not: a trend over the years."""

import numpy as np
import pandas as pd

from mortality.core.findings import Finding
from mortality.tables.experience import BEYOND_CHANCE

MIN_TREND_ERROR = 0.03
"""The root mean square, over the deaths, of the relative error that an ignored trend must leave in the rates."""
MAX_TREND = 0.1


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
    mend = f"Set `improvement`, as in {{rate: {rate:.3f}}}, or give the table an `improve` step."
    mend = (
        mend if abs(rate) < MAX_TREND else "No trend is so steep: look for missing deaths or lives, and narrow `years`."
    )
    message = (
        f"mortality {'falls' if rate > 0 else 'rises'} by {abs(rate):.1%} a year in these {deaths.sum():,.0f} deaths, "
        f"and the ages were observed at other times than the base year {base_year}. That puts the rates off by "
        f"{seen.min():+.0%} to {seen.max():+.0%}. {mend}"
    )
    return [Finding("trend_ignored", message, deaths=float(deaths @ errors.abs()))]
