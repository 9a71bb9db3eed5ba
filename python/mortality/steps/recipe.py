"""A table's recipe: a base, then steps in order."""

from dataclasses import replace

from mortality.core.errors import located
from mortality.core.settings import Choice, Settings
from mortality.sources.source import Source
from mortality.steps.cap import Cap
from mortality.steps.close import Close
from mortality.steps.credibility import CredibilityBlend
from mortality.steps.deferment import Deferment
from mortality.steps.improve import Improve
from mortality.steps.keep import Keep
from mortality.steps.margins import LevelMargin, WorstYearMargin
from mortality.steps.old_ages import OldAges
from mortality.steps.rebates import Rebates
from mortality.steps.scale import Scale
from mortality.steps.selection import Selection
from mortality.steps.sexes import Unisex, WomenFromUnisex
from mortality.steps.shift_ages import ShiftAges
from mortality.steps.smooth_joins import SmoothJoins
from mortality.steps.splice import Splice
from mortality.steps.volatility_margin import VolatilityMargin
from mortality.steps.young_ages import YoungAges
from mortality.tables.making import Context, Made


class Step(Choice):
    """One step from table to table: a mapping with one of these keys."""

    # Each field registers a `TableStep`, which also becomes a method of the library's table.
    cap: Cap | None = None
    close: Close | None = None
    credibility: CredibilityBlend | None = None
    deferment: Deferment | None = None
    improve: Improve | None = None
    keep: Keep | None = None
    level_margin: LevelMargin | None = None
    old_ages: OldAges | None = None
    rebates: Rebates | None = None
    scale: Scale | None = None
    selection: Selection | None = None
    shift_ages: ShiftAges | None = None
    smooth_joins: SmoothJoins | None = None
    splice: Splice | None = None
    unisex: Unisex | None = None
    volatility_margin: VolatilityMargin | None = None
    women_from_unisex: WomenFromUnisex | None = None
    worst_year_margin: WorstYearMargin | None = None
    young_ages: YoungAges | None = None

    def after(self, made: Made, number: int, context: Context) -> Made:
        """Apply it as the step of this number."""
        with located(f"step {number} ({self.key})"):
            table, trail = getattr(self, self.key).apply(made.table, context)
        return Made(
            table,
            made.trail
            + replace(trail, before=[made.table], derived=[{"step": number, **one} for one in trail.derived]),
        )


class Recipe(Settings):
    base: Source
    """The table to start from."""
    steps: list[Step] = []
    """What is done to it, in order."""

    def make(self, context: Context) -> Made:
        with located("base"):
            made = self.base.load(context)
        for number, step in enumerate(self.steps, 1):
            made = step.after(made, number, context)
        return made
