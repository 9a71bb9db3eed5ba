"""The ages that a graduation fits when it names none."""

import numpy as np
import pandas as pd
import scipy

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.graduation.settings import CrudeRates

OUTER_SHARE = 0.005
"""However thin the data, the ages leave out no more than this share of the expected deaths at either end."""
FIRM_DEATHS = 100
"""An old age that expects fewer deaths is better served by a law."""


def yardstick(ages: Ints) -> Floats:
    """Round rates of a population: 0.2% at 45, 1.3% at 65, 10% at 85 and 37% at 100."""
    return np.asarray(0.0005 + scipy.special.expit(0.11 * (ages - 105)))


def exposed_ages(cells: pd.DataFrame) -> tuple[int, int]:
    return int(cells["age"].min()), int(cells["age"].max())


def expected_ages(cells: pd.DataFrame, limits: CrudeRates) -> tuple[int, int]:
    """The run of ages that meet Cochran's rule on the yardstick, or lie within the bulk of its expected deaths.

    No age's own deaths count, as they would pick the ages that were high by chance. For impaired lives the yardstick is
    doubled as often as the total of deaths bears out.
    """
    totals = _totals(cells)
    totals = totals.reindex(range(totals.index[0], totals.index[-1] + 1), fill_value=0)
    lives = totals["initial_exposure_years"]
    q = yardstick(totals.index.to_numpy())
    level = 2 ** np.floor(np.log2(max(totals["deaths"].sum() / (lives @ q), 1)))
    expected = lives * np.minimum(level * q, 0.5)
    share = expected.cumsum() / expected.sum()
    bulk = (share > OUTER_SHARE) & (share.shift(fill_value=0) < 1 - OUTER_SHARE)
    runs = _runs(expected[(bulk | (expected >= limits.min_deaths)) & (lives >= limits.min_exposure)])
    return _ends(max(runs, key=lambda run: run.sum()))


def thin_top(cells: pd.DataFrame, ages: Ints) -> list[int]:
    """The first and last of the oldest fitted ages that expect few deaths. The first is the greater if none do."""
    lives = _totals(cells)["initial_exposure_years"].reindex(ages, fill_value=0)
    firm = ages[lives * yardstick(ages) >= FIRM_DEATHS]
    return [int(firm[-1] + 1 if len(firm) else ages[0]), int(ages[-1])]


def _totals(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.groupby("age")[["deaths", "initial_exposure_years"]].sum().round(9)


def _runs(by_age: "pd.Series[float]") -> list["pd.Series[float]"]:
    if by_age.empty:
        raise MortalityError("no age has sufficient data. Set `ages` or `sexes`, or use `method: smr`.")
    return [run for _, run in by_age.groupby(by_age.index.to_numpy() - np.arange(len(by_age)))]


def _ends(run: "pd.Series[float]") -> tuple[int, int]:
    return int(run.index[0]), int(run.index[-1])
