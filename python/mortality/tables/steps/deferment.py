"""The `deferment` step."""

from mortality.study.base import Settings
from mortality.tables.joining import with_deferment
from mortality.tables.sources import Source
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class Deferment(Settings):
    """Take the rates before the first payment, duration 0, from another table."""

    table: Source
    """Its own deferment rates are taken if it has any, and else its ultimate or aggregate rates."""

    def apply(self, table: Table, shop: Workshop) -> Table:
        other = self.table.load(shop)
        shop.compare_years(table, other)
        return with_deferment(table, other)
