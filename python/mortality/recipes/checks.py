"""Findings about the shape of a finished table."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mortality.core.findings import Finding
from mortality.tables.materiality import factor_effect
from mortality.tables.sexes import swapped_sexes
from mortality.tables.table import DEFERMENT, ULTIMATE, Table

ADULT_AGE = 35
"""Below this age, rates may fall after the accident hump."""
MIN_JOIN_AGE = 18
MAX_JUMP = 1.15
"""A step from one age to the next may differ by this factor from the steps beside it."""


def shape_findings(table: Table, joins: Sequence[tuple[str, int]]) -> Iterator[Finding]:
    """Look for swapped sexes, jumps at joins and falling rates, in the base year's ultimate and deferment rates."""
    yield from swapped_sexes(table)
    for sex in table.sexes if table.decrement == "death" else ():
        falls: set[int] = set()
        for duration in [ULTIMATE, *{DEFERMENT} & set(table.durations)]:
            q = pd.Series(table.lookup(sex, table.ages, duration=duration), table.ages)
            q = q[(q > 0) & (q < 1)]
            growth = pd.Series(np.log(q / q.shift()))
            falls |= set(growth.index[(growth.index > ADULT_AGE) & (growth < -1e-9)])
            beside = pd.concat([growth.shift(1), growth.shift(-1)], axis=1)
            usual = beside.mean(axis=1)
            # A step that is close to one of the steps beside it is a bend in the curve, and not a jump.
            is_bend = beside.sub(growth, axis=0).abs().min(axis=1) < np.log(MAX_JUMP) / 2
            is_jump = ((growth - usual).abs() > np.log(MAX_JUMP)) & ~is_bend
            for age in growth.index[(growth.index >= MIN_JOIN_AGE) & is_jump]:
                if (sex, age) in joins:
                    # Either part may be the wrong one, but the part that matters less is the one that was added.
                    jump, is_after = np.exp(growth[age] - usual[age]), table.ages >= age
                    mends = np.where(is_after, 1 / jump, 1), np.where(is_after, 1, jump)
                    yield Finding(
                        "jump_at_join",
                        f"at the join at age {age} the rate for sex {sex} changes by {np.expm1(growth[age]):+.0%}, "
                        f"against {np.expm1(usual[age]):+.0%} at the ages beside it. "
                        "Move the join, or add a `smooth_joins` step.",
                        effect=min(factor_effect(table, sex, factors, duration) for factors in mends),
                    )
        if falls:
            more = f", and at {len(falls) - 1} later ages" if len(falls) > 1 else ""
            yield Finding(
                "adult_rates_fall",
                f"the rate for sex {sex} falls from age {min(falls) - 1} to {min(falls)}{more}. "
                "Smooth more, or check the step that joins there.",
            )
