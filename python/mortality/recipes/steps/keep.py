"""The `keep` step."""

from dataclasses import replace

from pydantic import Field

from mortality.core.errors import MortalityError
from mortality.core.settings import AgeRange, Sex
from mortality.recipes.steps.base import TableStep
from mortality.tables.joining import covered_ages, with_ages
from mortality.tables.making import Context, Made
from mortality.tables.table import Table


class Keep(TableStep):
    """Keep a part of the table."""

    example = 'sexes=["F"], ages=[60, 100]'

    sexes: list[Sex] | None = Field(default=None, min_length=1)
    """The sexes to keep. Unisex rates stand in for a sex that the table lacks."""
    ages: AgeRange | None = None
    """The first and last age to keep."""
    ultimate: bool = False
    """True drops the select and deferment rates."""

    def apply(self, table: Table, context: Context) -> Made:
        if self.sexes:
            table = table.of_sexes(*(sex for sex in "MFU" if sex in self.sexes))
        if self.ultimate:
            table = replace(table, durations=(), q=table.q[:, :1])
        if self.ages is None:
            return Made(table)
        for sex in table.sexes:
            lacking = [age for age in self.ages if age not in covered_ages(table, sex)]
            if lacking:
                raise MortalityError(table.explain_gap(sex, lacking[0], None))
        return Made(with_ages(table, *self.ages))
