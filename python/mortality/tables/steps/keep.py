"""The `keep` step."""

from dataclasses import replace

from pydantic import Field

from mortality.errors import MortalityError
from mortality.study.base import AgeRange, Settings, Sex
from mortality.tables.joining import covered_ages, with_ages
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class Keep(Settings):
    """Keep a part of the table."""

    sexes: list[Sex] | None = Field(default=None, min_length=1)
    """The sexes to keep. Unisex rates stand in for a sex that the table lacks."""
    ages: AgeRange | None = None
    """The first and last age to keep."""
    ultimate: bool = False
    """True drops the select and deferment rates."""

    def apply(self, table: Table, shop: Workshop) -> Table:
        if self.sexes:
            sexes = tuple(sex for sex in "MFU" if sex in self.sexes)
            table = replace(table, sexes=sexes, q=table.q[[table.sex_index(sex) for sex in sexes]])
        if self.ultimate:
            table = replace(table, durations=(), q=table.q[:, :1])
        if self.ages is None:
            return table
        for sex in table.sexes:
            lacking = [age for age in self.ages if age not in covered_ages(table, sex)]
            if lacking:
                raise MortalityError(table.explain_gap(sex, lacking[0], None))
        return with_ages(table, *self.ages)
