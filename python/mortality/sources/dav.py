"""The built-in tables: DAV 2004 R (Pasdika and Wolff, 2005) and DAV 2008 T."""

from functools import cache
from typing import Literal, Self

import numpy as np
import pandas as pd
import pyarrow.csv
from pydantic import NonNegativeInt, model_validator

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError, suggest
from mortality.core.package import project_folder
from mortality.core.settings import Settings
from mortality.tables.improvement import Improvement, improve, linear_transition
from mortality.tables.table import DEFERMENT, Table

BASE_YEAR = 1999
SEXES = ("M", "F")
# The paper's section 2.2: factors on the ultimate rates in the years 1 to 5 of payment.
SELECTION_FACTORS = np.array([[0.670538] + 4 * [0.876209], [0.712823] + 4 * [0.798230]])


@cache
def _seed(name: str) -> pd.DataFrame:
    """Published figures, by age from 0."""
    return pd.DataFrame(pyarrow.csv.read_csv(project_folder() / "seeds" / f"seed_mortality__{name}.csv").to_pandas())


def _by_sex(seed: str, stem: str) -> Floats:
    return _seed(seed)[[f"{stem}_m", f"{stem}_f"]].to_numpy(dtype=float).T


class Dav2004R(Settings):
    """The German annuity table DAV 2004 R."""

    order: Literal["first", "second"]
    """The second order is the best estimate; the first holds the margins."""
    layout: Literal["aggregate", "select", "ultimate"] = "aggregate"
    """`select` has the aggregate rates in deferment and the select rates from the first payment."""
    trend: bool | Literal["initial", "target"] = True
    """False gives the base table of 1999 alone. `initial` and `target` hold that trend of the second order in
    every year, without the transition."""
    transition: tuple[NonNegativeInt, NonNegativeInt] = (10, 15)
    """T1 and T2: the years after 1999 between which the second order moves from initial to target trend."""

    @model_validator(mode="after")
    def _trend_exists(self) -> Self:
        if self.transition[0] >= self.transition[1]:
            raise ValueError("the transition must end after it starts, as in [10, 15].")
        if self.order == "first" and isinstance(self.trend, str):
            raise ValueError(f"only the second order has the {self.trend} trend. Remove `trend`, or change `order`.")
        return self

    def build(self, horizon: int) -> Table:
        table = self._base_table()
        return improve(table, self.improvement(), horizon) if self.trend else table

    def improvement(self) -> Improvement:
        if self.order == "first" or isinstance(self.trend, str):
            stem = "first" if self.order == "first" else f"second_{self.trend}"
            return Improvement(SEXES, 0, -np.expm1(-_by_sex("dav2004r_trend", stem))[:, None])
        initial, target = _by_sex("dav2004r_trend", "second_initial"), _by_sex("dav2004r_trend", "second_target")
        trend = linear_transition(initial, target, *self.transition, years=min(self.transition[1], 1000) + 1)
        return Improvement(SEXES, 0, -np.expm1(-trend), BASE_YEAR + 1)

    def _base_table(self) -> Table:
        aggregate = _by_sex("dav2004r_base", f"{self.order}_aggregate")[:, None]
        ultimate = _by_sex("dav2004r_base", f"{self.order}_ultimate")[:, None]
        if self.layout != "select":
            q = aggregate if self.layout == "aggregate" else ultimate
            return Table(SEXES, 0, q[:, :, None], base_year=BASE_YEAR)
        select = np.where(ultimate == 1, 1.0, ultimate * SELECTION_FACTORS[:, :, None])
        q = np.concatenate([ultimate, aggregate, select], axis=1)
        return Table(SEXES, 0, q[:, :, None], (DEFERMENT, 1, 2, 3, 4, 5), base_year=BASE_YEAR)


DAV_2004_R = {
    "dav2004r_first_aggregate": Dav2004R(order="first"),
    "dav2004r_first_select": Dav2004R(order="first", layout="select"),
    "dav2004r_second_aggregate": Dav2004R(order="second"),
    "dav2004r_second_select": Dav2004R(order="second", layout="select"),
}
BUILT_IN = (*DAV_2004_R, "dav2008t")


def built_in(name: str, horizon: int) -> Table:
    if name in DAV_2004_R:
        return DAV_2004_R[name].build(horizon)
    if name == "dav2008t":
        return Table(SEXES, 0, _by_sex("dav2008t", "qx")[:, None, None], base_year=2008)
    raise MortalityError(f'there is no built-in table "{name}". {suggest(name, BUILT_IN)}')
