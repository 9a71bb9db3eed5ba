"""Findings about published rates that can be read, but may not be what their author meant."""

import numpy as np

from mortality.core.arrays import Bools
from mortality.core.findings import Finding
from mortality.core.settings import MAX_AGE
from mortality.sources.table_cells import PADDING_AGE, RateCells, TableReading, continues_curve, place, split_curves
from mortality.tables.table import ULTIMATE, Table

MIN_FALL, LAST_DIGIT = 0.01, 1e-5
"""Rounding may lower a rate by this share and this amount from one duration to the next."""
RISING_OVER = 25
"""Years of age over which the death rates of the old are sure to rise."""
MAX_SHORT_SELECTION = 5
"""Over more select years than these, moving the ages would hide any fall."""


def slip_findings(cells: RateCells, of_deaths: bool = True) -> list[Finding]:
    """Findings about rates that are possible, but more likely a slip."""
    cells = cells.compress(cells["age"] <= 100)  # beyond, published survivors are so few that their rounding shows
    ages, q, continues = cells["age"].copy(), cells["value"].copy(), continues_curve(cells)
    around = np.stack([np.roll(q, 1), np.roll(q, -1)])
    inner = continues & np.roll(continues, -1) & (ages > 20) & (around.min(axis=0) > 0) & (q < 1)
    curve = np.cumsum(~continues)
    is_same_curve = (np.roll(curve, RISING_OVER) == curve) & (np.roll(ages, RISING_OVER) == ages - RISING_OVER)
    is_young = (ages >= 10) & (ages <= 40) & (cells["duration"] == ULTIMATE)  # the newly disabled do die so often
    found = {
        f"is below that of {RISING_OVER} years younger, as rates of lapse, survival or improvement are": of_deaths
        & is_same_curve
        & (ages >= 80)
        & (ages < PADDING_AGE + 6)
        & (q > 0)
        & (q < np.roll(q, RISING_OVER)),
        "is three times its neighbours, or a third": inner
        & ((q > 3 * around.max(axis=0)) | (3 * q < around.min(axis=0))),
        "is zero": (q == 0) & (ages >= 50),
        "is as high as a rate per thousand would be": (q > 0.2) & (q < 1) & is_young,
    }
    return [
        Finding(
            "doubtful_rate",
            f"the rate {q[where][0]:g} at {place(cells[where][0])} {what}. Check it against its source.",
        )
        for what, where in found.items()
        if where.any()
    ]


def select_findings(table: Table, is_checked: bool) -> list[Finding]:
    """Rates of one attained age that fall with duration. The collection's tables are checked, and mean it.

    Select rates that are held by attained age, and read by age at issue, stand too old by their duration less one.
    """
    durations = [*range(1, table.select_years + 1), ULTIMATE]
    ages = np.arange(30, 96)

    def falls(sex: str, moved: bool) -> Bools:
        q = np.stack([table.lookup(sex, ages + moved * max(one - 1, 0), duration=one) for one in durations])
        return np.asarray(q[1:] < (1 - MIN_FALL) * q[:-1] - LAST_DIGIT)

    for sex in table.sexes:
        if (found := falls(sex, moved=False)).any():
            duration, first = np.argwhere(found)[0]
            message = (
                f"for sex {sex} the rate at age {ages[first]} falls after duration {duration + 1}; "
                f"rates fall with duration at {found.any(axis=0).sum()} of the ages from 30 to 95."
            )
            if is_checked or table.select_years > MAX_SHORT_SELECTION or falls(sex, moved=True).any():
                return [Finding("select_rates_fall", f"{message} They are taken as they stand.")]
            mend = "None would if the rows were attained ages. Check `select_age`, or the heading of the ages."
            return [Finding("doubtful_rate", f"{message} {mend}")]
    return []


def cut_findings(reading: TableReading, cells: RateCells) -> list[Finding]:
    """`cells` are the death rates of `reading`."""
    last = reading.cells["age"].max()
    if last <= MAX_AGE + (reading.measure == "lx") or cells["age"].max() < MAX_AGE:
        return []
    tails = [curve["value"][curve["age"] >= 100][:-1] for curve in split_curves(cells) if curve["age"][-1] == MAX_AGE]
    longest = max(map(len, tails))
    reaching = max(float(np.prod(1 - tail)) for tail in tails if len(tail) == longest)
    message = (
        f"it runs to age {last}, and is closed at {MAX_AGE}, which a share of {reaching:.1g} of centenarians reach."
    )
    if reaching > 0.01:
        return [Finding("doubtful_rate", f"{message} That shortens their lives. Check the rates at the highest ages.")]
    return [Finding("closed_at_last_age", message)]
