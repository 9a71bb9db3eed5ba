"""Checks of inputs and results against what is humanly possible.

The limits are wide on purpose. They catch a wrong unit, such as deaths in thousands or interest in per cent, and leave
every real group of lives alone.
"""

from collections.abc import Iterable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mortality.core.arrays import Floats
from mortality.core.findings import Finding
from mortality.numerics.rates import m_from_q
from mortality.tables.table import Table

LIMIT_AGES = (20, 30, 40, 50, 60, 70, 80, 90, 95)
"""The ages at which the next two limits are given. Younger and older ages are too erratic to be judged."""
LOWEST_RATES = (0.00001, 0.00002, 0.0001, 0.00025, 0.00055, 0.001, 0.0037, 0.025, 0.04)
"""About 60% of the lowest q in any period table of the SOA's collection, such as Norway's K2012 for women."""
HIGHEST_RATES = (0.15, 0.15, 0.15, 0.15, 0.22, 0.32, 0.55, 0.9, 0.95)
"""About three times the highest force in that collection, which is that of disabled lives and of India in 1901."""
LIMITS_YEAR = 2020
"""The lowest rates are those of this year. For a later year they fall by `LASTING_IMPROVEMENT` a year."""
FEWEST_AGES = 3
CHANCE = 1e-6
"""Deaths pass a limit only if the chance of so few, or so many, is less than this at the limit's rates."""

PENSION_AGES, LASTING_YEARS = (65, 89), 30
LASTING_IMPROVEMENT, LASTING_WORSENING = 0.045, 0.01
"""Limits to the mean yearly change of q at those ages over so many years. Since 1950, the rich countries in the Human
Mortality Database that we tried range from a fall of 2.7% to a rise of 0.2%."""

LOWEST_INTEREST, HIGHEST_INTEREST = -0.05, 0.12
"""Real yields have fallen to about -3.5% (British gilts in 2021), and few currencies have long yields above 12%."""
TYPICAL_TERM = 20
"""The years of the annuity certain by which the effect of a rate of interest is measured."""

YOUNGEST_PENSION_AGE = 50
"""Few schemes pay an old-age pension earlier. Younger pensioners are widows, orphans or disabled."""
YOUNG_SHARE, FEW_LIVES = 0.1, 4
"""Those hold less than this share of an ordinary book's reserve, unless it is so small that a few lives weigh more."""


def table_findings(table: Table) -> list[Finding]:
    """Findings about death rates far below or above any seen in people, or that change faster than any have.

    The level is that of the ultimate rates in the base year. Tables of other decrements are not judged.
    """
    if table.decrement != "death":
        return []
    findings = []
    ages = np.arange(LIMIT_AGES[0], LIMIT_AGES[-1] + 1)
    years_ahead = max((table.base_year or table.first_year or 0) - LIMITS_YEAR, 0)
    lowest, highest = _limits(ages)
    lowest *= (1 - LASTING_IMPROVEMENT) ** years_ahead
    for sex in table.sexes:
        q = table.lookup(sex, ages)
        known = q < 1
        if known.sum() < FEWEST_AGES:
            continue
        # The oldest ages dominate the sum, and that is where groups of lives differ least.
        if q[known].sum() < lowest[known].sum():
            side, example = "below", np.flatnonzero(known & (q < lowest))[-1]
        elif (too_high := known & (q > highest)).sum() > known.sum() / 3:
            side, example = "above", np.flatnonzero(too_high)[0]
        else:
            continue
        message = (
            f"For sex {sex}, the death rates lie far {side} any seen in people: q({ages[example]}) is "
            f"{q[example]:.2g}. Check the unit of the rates (`per`), or of the deaths and exposure behind them, and "
            "any factor that a step applies."
        )
        findings.append(Finding("implausible_rates", message))
    # A table that rests on a doubtful projection carries that projection's own findings about its pace.
    return findings if table.traits.get("doubts") else findings + _pace_findings(table)


def _pace_findings(table: Table) -> list[Finding]:
    findings = []
    for sex in table.sexes:
        change, years = lasting_change(table, sex)
        if years == LASTING_YEARS and not -LASTING_IMPROVEMENT <= round(change, 9) <= LASTING_IMPROVEMENT:
            message = (
                f"For sex {sex}, death rates {'fall' if change < 0 else 'rise'} by {abs(change):.1%} a year for "
                f"{years} years at the ages of retirement, which no population has kept up. Check the unit of the "
                "improvement: 0.015 stands for 1.5%."
            )
            findings.append(Finding("implausible_improvement", message))
    return findings


def lasting_change(table: Table, sex: str) -> tuple[float, int]:
    """The mean yearly change of q at `PENSION_AGES` after the base year, and the number of years that it spans."""
    if table.years is None:
        return 0.0, 0
    start = table.base_year or int(table.years[0])
    years, ages = min(LASTING_YEARS, int(table.years[-1]) - start), np.arange(PENSION_AGES[0], PENSION_AGES[1] + 1)
    first, last = table.lookup(sex, ages, start), table.lookup(sex, ages, start + years)
    known = (first > 0) & (first < 1) & ~np.isnan(last)
    if years < 1 or not known.any():
        return 0.0, 0
    return float(np.mean((last[known] / first[known]) ** (1 / years)) - 1), years


def crude_findings(ages: ArrayLike, deaths: ArrayLike, exposure: ArrayLike) -> list[Finding]:
    """A finding if there are far fewer or more deaths than people have in so many years of central exposure.

    The arguments hold one value for each cell, and an age may repeat. Thin data raises nothing by chance.
    """
    age, died, years = (np.asarray(values, dtype=float) for values in (ages, deaths, exposure))
    judged = (age >= LIMIT_AGES[0]) & (age <= LIMIT_AGES[-1]) & (years > 0) & ~np.isnan(died)
    age, actual, years = age[judged], float(died[judged].sum()), years[judged]
    fewest, most = (float(years @ m_from_q(rates)) for rates in _limits(age))
    if scipy.special.gammaincc(actual + 1, fewest) < CHANCE:
        comparison = f"the longest-lived people would have more than {fewest:,.0f}"
    elif actual > most and scipy.special.gammainc(actual, most) < CHANCE:
        comparison = f"the frailest people would have fewer than {most:,.0f}"
    else:
        return []
    message = (
        f"There are {actual:,.6g} deaths in {years.sum():,.0f} years of exposure at ages {age.min():.0f} to "
        f"{age.max():.0f}, where {comparison}. Check that no deaths or survivors are missing, that deaths count "
        "persons and not thousands, and that exposure is in years."
    )
    return [Finding("implausible_deaths", message, deaths=actual)]


def _limits(ages: ArrayLike) -> tuple[Floats, Floats]:
    """The lowest and the highest plausible q at each age."""
    at = np.asarray(ages, dtype=float)
    lowest, highest = (np.exp(np.interp(at, LIMIT_AGES, np.log(rates))) for rates in (LOWEST_RATES, HIGHEST_RATES))
    return lowest, highest


def interest_findings(rates: Iterable[float], key: str) -> list[Finding]:
    """A finding if a yearly rate of interest, increase or inflation, or a curve of them, looks typed in per cent."""
    unusual = [float(rate) for rate in rates if rate < LOWEST_INTEREST or rate > HIGHEST_INTEREST]
    if not unusual:
        return []
    rate = max(unusual, key=abs)
    as_typed, as_per_cent = (np.sum((1 + max(one, -0.99)) ** -np.arange(TYPICAL_TERM)) for one in (rate, rate / 100))
    message = (
        f"`{key}` holds {rate:g}, which is read as {rate * 100:g}% a year. Rates are fractions: if {rate:g}% is meant, "
        f"write {rate / 100:g}, and divide any other rates there by 100 too."
    )
    return [Finding("rate_in_per_cent", message, effect=abs(float(as_per_cent / as_typed) - 1))]


def pensioner_findings(ages: ArrayLike, reserves: ArrayLike, key: str) -> list[Finding]:
    """A finding if lives that are too young for a pension are valued as in payment for life.

    `ages` and `reserves` hold one value for each contract in payment. `key` is the setting that would defer them.
    """
    age, reserve = np.asarray(ages, dtype=float), np.abs(np.nan_to_num(np.asarray(reserves, dtype=float)))
    young = age < YOUNGEST_PENSION_AGE
    count, money = int(young.sum()), float(reserve[young].sum())
    if not money:
        return []
    share = money / float(reserve.sum())
    message = (
        f"{count:,} of {len(age):,} contracts in payment are for lives under {YOUNGEST_PENSION_AGE} (the youngest is "
        f"{np.floor(age[young].min()):.0f}), and hold {share:.1%} of their reserve."
    )
    if share > (YOUNG_SHARE if count > FEW_LIVES else 0.5):
        code, advice = "young_pensioners", f"If these are active or deferred members, set `{key}`."
    else:
        code, advice = "few_young_pensioners", "They are taken to be widows, orphans or disabled."
    return [Finding(code, f"{message} {advice}", money=money, records=count, effect=share)]
