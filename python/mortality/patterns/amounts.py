"""Amounts of the dead that lag behind those of the living, because they stopped rising at death."""

import numpy as np
import pandas as pd

from mortality.core.findings import Finding
from mortality.patterns.baseline import MIN_DEATHS, critical_score, regression
from mortality.patterns.book import BookTotals, Review, effects

PLAUSIBLE_LAG = 0.003
"""The gap between rich and poor may itself drift, by as much as a yearly increase of this size would explain."""


def check_amounts(book: BookTotals, review: Review) -> None:
    """Hold each year's amounts of the dead against the amounts of as many of the living, at the same ages.

    That richer people live longer lowers this ratio alike in all years. If amounts stand as last paid, those who lived
    on show later increases too, so the ratio is the lower the more years they had left in the window.
    """
    cells = book.cells.dropna(subset=["calendar_year", "squared_amount_exposure_years"])
    if cells["calendar_year"].nunique() < 2 or cells["deaths"].sum() < 5 * MIN_DEATHS:
        return
    force, left = book.baseline.force(cells), cells["calendar_year"].max() - cells["calendar_year"]
    later_force = book.baseline.force(cells.assign(age=cells["age"] + left / 2))
    expected = force * cells["amount_exposure_years"]
    sums = pd.DataFrame(
        {
            "deaths": cells["deaths"],
            "lives": force * cells["exposure_years"],
            "actual": cells["amount_deaths"],
            "amounts": expected,
            "squares": force * cells["squared_amount_exposure_years"],
            "years_left": expected * -np.expm1(-later_force * left) / later_force,
        }
    )
    years = sums.groupby(cells["calendar_year"]).sum().query("deaths > 0 and amounts > 0")
    if len(years) < 2 or not years["actual"].sum():
        return
    baseline, left = years["amounts"] * years["deaths"] / years["lives"], years["years_left"] / years["amounts"]
    # Given the number of deaths, their amounts vary like a Poisson count in this unit of money.
    mean = years["amounts"].sum() / years["lives"].sum()
    unit = max(years["squares"].sum() / years["amounts"].sum() - mean, 0.01 * mean)
    fit = regression([(-left, 0, 1)], years["actual"] / unit, baseline / unit).fit()
    lag = fit.coefficients[1]
    is_suspect = bool(lag - PLAUSIBLE_LAG > critical_score(1) * np.sqrt(fit.covariance[1, 1]))
    level = np.exp(fit.coefficients[0]) if is_suspect else years["actual"].sum() / baseline.sum()
    review.show("amounts", years.assign(baseline=level * baseline, is_suspect=is_suspect & (left > 0)))
    if not is_suspect:
        return
    ratio, shares = float(baseline @ np.exp(-lag * left) / baseline.sum() - 1), years["actual"] / baseline
    remedy = (
        f"State the scheme's own increases, as in `amount_increases: {np.expm1(lag):.3f}` under inputs.policies."
        if book.input == "policies"
        else "Bring the amounts of the dead and of the living to one date."
    )
    message = (
        f"the amounts of the dead are {shares.iloc[0]:.0%} of those of the living in {years.index[0]:.0f}, and "
        f"{shares.iloc[-1]:.0%} in {years.index[-1]:.0f}, as if amounts rose by {np.expm1(lag):.1%} a year until death "
        f"and then stood still. {effects(ratio, book.baseline.annuity_change(1 + ratio), ' by amounts')} {remedy}"
    )
    money = round(float(years["actual"].sum() * -ratio / (1 + ratio)))
    review.add(f"inputs.{book.input}", Finding("amounts_lag", message, money=money, effect=round(-ratio, 5)))
