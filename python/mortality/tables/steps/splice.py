"""The `splice` step."""

from typing import Self

from pydantic import model_validator

from mortality.study.base import Age, Settings
from mortality.tables.joining import common_grid, splice
from mortality.tables.sources import Source
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class Splice(Settings):
    """Take the rates on one side of an age from another table."""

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

    def apply(self, table: Table, shop: Workshop) -> Table:
        other = self.table.load(shop)
        side = self.one_of("from_age", "below_age")
        young, old = (table, other) if side == "from_age" else (other, table)
        age = getattr(self, side)
        shop.compare_years(table, other)
        shop.joins.extend((sex, age) for sex in "MFU")
        return splice(young, old, age, common_grid(table, other))
