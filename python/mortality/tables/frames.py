"""A table as rows, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.arrays import Ints
from mortality.tables.survival import survivors
from mortality.tables.table import ULTIMATE, Table

RADIX = 100_000


def to_frame(table: Table) -> pd.DataFrame:
    """Rows of sex, age, calendar_year, duration, qx and lx. Ultimate rates have no duration.

    lx runs down the ages of one calendar year, and only on the ultimate rates.
    """
    lx = RADIX * survivors(np.nan_to_num(table.q[:, 0, :, :-1]))
    sex, layer, year, age = np.nonzero(~np.isnan(table.q))
    durations = np.array([ULTIMATE, *table.durations], dtype=np.int32)[layer]
    years = (year + (table.first_year or 0)).astype(np.int32)
    return pd.DataFrame(
        {
            "sex": pd.array(table.sexes, dtype="str").take(sex),
            "age": (age + table.first_age).astype(np.int32),
            "calendar_year": pd.arrays.IntegerArray(years, np.full(len(years), table.first_year is None)),
            "duration": pd.arrays.IntegerArray(durations, layer == 0),
            "qx": table.q[sex, layer, year, age],
            "lx": np.where(layer == 0, lx[sex, year, age], np.nan),
        }
    )


def whole(rows: pd.DataFrame, column: str, absent: int) -> Ints:
    """A column of whole numbers, with `absent` for what it lacks."""
    if column not in rows:
        return np.full(len(rows), absent)
    return rows[column].to_numpy(dtype=float, na_value=absent).astype(np.int64)


def from_frame(rows: pd.DataFrame, base_year: int | None = None, traits: Mapping[str, Any] | None = None) -> Table:
    """The table in rows of sex, age and qx, with calendar_year and duration where it has them."""

    codes, found = pd.factorize(rows["sex"])
    sexes = tuple(sex for sex in "MFU" if sex in found)
    sex = np.array([sexes.index(name) for name in found])[codes]
    age, year, duration = whole(rows, "age", 0), whole(rows, "calendar_year", 0), whole(rows, "duration", ULTIMATE)
    layers = np.union1d([ULTIMATE], pd.unique(duration))
    q = np.full((len(sexes), len(layers), np.ptp(year) + 1, np.ptp(age) + 1), np.nan)
    q[sex, np.searchsorted(layers, duration), year - year.min(), age - age.min()] = rows["qx"].to_numpy()
    return Table(
        sexes, int(age.min()), q, tuple(map(int, layers[1:])), int(year.min()) or None, base_year, traits or {}
    )
