"""Pick a graduation's cells of exposure, and sum them to arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, suggest
from mortality.graduation.base import Method
from mortality.graduation.crude import Crude, Estimator, SecondAxis
from mortality.numerics.smoother import MAX_CELLS
from mortality.tables.experience import BasisChoice, in_segments

MEASURES = ("deaths", "exposure_years", "initial_exposure_years")


@dataclass(frozen=True)
class FitGrid:
    """The cells of a fit."""

    ages: Ints
    by: str | None = None
    columns: tuple[int, ...] = ()
    """The durations or years. Later durations count in the last."""

    def total(self, cells: pd.DataFrame, measure: str) -> Floats:
        inside = cells["age"].between(self.ages[0], self.ages[-1]).to_numpy()
        width = len(self.columns) or 1
        place = (cells["age"].to_numpy(dtype=np.int64) - self.ages[0]) * width
        if self.by:
            place += np.minimum(cells[self.by].to_numpy(dtype=np.int64) - self.columns[0], width - 1)
        values = cells[measure].to_numpy(dtype=float, na_value=0)
        sums = np.bincount(place[inside], values[inside], len(self.ages) * width).astype(float)
        return sums.reshape(-1, width) if self.by else sums


def select(cells: pd.DataFrame, method: Method, duration_from_payment: bool) -> pd.DataFrame:
    """The rows of mortality__exposure that the graduation uses."""
    if cells.empty:
        raise MortalityError("there is no exposure. Check the window and the rejected records.")
    cells = in_segments(cells, method.segments)
    if method.basis == "amounts" and not (cells["amount_exposure_years"] > 0).any():
        raise MortalityError("`basis: amounts` needs contracts with `amount`. Name it in inputs.policies.columns.")
    if method.phase and (cells["phase"] == "unknown").all():
        raise MortalityError("`phase` needs contracts with `payment_start_date`. Name it in inputs.policies.columns.")
    selects_in_payment = method.layout.by == "duration" and method.phase != "deferment"
    if selects_in_payment and not duration_from_payment and (cells["phase"] == "deferment").any():
        raise MortalityError(
            "a select table counts durations from the first payment, but these count from entry. "
            "Set `exposure: {duration_from: payment}` and `phase: payment`."
        )
    if method.phase:
        cells = cells[cells["phase"] == method.phase]
    for column, span in (("calendar_year", method.years), ("duration", method.durations)):
        if not span and method.layout.by != column:
            continue
        if cells[column].isna().any():
            raise MortalityError(f"the experience does not go by {column}. Name it in inputs.experience.columns.")
        if column == "duration" and duration_from_payment and cells["phase"].nunique() > 1:
            raise MortalityError("durations count from entry in deferment, and anew in payment. Set `phase`.")
        if span:
            cells = cells[cells[column].between(span[0], span[1] or np.inf)]
    if not (cells["exposure_years"] > 0).any():
        raise MortalityError("no exposure is left. Widen `phase`, `durations`, `years` or `segments`.")
    return cells


def exits_as_deaths(exits: pd.DataFrame | None, method: Method) -> pd.DataFrame:
    """A decrement's rows of mortality__decrement_exposure, as cells. By policy year, that stands for the age."""
    known = set() if exits is None else set(exits["decrement"]) - {"death"}
    if exits is None or method.decrement not in known:
        mend = suggest(method.decrement, known) if known else "List it under inputs.policies.decrements."
        raise MortalityError(f'mortality__decrement_exposure has no decrement "{method.decrement}". {mend}')
    cells = exits[exits["decrement"] == method.decrement]
    if method.scale == "duration":
        cells = cells.assign(age=cells["duration"], initial_exposure_years=cells["policy_initial_exposure_years"])
    return cells.assign(deaths=cells["exits"], exposure_years=cells["exposure_days"] / 365.25, amount_deaths=np.nan)


def of_sex(cells: pd.DataFrame, sex: str) -> pd.DataFrame:
    """U takes all lives, those of unknown sex among them."""
    return cells if sex == "U" else cells[cells["sex"] == sex]


def second_axis(cells: pd.DataFrame, layout: SecondAxis) -> tuple[int, ...]:
    if layout.by is None:
        return ()
    first, last = 1 if layout.by == "duration" else int(cells[layout.by].min()), int(cells[layout.by].max())
    if layout.select_years:
        if layout.select_years >= last:
            raise MortalityError(f"the last duration is {last}, which leaves no ultimate rates. Lower `select_years`.")
        last = layout.select_years + 1
    if last - first >= MAX_CELLS:
        raise MortalityError(
            f"{layout.by} runs from {first} to {last}, past the limit of {MAX_CELLS:,} cells. Narrow it."
        )
    return tuple(range(first, last + 1))


def male_share(cells: pd.DataFrame, ages: Ints, basis: BasisChoice | None) -> Floats | None:
    """The men's share of the exposure of known sex. Ages without any take it from their neighbours."""
    grid = FitGrid(np.arange(cells["age"].max() + 1))
    men, women = (grid.total(of_sex(cells, sex), _column("exposure_years", basis)) for sex in "MF")
    known = men + women > 0
    return np.asarray(np.interp(ages, grid.ages[known], men[known] / (men + women)[known])) if known.any() else None


def to_crude(
    cells: pd.DataFrame,
    grid: FitGrid,
    basis: BasisChoice | None,
    estimator: Estimator,
    product_limit: Floats | None = None,
) -> Crude:
    """A cell without exposure gets no weight, even if it has deaths."""
    deaths, central, initial = (grid.total(cells, _column(measure, basis)) for measure in MEASURES)
    unit = np.ones(len(grid.ages))
    if basis == "amounts":
        # By age alone: in a cell of a few lives, their own mean would undo the weighting.
        amounts, squares = (
            FitGrid(grid.ages).total(cells, f"{power}amount_exposure_years") for power in ("", "squared_")
        )
        np.divide(squares, amounts, out=unit, where=squares > 0)
    unit = np.broadcast_to(unit[:, None] if grid.by else unit, central.shape)
    deaths, central, initial = (np.where(central > 0, total / unit, 0) for total in (deaths, central, initial))
    return Crude(grid.ages, deaths, central, initial, unit, estimator, product_limit)


def _column(measure: str, basis: BasisChoice | None) -> str:
    return f"amount_{measure}" if basis == "amounts" else measure
