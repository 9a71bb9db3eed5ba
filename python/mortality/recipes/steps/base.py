"""The base class of the steps, each of which turns one table into another."""

from typing import ClassVar

from mortality.core.settings import Settings
from mortality.tables.making import Context, Made
from mortality.tables.table import Table


class TableStep(Settings):
    example: ClassVar[str]
    """Arguments for the example in the docstring of the step's method in the library."""
    example_table: ClassVar[str] = "table"

    def apply(self, table: Table, context: Context) -> Made:
        raise NotImplementedError
