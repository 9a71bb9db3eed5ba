"""The `volatility_margin` step."""

from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, model_validator

from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import Age, AgeRange, Interest, Settings, Sex, Year
from mortality.recipes.experience import ExperienceFilter, weighted
from mortality.recipes.steps.base import TableStep
from mortality.recipes.steps.margins import Margin
from mortality.recipes.steps.volatility import Outcome, annuity_durations, annuity_reserves, volatility_margins
from mortality.tables.making import Context, Made, Trail
from mortality.tables.table import ULTIMATE, Table

# With fewer deaths a year, their skew moves a 95% confidence by more than half a point.
MIN_DEATHS_FOR_NORMAL_LAW = 30


class ModelPoint(Settings):
    sex: Sex
    """The sex of these lives."""
    ages: AgeRange
    """The lives are spread evenly over these ages."""
    lives: float = Field(gt=0, le=1e12)
    """Their number."""
    amount: float = Field(default=1, gt=0, le=1e12)
    """The yearly annuity of each, or the sum at risk."""
    reserve: PositiveFloat | None = None
    """The reserve that a death releases, per unit of amount. By default the annuity's value, or 1 for death cover."""


class VolatilityMargin(Margin, ExperienceFilter, TableStep):
    """The margin that covers the chance in one year's deaths of a model portfolio, at a confidence level."""

    example = 'cover="annuity", lives=100_000, interest=0.02, experience=counts'

    confidence: float = Field(default=0.95, gt=0.5, lt=1)
    """The chance that the year brings no loss."""
    portfolio: list[ModelPoint] | None = Field(default=None, min_length=1, max_length=2000)
    """The model portfolio."""
    lives: float | None = Field(default=None, gt=0, le=1e12)
    """Or else its size: it then has the sexes, ages and amounts of the exposure. `basis: lives` makes those equal."""
    interest: Interest | None = None
    """The yearly rate for the annuities' reserves."""
    start_age: Age = 65
    """The age at every annuity's first payment."""
    year: Year | None = None
    """The calendar year, for a generational table. By default, its base year."""
    split: Literal["exact", "dav"] = "exact"
    """How the sexes share the quantile. `exact` meets the confidence; `dav` divides the quantile by the root of 2."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.one_of("portfolio", "lives")
        all_given = self.portfolio and all(point.reserve for point in self.portfolio)
        if self.cover == "annuity" and self.interest is None and not all_given:
            raise ValueError("the reserves of annuities need `interest`. Set it, or give each model point `reserve`.")
        if self.portfolio and self.narrows:
            raise ValueError(
                "`basis`, `phase`, `years` and `segments` go with `lives`, not with `portfolio`. Remove them."
            )
        return self

    def apply(self, table: Table, context: Context) -> Made:
        points = self._points(table, context)
        apart = [sex for sex in table.sexes if sex != "U"]
        # The men's and women's margins protect their book together, and the unisex margin the whole book alone.
        books = [{sex: points[points["sex"] == sex] for sex in apart}] if apart else []
        books += [{"U": points}] if "U" in table.sexes else []
        found, trail = {}, self._equal_amounts(points)
        for book in books:
            outcomes = [self._outcome(table, sex, own) for sex, own in book.items()]
            rates, confidence = volatility_margins(outcomes, self.confidence, self.split == "dav")
            for sex, rate, outcome in zip(book, rates, outcomes, strict=True):
                found[sex] = {
                    "rate": rate,
                    "confidence": confidence,
                    "lives": book[sex]["lives"].sum(),
                    "expected": outcome.mean,
                    "standard_deviation": outcome.variance**0.5,
                }
            whole = Outcome.total(outcomes)
            if (deaths := whole.mean**2 / whole.variance) < MIN_DEATHS_FOR_NORMAL_LAW:
                message = (
                    f"the model portfolio is worth {deaths:.0f} deaths a year, too few for the normal law behind the "
                    "volatility margin. Its confidence is rough: check it by simulation, or use more lives."
                )
                trail += Trail([Finding("few_deaths_for_margin", message)])
        return self.load(table, "volatility", found, trail)

    def _equal_amounts(self, points: pd.DataFrame) -> Trail:
        lives, amounts, squares = (points[name].sum() for name in ("lives", "amounts", "squares"))
        if lives * squares > (1 + 1e-9) * amounts**2:
            return Trail()
        mend = (
            "Give model points for each size of `amount`."
            if self.portfolio
            else "Remove `basis: lives`."
            if self.basis == "lives"
            else "Give the contracts `amount`, or a `portfolio` with a model point for each size."
        )
        message = f"the volatility margin takes all amounts as equal, and is too small if they differ. {mend}"
        return Trail([Finding("margin_on_equal_amounts", message)])

    def _points(self, table: Table, context: Context) -> pd.DataFrame:
        """Rows of sex, age, lives, their summed amounts and squared amounts, and a given reserve."""
        if self.portfolio:
            if "U" not in table.sexes and any(point.sex == "U" for point in self.portfolio):
                raise MortalityError("the table goes by sex. Give each model point the sex M or F.")
            return pd.DataFrame(
                {
                    "sex": point.sex,
                    "age": age,
                    "lives": (lives := point.lives / (point.ages[1] - point.ages[0] + 1)),
                    "amounts": lives * point.amount,
                    "squares": lives * point.amount**2,
                    "reserve": point.reserve or np.nan,
                }
                for point in self.portfolio
                for age in range(point.ages[0], point.ages[1] + 1)
            )
        rows = self.rows(table, context, "U", as_observed=True)
        if not self.basis and rows["amount_deaths"].notna().all() and rows["amount_exposure_years"].any():
            rows = weighted(rows, "amounts")
        rows = rows.rename(columns={"initial_exposure_years": "lives", "exposure": "amounts"})
        rows = rows if "U" in table.sexes else rows[rows["sex"].isin(table.sexes)]
        totals = rows.groupby(["sex", "age"])[["lives", "amounts", "squares"]].sum()
        return (totals * self.lives / totals["lives"].sum()).reset_index().assign(reserve=np.nan)

    def _outcome(self, table: Table, sex: str, points: pd.DataFrame) -> Outcome:
        year = None if table.first_year is None else self.year or table.base_year or table.first_year
        ages = points["age"].to_numpy(dtype=np.int64)
        values = points["reserve"].to_numpy(dtype=float, copy=True)
        with located("the model portfolio"):
            is_annuity = self.cover == "annuity"
            q = table.rates(sex, ages, year, annuity_durations(ages, self.start_age) if is_annuity else ULTIMATE)
            if (missing := np.isnan(values)).any():
                terms = year, self.start_age, self.interest or 0
                values[missing] = annuity_reserves(table, sex, ages[missing], *terms) if is_annuity else 1
        outcome = Outcome.of(q, points["amounts"].to_numpy() * values, points["squares"].to_numpy() * values**2)
        if not outcome.variance > 0:
            raise MortalityError(f"the model portfolio has no lives at risk for sex {sex}. Add some, or drop that sex.")
        return outcome
