"""The `splice` step."""

from typing import Self

from pydantic import model_validator

from mortality.core.settings import Age
from mortality.recipes.steps.base import TableStep
from mortality.recipes.traits import joined
from mortality.sources.source import Source
from mortality.tables.joining import common_grid, splice
from mortality.tables.making import Context, Made, Trail, compare_years
from mortality.tables.table import Table


class Splice(TableStep):
    """Take the rates on one side of an age from another table."""

    example = 'table={"name": "dav2008t", "year": 1999}, below_age=60'

    table: Source
    """The other table."""
    from_age: Age | None = None
    """The other table gives this age and those above."""
    below_age: Age | None = None
    """The other table gives the ages below this one."""

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        self.one_of("from_age", "below_age")
        return self

    def apply(self, table: Table, context: Context) -> Made:
        other, trail = self.table.load(context)
        side = self.one_of("from_age", "below_age")
        young, old = (table, other) if side == "from_age" else (other, table)
        age = getattr(self, side)
        trail += compare_years(table, other) + Trail(joins=[(sex, age) for sex in "MFU"])
        return Made(joined(splice(young, old, age, common_grid(table, other)), other), trail)
