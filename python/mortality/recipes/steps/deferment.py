"""The `deferment` step."""

from mortality.recipes.steps.base import TableStep
from mortality.recipes.traits import joined
from mortality.sources.source import Source
from mortality.tables.joining import with_deferment
from mortality.tables.making import Context, Made, compare_years
from mortality.tables.table import Table


class Deferment(TableStep):
    """Take the rates before the first payment, duration 0, from another table."""

    example = "table=table.scale(factor=1.1)"

    table: Source
    """Its own deferment rates are taken if it has any, and else its ultimate or aggregate rates."""

    def apply(self, table: Table, context: Context) -> Made:
        other, trail = self.table.load(context)
        return Made(joined(with_deferment(table, other), other, by_phase=True), trail + compare_years(table, other))
