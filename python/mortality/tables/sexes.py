"""The rates of women against those of men."""

import numpy as np

from mortality.core.findings import Finding
from mortality.tables.table import Table

AGES = np.arange(50, 86)
MIN_AGES = 10
MAX_RATIO = 1.15
"""Of women's rates to men's, as the median over those ages. Among like lives it is 0.5 to 0.8."""


def swapped_sexes(table: Table) -> list[Finding]:
    if table.decrement != "death" or not {"M", "F"} <= set(table.sexes):
        return []
    men, women = (table.lookup(sex, AGES) for sex in "MF")
    known = (men > 0) & (women > 0)
    if known.sum() < MIN_AGES or (ratio := np.median(women[known] / men[known])) <= MAX_RATIO:
        return []
    message = (
        f"women's rates lie {ratio - 1:.0%} above men's at ages {AGES[known][0]} to {AGES[known][-1]}. Check that the "
        "sexes are not swapped: in the input's `sex_values`, or in a table's `columns` or ids."
    )
    return [Finding("sexes_swapped", message)]
