"""A table's recipe: a base, then steps in order."""

from mortality.errors import located
from mortality.study.base import Choice, Settings
from mortality.tables.sources import Source
from mortality.tables.steps.close import Close
from mortality.tables.steps.deferment import Deferment
from mortality.tables.steps.improve import Improve
from mortality.tables.steps.keep import Keep
from mortality.tables.steps.scale import Scale
from mortality.tables.steps.splice import Splice
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class Step(Choice):
    """One step. Each field registers a class with `apply(table, shop) -> Table`."""

    close: Close | None = None
    deferment: Deferment | None = None
    improve: Improve | None = None
    keep: Keep | None = None
    scale: Scale | None = None
    splice: Splice | None = None


class Recipe(Settings):
    base: Source
    steps: list[Step] = []

    def make(self, shop: Workshop) -> Table:
        with located("base"):
            table = self.base.load(shop)
        for number, step in enumerate(self.steps, 1):
            with located(f"step {number} ({step.key})"):
                table = getattr(step, step.key).apply(table, shop)
        return table
