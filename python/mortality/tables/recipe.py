"""A table's recipe: a base, then steps in order."""

from mortality.errors import located
from mortality.study.base import Choice, Settings
from mortality.tables.sources import Source
from mortality.tables.steps.cap import Cap
from mortality.tables.steps.close import Close
from mortality.tables.steps.deferment import Deferment
from mortality.tables.steps.improve import Improve
from mortality.tables.steps.keep import Keep
from mortality.tables.steps.margins import LevelMargin, WorstYearMargin
from mortality.tables.steps.old_ages import OldAges
from mortality.tables.steps.rebates import Rebates
from mortality.tables.steps.scale import Scale
from mortality.tables.steps.selection import Selection
from mortality.tables.steps.sexes import Unisex, WomenFromUnisex
from mortality.tables.steps.smooth_joins import SmoothJoins
from mortality.tables.steps.splice import Splice
from mortality.tables.steps.volatility_margin import VolatilityMargin
from mortality.tables.steps.young_ages import YoungAges
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class Step(Choice):
    """One step from table to table: a mapping with one of these keys."""

    # Each field registers a class with `apply(table, shop) -> Table`.
    cap: Cap | None = None
    close: Close | None = None
    deferment: Deferment | None = None
    improve: Improve | None = None
    keep: Keep | None = None
    level_margin: LevelMargin | None = None
    old_ages: OldAges | None = None
    rebates: Rebates | None = None
    scale: Scale | None = None
    selection: Selection | None = None
    smooth_joins: SmoothJoins | None = None
    splice: Splice | None = None
    unisex: Unisex | None = None
    volatility_margin: VolatilityMargin | None = None
    women_from_unisex: WomenFromUnisex | None = None
    worst_year_margin: WorstYearMargin | None = None
    young_ages: YoungAges | None = None


class Recipe(Settings):
    base: Source
    """The table to start from."""
    steps: list[Step] = []
    """What is done to it, in order."""

    def make(self, shop: Workshop) -> Table:
        with located("base"):
            table = self.base.load(shop)
        for number, step in enumerate(self.steps, 1):
            earlier = len(shop.findings)
            with located(f"step {number} ({step.key})"):
                table = getattr(step, step.key).apply(table, shop)
            shop.findings[earlier:] = [{"step": number, **finding} for finding in shop.findings[earlier:]]
        return table
