"""A table's recipe: a base, then steps in order."""

from mortality.errors import located
from mortality.study.base import Choice, Settings
from mortality.tables.sources import Source
from mortality.tables.steps.improve import Improve
from mortality.tables.steps.scale import Scale
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class Step(Choice):
    """One step. Each field registers a class with `apply(table, shop) -> Table`."""

    improve: Improve | None = None
    scale: Scale | None = None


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
