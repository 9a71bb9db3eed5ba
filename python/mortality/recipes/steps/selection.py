"""The `selection` step."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import AgeRange, Sex
from mortality.numerics.whittaker import scaled_weights, whittaker
from mortality.recipes.experience import ExperienceFilter, by_age
from mortality.recipes.steps.base import TableStep
from mortality.recipes.steps.selection_passes import (
    Groups,
    factors_against,
    first_pass,
    poisson_second_pass,
    second_pass,
)
from mortality.tables.age_basis import on_basis, on_basis_of, with_basis
from mortality.tables.joining import covered_ages
from mortality.tables.making import Context, Made, Trail, record
from mortality.tables.table import Table

SelectDuration = Annotated[int, Field(ge=1, le=50)]
MIN_DEATHS = 10


class Selection(ExperienceFilter, TableStep):
    """Add select rates: a factor on the ultimate rates for each group of durations."""

    example = 'factors={"U": [0.7, 0.9]}'

    groups: list[tuple[SelectDuration, SelectDuration]] = Field(default=[(1, 1), (2, 5)], min_length=1)
    """The first and last duration of each group, from 1 on without a gap. Later durations are the ultimate."""
    factors: dict[Sex, list[PositiveFloat]] | None = None
    """Each sex's factor for each group. Without them, the experience gives them."""
    ultimate: Literal["estimate", "keep"] | None = None
    """`estimate` replaces the table's rates at `ages` by the DAV's two passes. `keep` takes them as the ultimate
    rates. By default `estimate`, but `keep` with given `factors`."""
    ages: AgeRange | None = None
    """The ages whose experience counts. By default, those of the table."""
    fit: Literal["rates", "poisson"] | None = None
    """The second graduation. `rates` is the DAV's. `poisson` smooths the log rates by likelihood, as much as REML
    chooses, which suits thinner data. By default `rates`, but `poisson` where that leaves the range 0 to 1."""
    order: int = Field(default=2, ge=1, le=6)
    """The order of the differences in both Whittaker-Henderson graduations."""
    smoothing: PositiveFloat = 0.5
    """The weight of smoothness in the first graduation, and with `fit: rates` in the second."""
    weights: Literal["mean_one", "sum_one", "exposure"] = "mean_one"
    """The weight of an age is its exposure, scaled in this way."""

    @model_validator(mode="after")
    def _groups_follow_on(self) -> Self:
        ordered = all(first <= last for first, last in self.groups)
        if not ordered or any(after[0] != before[1] + 1 for before, after in pairwise([(0, 0), *self.groups])):
            raise ValueError("`groups` must run from duration 1 without gap or overlap, as in [[1, 1], [2, 5]].")
        if any(len(own) != len(self.groups) for own in (self.factors or {}).values()):
            raise ValueError(f"each sex needs one factor for each of the {len(self.groups)} groups.")
        if self.phase == "deferment":
            raise ValueError("select years count from the first payment. Remove `phase`.")
        return self

    @property
    def estimates_ultimate(self) -> bool:
        return self.ultimate == "estimate" or (self.ultimate is None and self.factors is None)

    @property
    def uses_experience(self) -> bool:
        return self.factors is None or self.estimates_ultimate

    def in_force(self, table: Table) -> dict[str, Any]:
        """The step compares all durations in payment, so it does not inherit the graduation's `durations`."""
        keys = super().in_force(table)
        return {key: keys[key] for key in keys if key != "durations" and (key, keys[key]) != ("phase", "deferment")}

    def apply(self, table: Table, context: Context) -> Made:
        if table.select_years:
            raise MortalityError("the table has select rates already. Put `keep: {ultimate: true}` first.")
        if table.first_year is not None and self.uses_experience:
            raise MortalityError("the table changes by calendar year. Put this step before `improve`.")
        q, lengths = table.q.copy(), [last - first + 1 for first, last in self.groups]
        factors, trail = [], Trail()
        for sex, rates in zip(table.sexes, q, strict=True):
            with located(f"sex {sex}"):
                own, derived = self._derive(table, sex, rates[0, 0], context)
            factors.append(np.repeat(own, lengths))
            trail += derived
        select = np.where(q[:, :1] == 1, 1.0, np.minimum(q[:, :1] * np.array(factors)[:, :, None, None], 1))
        durations = (*table.durations, *range(1, self.groups[-1][1] + 1))
        traits = dict(table.traits)
        if self.estimates_ultimate and "amount_gap" in traits:
            traits["amount_gap"] = traits["amount_gap"] | {"basis": self.in_force(table)["basis"]}
        return Made(replace(table, q=np.concatenate([q, select], axis=1), durations=durations, traits=traits), trail)

    def _derive(self, table: Table, sex: str, ultimate: Floats, context: Context) -> tuple[Floats, Trail]:
        """Return the selection factors of one sex, and write any estimated ultimate rates into `ultimate`."""
        if not self.uses_experience:
            return self._given(sex)
        covered = covered_ages(table, sex)
        covered = covered[table.lookup(sex, covered) < 1]
        ages = np.arange(self.ages[0], self.ages[1] + 1) if self.ages else covered
        if (table.rates(sex, ages) == 1).any():
            raise MortalityError("`ages` takes in the age that closes the table. Narrow it.")
        rows = self.rows(table, context, sex)
        rows = rows[(rows["phase"] != "deferment") & rows["age"].isin(ages)]
        if rows["duration"].isna().any():
            raise MortalityError("the experience has no durations. Add that column, or give `factors`.")
        rows = rows.assign(group=np.searchsorted([last for _, last in self.groups], rows["duration"]))
        factors, trail = self._given(sex) if self.factors else self._measured(table, sex, rows, ages, context.age_basis)
        if self.estimates_ultimate:
            self._require_deaths(rows, "at these ages")
            seen = rows["age"].min(), rows["age"].max()
            if seen != (ages[0], ages[-1]):
                raise MortalityError(f"only ages {seen[0]} to {seen[1]} have exposure. Set `ages` within them.")
            groups = self._groups(rows, ages)
            rates = None if self.fit == "poisson" else second_pass(groups, factors, self._smooth)
            if rates is not None and not self.fit and not ((rates > 0) & (rates < 1)).all():
                message = (
                    f"for sex {sex} the data is too thin for the DAV's light smoothing, so `fit: poisson` is used."
                )
                rates, trail = None, trail + Trail([Finding("selection_by_likelihood", message)])
            rates = poisson_second_pass(groups, factors, self.order) if rates is None else rates
            outside = ages[(rates <= 0) | (rates >= 1)]
            if len(outside):
                raise MortalityError(
                    f"the ultimate rate at age {outside[0]} is no probability. Narrow `ages` or use `fit: poisson`."
                )
            counted = with_basis(Table.period({sex: (0, rates)}), context.age_basis)
            ultimate[ages - table.first_age] = on_basis_of(counted, table).q.ravel()
            trail += Trail(joins=[(sex, int(ages[0])), (sex, int(ages[-1]) + 1)])
        return factors, trail

    def _given(self, sex: str) -> tuple[Floats, Trail]:
        given: dict[str, list[float]] = {str(key): own for key, own in (self.factors or {}).items()}
        factors = given.get(sex) or given.get("U")
        if factors is None:
            raise MortalityError("`factors` has none for this sex. Add them, or give them under U for all.")
        trail = Trail()
        for (first, last), factor in zip(self.groups, factors, strict=True):
            trail += record("selection_factors", sex=sex, first_duration=first, last_duration=last, factor=factor)
        return np.array(factors), trail

    def _measured(
        self, table: Table, sex: str, rows: pd.DataFrame, ages: Ints, age_basis: str | None
    ) -> tuple[Floats, Trail]:
        if self.estimates_ultimate:
            late = rows[rows["group"] == len(self.groups)]
            self._require_deaths(late, f"after duration {self.groups[-1][1]}")
            # Beyond the ages with ultimate exposure the first graduation only extrapolates, so those are left out.
            ages = np.arange(late["age"].min(), late["age"].max() + 1)
            rows = rows[rows["age"].isin(ages)]
        for group, (first, last) in enumerate(self.groups):
            self._require_deaths(rows[rows["group"] == group], f"in durations {first} to {last}")
        groups = self._groups(rows, ages)
        if self.estimates_ultimate:
            found = first_pass(groups, self._smooth)
        else:
            found = factors_against(groups, on_basis(table, age_basis).rates(sex, ages))
        trail = Trail()
        for group, (first, last) in enumerate(self.groups):
            trail += record(
                "selection_factors",
                sex=sex,
                first_duration=first,
                last_duration=last,
                factor=found.values[group],
                standard_error=found.standard_error[group],
                actual=found.actual[group],
                expected=found.expected[group],
            )
        return found.values, trail

    def _groups(self, rows: pd.DataFrame, ages: Ints) -> Groups:
        parts = [rows[rows["group"] == group] for group in range(len(self.groups) + 1)]
        columns = "actual", "exposure", "squares"
        return Groups(*(np.array([by_age(part, column, ages) for part in parts]) for column in columns))

    def _smooth(self, crude: Floats, exposure: Floats) -> Floats:
        return whittaker(crude, scaled_weights(exposure, self.weights), self.smoothing, self.order)

    @staticmethod
    def _require_deaths(rows: pd.DataFrame, where: str) -> None:
        deaths = rows["deaths"].where(rows["actual"] > 0, 0).sum()
        if deaths < MIN_DEATHS:
            raise MortalityError(
                f"there are {deaths:g} deaths {where}, and at least {MIN_DEATHS} are needed. "
                "Change `groups` or `ages`, or give `factors`."
            )
