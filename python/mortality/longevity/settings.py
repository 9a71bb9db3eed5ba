"""The `longevity` section: tables against projection models, as in OECD (2014), chapters 3, 5 and 6."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Protocol, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.core.settings import Age, Confidence, Interest, Name, Settings, Sex, Year
from mortality.longevity.death_cover import DeathCover
from mortality.longevity.refits import OneYear
from mortality.longevity.trend_margin import TrendMargin
from mortality.projection.result import MAX_PATHS
from mortality.tables.plausibility import interest_findings
from mortality.tables.table import Table
from mortality.valuation.book.cells import Book
from mortality.valuation.quotes import Quotes
from mortality.valuation.risk.path_values import PathValue

CLASSES = (("serious", 0.10), ("significant", 0.05), ("moderate", 0.02))
"""The OECD's table 3.2: each class, and the shortfall at which it starts."""
PATHS_IN_THE_TAIL = 5
"""A quantile needs at least this many paths beyond it."""

Factor = Annotated[float, Field(gt=0, le=10)]
ByAge = Annotated[dict[Age, Factor], Field(min_length=1)]


def _by_sex_and_age(given: Any) -> Any:
    by_sex = given if isinstance(given, dict) and set(given) & {"M", "F", "U"} else {"U": given}
    return {sex: own if isinstance(own, dict) else {0: own} for sex, own in by_sex.items()}


GroupFactors = Annotated[
    dict[Sex, ByAge],
    BeforeValidator(_by_sex_and_age, json_schema_input_type=Factor | ByAge | dict[Sex, Factor | ByAge]),
]


class Assessment(Settings):
    """How far tables fall short of projection models, and how much longer than expected people may live."""

    tables: list[Name] = Field(min_length=1)
    """The tables to assess."""
    projections: list[Name] = []
    """The projections to assess them against."""
    year: Year
    """The ages are valued on 1 January of this year."""
    interest: Interest = 0.045
    """The yearly rate for the ages. The book takes that of its valuation."""
    ages: list[Age] = Field(default=[55, 65, 75], min_length=1, max_length=100)
    """The ages at which to value 1 a year in advance."""
    start_age: Age = 65
    """Below this age the annuity is deferred. Above it the annuity is newly bought, as in the OECD's study."""
    sexes: list[Sex] | None = Field(default=None, min_length=1)
    """By default, each sex that the table has."""
    level: Name | None = None
    """The table whose level the projections are rebased to, such as one without margins. By default, each table."""
    base_year: Year | None = None
    """The year that this level describes. By default, that table's base year."""
    valuation: Name | None = None
    """An entry of `valuations`, whose book is assessed too."""
    monitor_from: float = Field(default=0.005, ge=0, le=0.02)
    """A smaller shortfall is classed as OK."""
    paths: int = Field(default=1000, ge=0, le=MAX_PATHS)
    """The paths to draw from each projection that has them, or more if `confidence` needs them; 0 for none."""
    seed: int = Field(default=1, ge=0)
    """The seed of the paths."""
    confidence: list[Confidence] = Field(default=[0.95, 0.995], min_length=1)
    """The levels at which to measure unexpected longevity."""
    shock: float = Field(default=0.2, gt=0, lt=1)
    """The permanent fall in every rate of death. Solvency II's standard formula has 20%."""
    groups: dict[Name, GroupFactors] = {}
    """Each socio-economic group's factor on the rates: `0.85`, by age `{60: 0.7, 100: 1}`, or either under M and F."""
    hedges: list[Name] = []
    """Entries of `hedges` to set against the book on the paths."""
    trend_gap: float = Field(default=0.002, ge=0, le=0.05)
    """For the hedges' basis risk: the standard deviation of a lasting gap between the book's yearly improvement and
    the index's. The default is as large as the DAV's loading for insured lives."""
    death_cover: DeathCover | None = None
    """Assurances that offset the book's longevity risk."""
    trend_margin: TrendMargin | None = None
    """The flat margin on each table's trend that costs as much as a stress; `{}` takes the DAV's stress."""
    one_year: OneYear | None = None
    """One-year value-at-risk for the trend; `{}` takes 1,000 refits at 99.5%."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.paths == 1:
            raise ValueError("one path has no spread. Set `paths` to 1000 or so, or to 0 for none.")
        if self.hedges and not (self.valuation and self.paths):
            raise ValueError("hedges are set against a book on simulated paths. Set `valuation` and `paths`.")
        if self.death_cover and not self.valuation:
            raise ValueError("death cover is set against a book of annuities. Set `valuation`.")
        if self.one_year and not self.paths:
            raise ValueError("`one_year` is shown beside the run-off figure, which needs paths. Set `paths`.")
        return self

    def classify(self, shortfall: float) -> str:
        return next((name for name, start in (*CLASSES, ("monitor", self.monitor_from)) if shortfall >= start), "OK")

    def lives(self, table: Table) -> Iterator["Life"]:
        for sex in dict.fromkeys(self.sexes or table.sexes):
            for age in dict.fromkeys(self.ages):
                start = max(age, self.start_age)
                quotes = Quotes(tables=self.tables, ages=[age], year=self.year, interest=self.interest, start_age=start)
                yield Life(quotes, sex, age)

    def rate_findings(self) -> list[Finding]:
        return interest_findings([self.interest], "interest")

    def with_enough_draws(self) -> tuple[Self, list[Finding]]:
        """This assessment with as many paths and refits as its quantiles need, and a note for each that was raised."""
        confidence, one_year = max(self.confidence), self.one_year
        notes: list[Finding] = []

        def enough(key: str, count: int, level: float) -> int:
            needed = math.ceil(PATHS_IN_THE_TAIL / (1 - level) - 1e-6)
            if needed > MAX_PATHS:
                raise MortalityError(
                    f"the confidence {level:g} needs {needed:,} {key}, and the most is {MAX_PATHS:,}. Lower it."
                )
            if count < needed:
                message = f"{count:,} {key} are too few for the confidence {level:g}, so {needed:,} are drawn."
                notes.append(Finding("few_paths", message))
            return max(count, needed)

        if one_year:
            confidence = max(confidence, one_year.confidence)
            one_year = one_year.model_copy(update={"refits": enough("refits", one_year.refits, one_year.confidence)})
        return self.model_copy(update={"paths": enough("paths", self.paths, confidence), "one_year": one_year}), notes


class Liability(Protocol):
    """What is assessed: an annuity at one age, or the book."""

    @property
    def labels(self) -> dict[str, Any]: ...

    def measure(self, table: Table) -> tuple[float, float | None]:
        """Return the present value on this table, and the life expectancy if the liability is a single life."""

    def path_value(self, table: Table) -> PathValue: ...


@dataclass(frozen=True)
class Life:
    quotes: Quotes
    sex: str
    age: int

    @property
    def labels(self) -> dict[str, Any]:
        return {"liability": "annuity", "sex": self.sex, "age": self.age}

    def measure(self, table: Table) -> tuple[float, float | None]:
        quote = self.quotes.quote(table, self.sex, self.age)
        if quote.present_value == 0:
            raise MortalityError(f"nobody aged {self.age} lives to be paid. Lower `start_age`.")
        return quote.present_value, quote.life_expectancy

    def path_value(self, table: Table) -> PathValue:
        return PathValue(self.quotes.schedule(table, self.sex, self.age), np.ones(1))


@dataclass(frozen=True)
class WholeBook:
    book: Book

    @property
    def labels(self) -> dict[str, Any]:
        return {"liability": "book", "sex": None, "age": None}

    def measure(self, table: Table) -> tuple[float, float | None]:
        valued = self.book.value(table)
        if len(reasons := valued.grid["reason"].dropna()):
            raise MortalityError(f"for some contracts of the book, {reasons.iloc[0]}")
        if valued.reserve <= 0:
            raise MortalityError("the book has no value on this table. See mortality__unvalued_contracts.")
        return valued.reserve, None

    def path_value(self, table: Table) -> PathValue:
        return PathValue(self.book.schedule(table), self.book.weights)
