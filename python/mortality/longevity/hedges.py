"""The `hedges` section: contracts on a mortality index, as in OECD (2014), chapter 6. Signs are the hedger's."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.settings import Age, Name, Sex, Year
from mortality.engine.annuities import Frequency
from mortality.engine.interest import Discounted
from mortality.engine.lives import SEXES
from mortality.tables.age_basis import at_exact_ages
from mortality.tables.survival import survivors, within_year
from mortality.tables.table import Table
from mortality.valuation.risk.path_values import Paths

Probability = Annotated[float, Field(ge=0, le=1)]


@dataclass(frozen=True, eq=False)
class Legs:
    """The rates and payments of a hedge at each settlement date. Those that are not yet realised are NaN."""

    time: Floats
    expected_rate: Floats
    fixed_rate: Floats
    realised_rate: Floats
    fixed_payment: Floats
    expected_payment: Floats
    settlement: Floats


class Hedge(Discounted):
    """A contract on the mortality of a cohort, or on the mean over neighbouring cohorts."""

    instrument: Literal["q_forward", "s_forward", "longevity_swap", "survivor_bond"]
    """A forward settles once, on a rate of death or of survival. A swap or a bond pays on survival at each date."""
    table: Name
    """The best estimate of the index's rates: a table or a projection."""
    sex: Sex
    """The sex of the index's lives."""
    age: Age
    """Their age at inception."""
    last_age: Age | None = None
    """The index is the mean over the ages from `age` to this."""
    year: Year
    """Inception is on 1 January of this year."""
    term: int = Field(gt=0, le=100)
    """The years to maturity."""
    frequency: Frequency = 1
    """The settlements in a year, for a swap or a bond."""
    notional: float = Field(gt=0, le=1e15)
    """Each leg pays this amount times its rate at each date."""
    multiplier: float = Field(default=1, gt=0, le=10_000)
    """100 if the notional is for each percentage point of the rate."""
    risk_premium: float = Field(default=0, gt=-0.2, lt=0.2)
    """The yearly improvement that the fixed rates assume beyond the best estimate."""
    fixed_rates: list[Probability] | None = None
    """Instead of `risk_premium`: the agreed rate for each date."""
    realised_rates: list[Probability] | None = None
    """The index at each date that has passed."""
    realised_table: Name | None = None
    """Instead of `realised_rates`: a table of the rates of death that were observed, by age and year."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        dates = len(self.times)
        for wrong, problem in (
            (self.last_age is not None and self.last_age < self.age, "last_age is below age. Raise it."),
            (self._is_forward and self.frequency != 1, "a forward settles once. Remove `frequency`."),
            (self.fixed_rates and self.risk_premium, "give fixed_rates or risk_premium, not both."),
            (self.realised_rates and self.realised_table, "give realised_rates or realised_table, not both."),
            (
                self.fixed_rates is not None and len(self.fixed_rates) != dates,
                f"fixed_rates needs one rate for each of the {dates} dates.",
            ),
            (len(self.realised_rates or []) > dates, f"realised_rates has more rates than the {dates} dates."),
        ):
            if wrong:
                raise ValueError(problem)
        return self

    @property
    def _is_forward(self) -> bool:
        return self.instrument.endswith("forward")

    @property
    def times(self) -> Floats:
        if self._is_forward:
            return np.array([float(self.term)])
        return np.arange(1, self.term * self.frequency + 1) / self.frequency

    @property
    def _sign(self) -> int:
        """The hedger gains when more survive, and so when fewer die."""
        return -1 if self.instrument == "q_forward" else 1

    def _cells(self) -> tuple[Ints, Ints]:
        """The ages (cohorts, steps) and the years (steps) of the rates of death that the index rests on."""
        steps = np.array([self.term]) if self.instrument == "q_forward" else np.arange(self.term)
        return np.arange(self.age, (self.last_age or self.age) + 1)[:, None] + steps, self.year + steps

    def _index(self, q: Floats) -> Floats:
        """The index at each date, from rates of shape (cohorts, steps, paths). Deaths are uniform within a year."""
        if self.instrument == "q_forward":
            return np.asarray(q.mean(axis=0))
        year = np.ceil(self.times).astype(np.int64) - 1
        alive = survivors(q, axis=1)[:, year]
        return np.asarray((alive * within_year(q[:, year], (self.times - year)[:, None], "uniform")).mean(axis=0))

    def _forward_rates(self, table: Table) -> Floats:
        """The best estimate's rates, with the risk premium added to each year's improvement since inception."""
        ages, years = self._cells()
        history = table.rates(
            self.sex, ages[..., None], np.minimum(self.year + np.arange(self.term + 1), years[:, None])
        )
        if (history == 0).any():
            raise MortalityError("the table has a rate of 0, which cannot improve. Give `fixed_rates`.")
        running = np.arange(self.term) < (years - self.year)[:, None]
        yearly = history[..., 1:] / history[..., :-1] - self.risk_premium * running
        return np.where(history[..., -1] == 1, 1, np.clip(history[..., 0] * yearly.prod(axis=-1), 0, 1))

    def legs(self, table: Table, realised_table: Table | None = None) -> Legs:
        cells, size, table = self._cells(), self.notional * self.multiplier, at_exact_ages(table)
        expected = fixed = self._index(table.rates(self.sex, *cells)[..., None])[:, 0]
        if self.fixed_rates:
            fixed = np.array(self.fixed_rates)
        elif self.risk_premium:
            fixed = self._index(self._forward_rates(table)[..., None])[:, 0]
        realised = np.full(len(fixed), np.nan)
        if self.realised_rates:
            realised[: len(self.realised_rates)] = self.realised_rates
        elif realised_table:
            if realised_table.first_year is None:
                raise MortalityError("the realised table does not go by calendar year. Give it a column of years.")
            realised = self._index(at_exact_ages(realised_table).lookup(self.sex, *cells)[..., None])[:, 0]
        paid_for = 0 if self.instrument == "survivor_bond" else fixed  # a bond is bought at inception
        settlement = self._sign * size * (realised - paid_for)
        return Legs(self.times, expected, fixed, realised, size * fixed, size * expected, settlement)

    def values(self, legs: Legs) -> dict[str, float]:
        """The legs' values at inception on the best estimate. A bond's fixed leg is its price."""
        discount = self.discount(self.times)
        fixed, floating = float(discount @ legs.fixed_payment), float(discount @ legs.expected_payment)
        return {"fixed_leg": fixed, "floating_leg": floating, "value": self._sign * (floating - fixed)}

    def on(self, paths: Paths, table: Table) -> Floats:
        """The value at inception of the floating leg on each path, signed as the hedger's gain."""
        cells = self._cells()
        q = paths.move(at_exact_ages(table).rates(self.sex, *cells), np.array([SEXES.index(self.sex)]), *cells)
        return self._sign * self.notional * self.multiplier * self.discount(self.times) @ self._index(q)


def effectiveness(liability: Floats, gain: Floats, chance: float = 0, trend_gap: float = 0) -> dict[str, float | None]:
    """How much of the liability's variance over the paths a hedge removes, as it is and at its best size.

    `chance` and `trend_gap` are the variances of the basis risk, which is independent of the index.
    """
    (variance, covariance), (_, gain_variance) = np.cov(liability, gain)
    moves = np.ptp(liability) > 1e-12 * np.abs(liability).max()
    hedges = moves and np.ptp(gain) > 1e-12 * np.abs(gain).max()
    found = {
        "unhedged_deviation": float(np.sqrt(variance)),
        "hedged_deviation": float(np.std(liability - gain, ddof=1)),
        "best_scale": float(covariance / gain_variance) if hedges else None,
        "chance_deviation": chance**0.5,
        "trend_gap_deviation": trend_gap**0.5,
    }
    for suffix, whole in (("", variance), ("_with_basis_risk", variance + chance + trend_gap)):
        found[f"variance_reduction{suffix}"] = float((2 * covariance - gain_variance) / whole) if moves else None
        found[f"best_variance_reduction{suffix}"] = float(covariance**2 / (whole * gain_variance)) if hedges else None
    return found


def hedge_results(hedges: dict[str, Hedge], tables: dict[str, Table]) -> dict[str, list[Any]]:
    values, payments = [], []
    for name, hedge in hedges.items():
        with located(f"hedges.{name}"):
            legs = hedge.legs(tables[hedge.table], tables[hedge.realised_table] if hedge.realised_table else None)
        values.append({"hedge": name, "instrument": hedge.instrument, "table_name": hedge.table} | hedge.values(legs))
        payments.append(pd.DataFrame(asdict(legs)).assign(hedge=name))
    return {"hedge_values": values, "hedge_payments": payments}
