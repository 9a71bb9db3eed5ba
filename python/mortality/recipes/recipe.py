"""A table's recipe: a base, then steps in order."""

from dataclasses import replace

from mortality.core.errors import located
from mortality.core.settings import Choice, Settings
from mortality.recipes.steps.cap import Cap
from mortality.recipes.steps.close import Close
from mortality.recipes.steps.credibility import CredibilityBlend
from mortality.recipes.steps.deferment import Deferment
from mortality.recipes.steps.improve import Improve
from mortality.recipes.steps.keep import Keep
from mortality.recipes.steps.margins import LevelMargin, WorstYearMargin
from mortality.recipes.steps.old_ages import OldAges
from mortality.recipes.steps.rebates import Rebates
from mortality.recipes.steps.scale import Scale
from mortality.recipes.steps.selection import Selection
from mortality.recipes.steps.sexes import Unisex, WomenFromUnisex
from mortality.recipes.steps.shift_ages import ShiftAges
from mortality.recipes.steps.smooth_joins import SmoothJoins
from mortality.recipes.steps.splice import Splice
from mortality.recipes.steps.volatility_margin import VolatilityMargin
from mortality.recipes.steps.young_ages import YoungAges
from mortality.sources.source import Source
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
        """Apply the step to `made`. `number` is its place in the recipe, for messages and records."""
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
