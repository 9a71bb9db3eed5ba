"""Bring the experience of several calendar years to the base year."""

import numpy as np
import pandas as pd
import yaml

from mortality.core.findings import Finding
from mortality.core.settings import two_sided
from mortality.sources.trend import Trend
from mortality.tables.experience import BEYOND_CHANCE, MAX_FORCE

MIN_TREND_ERROR = 0.01
"""A trend is left alone while the root mean square of the relative error that it leaves in the rates is smaller."""
MAX_TREND = 0.1
"""Mortality does not change faster than this a year, so a steeper trend points to a fault in the data."""
STEEP_TREND, PLAUSIBLE_TREND = 0.05, 0.035
"""A trend of the first size is not believed either, if it exceeds the second by more than chance."""
SURELY_BEYOND_CHANCE = two_sided(0.999)


def observed_trend(cells: pd.DataFrame, base_year: int) -> tuple[Trend | None, list[Finding]]:
    """The yearly improvement that the deaths show, if pooling the years would put the rates off.

    It is one scoring step of a Poisson model with a level for each sex and age. A trend that cannot be trusted to
    reach the base year gives a finding instead.
    """
    years, exposure = cells["calendar_year"].astype(float), cells["exposure_years"]
    time = years - 0.5 - base_year
    moments = cells.assign(first=exposure * time, second=exposure * time**2, died=cells["deaths"] * time)
    sums = moments.groupby(["sex", "age"])[["exposure_years", "deaths", "first", "second", "died"]].sum()
    sums = sums[sums["exposure_years"] > 0]
    deaths, mean = sums["deaths"], sums["first"] / sums["exposure_years"]
    score = (sums["died"] - deaths * mean).sum()
    information = deaths * (sums["second"] / sums["exposure_years"] - mean**2)
    if information.sum() < 1e-6 or score**2 < BEYOND_CHANCE**2 * information.sum():
        return None, []
    errors = np.expm1(score / information.sum() * mean)
    typical_error = float(np.sqrt(deaths @ errors**2 / deaths.sum()))
    if typical_error < MIN_TREND_ERROR:
        return None, []
    # An improvement acts on q, which moves less than the central rate does. `in_base_year` has the same power.
    force = (deaths / sums["exposure_years"]).clip(1e-9, MAX_FORCE)
    rate = float(-np.expm1(score / (information @ (np.expm1(force) / force))))
    error = abs(rate) * np.sqrt(information.sum()) / abs(score)
    if abs(rate) >= min(MAX_TREND, max(STEEP_TREND, PLAUSIBLE_TREND + two_sided(0.99) * error)):
        if score**2 < SURELY_BEYOND_CHANCE**2 * information.sum():
            return None, []
        mend = "No trend is so steep: look for missing deaths or lives, and narrow `years` or state the `improvement`."
    elif years.min() - 1 <= base_year <= years.max():
        return Trend(rate=round(rate, 4)), []
    else:
        mend = f"That year lies outside the experience, so state the `improvement`, as in {{rate: {rate:.3f}}}."
    message = (
        f"mortality {'falls' if rate > 0 else 'rises'} by {abs(rate):.1%} a year in these {deaths.sum():,.0f} deaths, "
        f"which puts the rates off by {errors[deaths > 0].min():+.0%} to {errors[deaths > 0].max():+.0%} in the base "
        f"year {base_year}. {mend}"
    )
    return None, [Finding("trend_ignored", message, deaths=float(deaths @ errors.abs()), effect=typical_error)]


def base_year_note(observed: pd.DataFrame, moved: pd.DataFrame, trend: Trend, year: int, is_observed: bool) -> Finding:
    before, after = (cells.groupby("age")["initial_exposure_years"].sum() for cells in (observed, moved))
    changes, years = before / after - 1, observed["calendar_year"]
    stated = trend.model_dump(mode="json", exclude_defaults=True, by_alias=True)
    as_in_study = yaml.safe_dump(stated, default_flow_style=True, allow_unicode=True, width=np.inf).strip()
    message = (
        f"the experience of {years.min():.0f} to {years.max():.0f} is brought to {year} with the improvement "
        f"`{as_in_study}`{' that its deaths show' * is_observed}, which "
        f"moves the crude rates by {changes.min():+.1%} to {changes.max():+.1%}. Set `improvement` to use another, "
        "or `none`."
    )
    return Finding("brought_to_base_year", message)
