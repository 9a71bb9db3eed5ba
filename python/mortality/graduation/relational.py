"""What the methods that rest on a reference table share."""

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.graduation.base import Method, Target
from mortality.graduation.crude import Crude
from mortality.sources.source import Source
from mortality.tables.age_basis import on_basis
from mortality.tables.making import Context


class Relational(Method):
    reference: Source
    """The reference table. Its ultimate rates are used; of a generational table, those of the base year."""
    male_share: float | None = Field(default=None, ge=0, le=1)
    """The men's weight in the unisex reference. By default, their share of the exposure at each age, unless the
    reference has unisex rates of its own."""

    def inherited_findings(self, context: Context) -> list[Finding]:
        with located("reference"):
            return [finding.about("reference") for finding in self.reference.load(context).trail.findings]

    def possible_ages(self, sex: str, context: Context) -> tuple[int, int]:
        first, last = super().possible_ages(sex, context)
        with located("reference"):
            table = self.reference.load(context).table
        q = table.q[[table.sex_index(sex)] if table.serves(sex) else slice(None), 0]
        ages = table.ages[((q > 0) & (q < 1)).any(axis=1).all(axis=0)]
        return (max(first, int(ages[0])), min(last, int(ages[-1]))) if len(ages) else (first, last)

    def reference_rates(self, crude: Crude, target: Target) -> tuple[Floats, Floats]:
        """The reference q at the ages of the experience, and at the table's ages."""
        with located("reference"):
            rates = self._rates(target)
            own = rates[crude.ages - target.ages[0]]
            certain = crude.ages[crude.exposed & ((own == 0) | (own == 1))]
            if len(certain):
                raise MortalityError(f"its rate at age {certain[0]} is 0 or 1, which no fit can move. Narrow `ages`.")
        return own, rates

    def _rates(self, target: Target) -> Floats:
        table = self.reference.load(target.context).table
        table = table if self.scale == "duration" else on_basis(table, target.context.age_basis)
        if {key: table.traits[key] for key in ("decrement", "scale") if key in table.traits} != self.kind:
            raise MortalityError(
                f'it holds rates of "{table.decrement}" by {table.traits.get("scale", "age")}, and the fit is of '
                f'"{self.decrement or "death"}" by {self.scale or "age"}. Name a table of that kind.'
            )
        if table.first_year is not None and target.year is None:
            raise MortalityError(
                "it goes by calendar year, and the experience does not. Set its `year`, or `base_year`."
            )
        if target.sex != "U" or ("U" in table.sexes and self.male_share is None):
            return table.rates(target.sex, target.ages, target.year)
        share = target.male_share if self.male_share is None else np.full(len(target.ages), self.male_share)
        if share is None:
            raise MortalityError("it goes by sex, and the experience does not. Set `male_share`, as in 0.6.")
        blend = np.zeros(len(target.ages))
        for sex, weight in (("M", share), ("F", 1 - share)):
            if weight.any():
                blend += weight * table.rates(sex, target.ages, target.year)
        return np.where(blend > 1 - 1e-15, 1.0, blend)
