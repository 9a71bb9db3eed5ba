"""The study as a whole."""

from typing import Any, Self

from pydantic import model_validator

from mortality.errors import suggest
from mortality.study.base import Name, Year
from mortality.study.credit_life import CreditLifeSections
from mortality.study.experience import DIMENSIONS, ActualExpected, CrudeRates, Exposure, Quality, Window
from mortality.study.graduations import GraduationSections
from mortality.study.inputs import NOTIONAL_WINDOW, Inputs
from mortality.study.people import PeopleSections
from mortality.study.projections import ProjectionSections
from mortality.study.valuations import ValuationSections
from mortality.study.warehouses import Warehouses
from mortality.tables.dav import BUILT_IN
from mortality.tables.recipe import Recipe


class Study(CreditLifeSections, ValuationSections, ProjectionSections, GraduationSections, PeopleSections):
    """A mortality study. Every section is optional."""

    name: Name = "study"
    """The report's title."""
    description: str | None = None
    """Free text for the report and the manifests."""
    inputs: Inputs = Inputs()
    window: Window | None = None
    quality: Quality = Quality()
    exposure: Exposure = Exposure()
    crude_rates: CrudeRates = CrudeRates()
    actual_expected: ActualExpected = ActualExpected()
    horizon: Year = 2160
    """The last calendar year of generational tables."""
    tables: dict[Name, Recipe] = {}
    """The tables to publish, by name."""
    warehouses: Warehouses = Warehouses()

    def table_uses(self) -> dict[str, list[str]]:
        return super().table_uses() | {"actual_expected.tables": self.actual_expected.tables}

    def published_tables(self) -> list[str]:
        """The study's own tables, and any other that a result rests on."""
        used = [name for names in self.table_uses().values() for name in names]
        return list(dict.fromkeys([*self.tables, *used]))

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        owners = dict.fromkeys(BUILT_IN, "a built-in table")
        for section, names in self.table_makers().items():
            for name in names:
                if name in owners:
                    raise ValueError(f"{section}.{name}: {owners[name]} has this name too. Choose another.")
                owners[name] = f"an entry of {section}"
        for name in self.tables:
            if name in BUILT_IN:
                raise ValueError(f"tables.{name}: a built-in table has this name too. Choose another.")
        known = [*owners, *self.tables]
        for place, names in self.table_uses().items():
            for name in names:
                if name not in known:
                    raise ValueError(f'{place}: there is no table "{name}". {suggest(name, known)}')
        return self

    @model_validator(mode="before")
    @classmethod
    def _ages_have_no_calendar(cls, given: Any) -> Any:
        """Records that give ages get a window that holds every age, and no results by calendar year."""
        try:
            if not given["inputs"]["policies"]["ages"]:
                return given
            comparison = {"by": ["sex", "age", "duration"]} | (given.get("actual_expected") or {})
        except (KeyError, TypeError):
            return given
        return given | {"window": given.get("window") or NOTIONAL_WINDOW, "actual_expected": comparison}

    @model_validator(mode="after")
    def _experience_is_usable(self) -> Self:
        if self.inputs.policies and self.inputs.policies.ages:
            if self.window != Window(**NOTIONAL_WINDOW):
                raise ValueError("window: records that give ages have no dates to select. Delete it.")
            if {"calendar_year", "entry_year"} & {name for by in self.actual_expected.groupings for name in by}:
                raise ValueError("actual_expected.by: records that give ages have no calendar years. Leave them out.")
        if self.inputs.policies and not self.window:
            raise ValueError("window: contracts need one. Add `window: {start: 2015-01-01, end: 2019-12-31}`.")
        if not (self.inputs.policies or self.inputs.experience):
            for section, used in (
                ("graduations", self.graduations),
                ("actual_expected", self.actual_expected.tables),
            ):
                if used:
                    raise ValueError(f"{section}: there is no experience. Add inputs.policies or inputs.experience.")
        known = [*DIMENSIONS, *self.inputs.segments]
        for grouping in self.actual_expected.groupings:
            for name in grouping:
                if name not in known:
                    raise ValueError(f'actual_expected.by: unknown dimension "{name}". {suggest(name, known)}')
        return self
