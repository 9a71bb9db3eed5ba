"""The rates of women against those of men."""

from dataclasses import replace

import numpy as np

from mortality.core.findings import Finding
from mortality.tables.experience import BEYOND_CHANCE
from mortality.tables.table import Table

COMPARED_AGES = np.arange(50, 86)
MIN_AGES = 10
MAX_RATIO = 1.15
"""Of women's rates to men's, as the median over those ages. Among like lives it is 0.5 to 0.8."""


def with_sexes_by_chance(table: Table, error: float) -> Table:
    """Mark a fitted table whose women lie above its men by no more than chance explains.

    `error` is the standard error of the log of the ratio of women's rates to men's.
    """
    is_chance = np.log(MAX_RATIO) < np.log(_women_over_men(table)) < BEYOND_CHANCE * error
    return replace(table, traits={**table.traits, "sexes_by_chance": True}) if is_chance else table


def _women_over_men(table: Table) -> float:
    """NaN where the table does not tell."""
    if table.decrement != "death" or not {"M", "F"} <= set(table.sexes):
        return np.nan
    men, women = (table.lookup(sex, COMPARED_AGES) for sex in "MF")
    known = (men > 0) & (women > 0)
    return float(np.median(women[known] / men[known])) if known.sum() >= MIN_AGES else np.nan


def swapped_sexes(table: Table) -> list[Finding]:
    if not (ratio := _women_over_men(table)) > MAX_RATIO or "sexes_by_chance" in table.traits:
        return []
    ages = COMPARED_AGES[(table.lookup("M", COMPARED_AGES) > 0) & (table.lookup("F", COMPARED_AGES) > 0)]
    message = (
        f"women's rates lie {ratio - 1:.0%} above men's at ages {ages[0]} to {ages[-1]}. Check that the "
        "sexes are not swapped: in the input's `sex_values`, or in a table's `columns` or ids."
    )
    return [Finding("sexes_swapped", message, effect=ratio - 1)]
