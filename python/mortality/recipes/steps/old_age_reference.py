"""Anchor and check an old-age law on a reference table, at the ages 105 and 109 (Pasdika and Wolff, 2005, 2.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mortality.core.arrays import Bools, Floats, Ints
from mortality.core.findings import Finding
from mortality.recipes.steps.old_age_laws import Band, FittedLaw
from mortality.tables.materiality import factor_effect
from mortality.tables.table import Table

OUTSIDE_AGES = np.array([105, 109])
ANCHOR_LIVES = 100
"""At each of those ages the outside rate weighs as much as this many lives: a standard error of about an eighth."""
TABLE_LIVES = 2000
"""Beside them, a table's own rates weigh as the survivors of this many lives at the first fitted age."""
FULL_WEIGHT_DEATHS = 400
"""The rates of a graduation with fewer deaths weigh less in proportion, so its tail leans more on the reference."""
FADE_YEARS = 5
MAX_FADED = 1.5
"""A wider gap between the table and the law is not faded out. The join moves, or is left for the check of joins."""
MAX_OUTSIDE_RATIO = 1.4
WOMEN_ABOVE_MEN, WOMEN_FAR_ABOVE_MEN = 1.01, 1.15


def outside_rates(reference: Table, sex: str, year: int | None) -> Floats:
    """A generational reference is read in `year`. Unisex rates stand against the mean of the sexes."""
    sexes = [sex] if sex != "U" or "U" in reference.sexes else reference.sexes
    return np.asarray(np.mean([reference.rates(own, OUTSIDE_AGES, year) for own in sexes], axis=0))


def follows_law_exactly(bands: list[Band], curve: FittedLaw) -> bool:
    """Whether the rates are those of this very law, to rounding. Chance then plays no part in choosing it."""
    return all(np.allclose(band.qx, curve.rates(band.ages), rtol=1e-4, atol=0) for band in bands)


def anchored(bands: list[Band], outside: Floats, weight: float) -> Band:
    """Join the bands, multiply their lives by `weight`, and add the reference's rates as two more observations."""
    return Band(
        np.concatenate([*(band.ages for band in bands), OUTSIDE_AGES]),
        np.concatenate([*(band.qx for band in bands), outside]),
        np.concatenate([*(weight * band.lives for band in bands), np.full(len(outside), ANCHOR_LIVES)]),
    )


@dataclass(frozen=True)
class FadedLaw(FittedLaw):
    """A law that joins a table without a jump: their `ratio` at the table's last age, `edge`, fades to 1."""

    edge: int
    ratio: float

    def rates(self, ages: Ints) -> Floats:
        left = np.where(ages > self.edge, np.maximum(1 - (ages - self.edge) / FADE_YEARS, 0), 0)
        return np.asarray(super().rates(ages) * self.ratio**left)


def can_fade(ratio: Floats | float) -> Bools:
    """Whether a table's rate, at this ratio to the law's, is close enough for the gap to be faded out."""
    return np.asarray((ratio > 1 / MAX_FADED) & (ratio < MAX_FADED))


def faded(curve: FittedLaw, edge: int, rate: float, last_age: int) -> FittedLaw:
    """The curve as it goes on from a table's `rate` at the age `edge`."""
    ratio = rate / float(curve.rates(np.array([edge]))[0])
    joined = FadedLaw(curve.law, curve.parameters, curve.centre, edge, ratio)
    return joined if can_fade(ratio) and (joined.rates(np.arange(edge, last_age + 1)) < 1).all() else curve


def tail_findings(table: Table, reference: Table, label: str, first_ages: dict[str, int]) -> Iterator[Finding]:
    """Findings where the law's rates in the base year lie far from the reference, or women's lie above men's."""
    rates = {
        sex: np.where(first <= OUTSIDE_AGES, table.lookup(sex, OUTSIDE_AGES), np.nan)
        for sex, first in first_ages.items()
    }

    def effect(sex: str, factors: Floats) -> float:
        """The effect of moving the tail by `factors` at the outside ages, and by less and less towards the join."""
        known = np.isfinite(factors)
        ages, logs = [first_ages[sex] - 1, *OUTSIDE_AGES[known]], [0, *np.log(factors[known])]
        return factor_effect(table, sex, np.exp(np.interp(table.ages, ages, logs)))

    mend = "Use `law: anchored`, widen `fit_ages`, or splice on a standard table."
    for sex, own in rates.items():
        if np.isnan(own).all():
            continue
        outside = outside_rates(reference, sex, table.base_year)
        at = np.nanargmax(np.abs(np.log(own / outside)))
        if not 1 / MAX_OUTSIDE_RATIO <= own[at] / outside[at] <= MAX_OUTSIDE_RATIO:
            yield Finding(
                "old_ages_implausible",
                f"the rate for sex {sex} at age {OUTSIDE_AGES[at]} is {own[at]:.3f}, {own[at] / outside[at]:.0%} of "
                f"the {outside[at]:.3f} in {label}. {mend} If these lives are of another kind, set `reference`.",
                effect=effect(sex, outside / own),
            )
    ratios = np.nan_to_num(rates["F"] / rates["M"]) if {"M", "F"} <= set(rates) else np.zeros(1)
    if ratios[at := ratios.argmax()] > WOMEN_ABOVE_MEN:
        yield Finding(
            "women_far_above_men" if ratios[at] > WOMEN_FAR_ABOVE_MEN else "women_above_men",
            f"at age {OUTSIDE_AGES[at]} the women's rate is {rates['F'][at]:.3f}, {ratios[at] - 1:.0%} above the "
            f"men's {rates['M'][at]:.3f}. {mend}",
            effect=effect("F", np.minimum(rates["M"] / rates["F"], 1)),
        )
