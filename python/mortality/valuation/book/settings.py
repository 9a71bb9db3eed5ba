"""The sections `valuations` and `increases`. The rules belong to the scheme, and the assumptions to a valuation."""

import datetime
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, PrivateAttr, Tag, field_validator, model_validator

from mortality.core.errors import located
from mortality.core.findings import Finding
from mortality.core.settings import FIRST_YEAR, LAST_YEAR, Age, Interest, Name, Settings, Sex
from mortality.engine.annuities import AnnuityTerms
from mortality.engine.assurances import Product
from mortality.engine.interest import LONGEST_TERM, Discounted
from mortality.tables.plausibility import interest_findings
from mortality.valuation.book.curves import CurveFile

NO_INCREASE = "none"
"""The name of a rule that every study has, under which an amount stays level."""


def _form_of_curve(given: Any) -> str:
    if isinstance(given, CurveFile) or (isinstance(given, dict) and "file" in given):
        return "(a file)"
    return "(by term)" if isinstance(given, dict) else "(one rate)"


Rates = Annotated[dict[Annotated[float, Field(gt=0, le=LONGEST_TERM)], Interest], Field(min_length=1), Tag("(by term)")]
Curve = Annotated[Rates | Annotated[CurveFile, Tag("(a file)")], Discriminator(_form_of_curve)]
Inflation = Annotated[
    Annotated[Interest, Tag("(one rate)")] | Rates | Annotated[CurveFile, Tag("(a file)")],
    Discriminator(_form_of_curve),
]
Share = Annotated[float, Field(ge=0, le=1)]
Proportion = Share | Annotated[dict[Age, Share], Field(min_length=1)]
AgeDifference = Annotated[int, Field(ge=-50, le=50)]


def _for_each_sex(given: Any) -> Any:
    """A value that does not go by sex holds for every sex."""
    is_by_sex = isinstance(given, dict) and any(str(key).isalpha() for key in given)
    return given if is_by_sex else dict.fromkeys("MFU", given)


def each_rate(rates: Any, change: Callable[[float], float]) -> Any:
    """One rate, or rates by term, with each rate changed."""
    return {term: change(rate) for term, rate in rates.items()} if isinstance(rates, dict) else change(rates)


class Increase(Settings):
    """How a pension rises once a year, in payment or in deferment."""

    rate: Interest | None = None
    """A fixed rise, as a fraction."""
    index: Name | None = None
    """Instead of `rate`: the index that the rise follows. Each valuation assumes its growth under `inflation`."""
    floor: Interest | None = None
    """The least rise in a year by the index."""
    cap: Interest | None = None
    """The greatest rise in a year by the index."""
    each_year_on: str | None = None
    """The month and the day of the rise, such as `04-01` for 1 April. By default, the anniversary of the day on which
    payment starts."""

    @field_validator("each_year_on")
    @classmethod
    def _month_and_day(cls, given: str | None) -> str | None:
        try:
            return given and datetime.datetime.strptime(f"2000-{given}", "%Y-%m-%d").strftime("%m-%d")
        except ValueError:
            raise ValueError(f'"{given}" is no month and day. Write 04-01 for 1 April.') from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.one_of("rate", "index") == "rate" and (self.floor, self.cap) != (None, None):
            raise ValueError("a fixed `rate` has no floor or cap. Delete them, or name an `index` in its place.")
        if self.floor is not None and self.cap is not None and self.cap < self.floor:
            raise ValueError(f"the cap of {self.cap:g} is under the floor of {self.floor:g}. Correct one of them.")
        return self

    def rate_findings(self) -> list[Finding]:
        rates = {key: getattr(self, key) for key in ("rate", "floor", "cap")}
        return [found for key, rate in rates.items() if rate for found in interest_findings([rate], key)]


class AssumedSecondLife(Settings):
    """The spouse, of the other sex, of each member who names none. Mappings go by the member's sex."""

    proportion: Annotated[
        dict[Sex, Proportion], BeforeValidator(_for_each_sex, json_schema_input_type=Proportion | dict[Sex, Proportion])
    ] = Field(default=dict.fromkeys(("M", "F", "U"), 1.0))
    """The share of members who have a spouse on the valuation date: `0.8`, `{M: 0.8, F: 0.7}`, or by the member's age
    last birthday, as in `{M: {60: 0.85, 90: 0.5}, F: 0.7}`. It is linear between the ages given, and level outside."""
    age_difference: Annotated[
        dict[Sex, AgeDifference],
        BeforeValidator(_for_each_sex, json_schema_input_type=AgeDifference | dict[Sex, AgeDifference]),
    ] = Field(default=dict.fromkeys(("M", "F", "U"), 0))
    """The spouse's age less the member's in whole years, such as `{M: -3, F: 3}`."""
    table: Name | None = None
    """The spouses' table. By default the member's."""
    paid_from: Literal["start", "death"] = "start"
    """With `start`, the spouse's pension begins no earlier than the member's own would have. With `death`, it begins
    on the next payment day after the death."""
    also_named: bool = False
    """Let `table` and `paid_from` hold for the second lives that the file names, too."""

    @field_validator("proportion", "age_difference")
    @classmethod
    def _both_sexes(cls, given: dict[Sex, Any]) -> dict[Sex, Any]:
        if not {"M", "F"} <= set(given):
            raise ValueError("give a value for both M and F, or one value for all.")
        return given


class Sensitivity(Settings):
    """A change of assumptions. Several keys make one combined change."""

    interest: Annotated[float, Field(ge=-0.1, le=0.1)] = 0
    """Added to the rate of interest, or to every spot rate."""
    inflation: Annotated[float, Field(ge=-0.1, le=0.1)] = 0
    """Added to the growth of every index."""
    mortality: Annotated[float, Field(gt=-1, le=10)] = 0
    """The relative change in every rate of death below 1: -0.1 lowers each by a tenth."""
    trend: Annotated[float, Field(ge=-0.1, le=0.1)] = 0
    """The share by which mortality falls further in each year after that of the valuation."""
    lapses: Annotated[float, Field(ge=-1, le=10)] = 0
    """The relative change in every product's lapse rates: 0.1 raises each by a tenth."""
    expenses: Annotated[float, Field(ge=-1, le=10)] = 0
    """The relative change in every product's expenses, other than commission."""


DEFAULT_SENSITIVITIES: dict[str, dict[str, float]] = {
    "interest_down": {"interest": -0.005},
    "interest_up": {"interest": 0.005},
    "inflation_up": {"inflation": 0.005},
    "inflation_down": {"inflation": -0.005},
    "mortality_down": {"mortality": -0.1},
    "mortality_up": {"mortality": 0.1},
    "trend_up": {"trend": 0.0025},
}
ASSURANCE_SENSITIVITIES: dict[str, dict[str, float]] = {
    "lapses_down": {"lapses": -0.1},
    "lapses_up": {"lapses": 0.1},
    "expenses_up": {"expenses": 0.1},
}


class Uncertainty(Settings):
    """The range of the reserve."""

    confidence: list[Annotated[float, Field(ge=0.5, le=0.999)]] = Field(
        default=[0.95, 0.99], min_length=1, max_length=20
    )
    """Each gives a range with equal chances on both sides. The upper end at 0.99 is the 99.5% quantile."""
    draws: int = Field(default=20_000, ge=1000, le=1_000_000)
    """The draws of the level and of the deaths."""
    paths: int = Field(default=1000, ge=100, le=100_000)
    """The paths of the trend."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """The same seed gives the same range."""


class Valuation(AnnuityTerms):
    """A valuation of `inputs.portfolio` and `inputs.assurances`. Its terms hold for annuities that state none."""

    date: datetime.date
    """The valuation date."""
    tables: list[Name] = Field(min_length=1)
    """The tables or table sets to value on."""
    portfolio: Literal["current", "earlier"] = "current"
    """With `earlier`, value `inputs.earlier_portfolio` and `inputs.earlier_assurances`."""
    yield_curve: Curve | None = None  # type: ignore[assignment]  # `resolved` puts a file's rates in its place
    """Instead of `interest`: yearly compounded spot rates by term in years, such as `{1: 0.02, 10: 0.03}`, or a file,
    as in `{file: curve.csv}`."""
    inflation: dict[Name, Inflation] = {}
    """The yearly growth of each index that a rule of `increases` follows: one rate, spot rates by term, or a file."""
    start_age: Age | None = None
    """The age at which payment starts for members without a start date."""
    second_life: AssumedSecondLife | None = None
    """Who gets the `reversion` where a member names no second life."""
    since: Name | None = None
    """An earlier valuation. mortality__reserve_movement then leads from its reserve to this one."""
    vanished: Literal["deaths", "other_exits"] | None = None
    """What became of members who were in force at the earlier valuation, and whom this extract lacks."""
    sensitivities: Annotated[dict[Name, Sensitivity], Field(max_length=50)] | bool = True
    """Your own sensitivities by name in place of the default ones, or false for none."""
    floor_reserves: bool = False
    """Count an assurance's negative reserve as 0, policy by policy."""
    own_levels: bool = True
    """Where a table rests on a factor model, give each contract the table of its own levels."""
    uncertainty: Uncertainty | bool = True
    """The settings of the reserve's range, or false for none."""

    _increases: Mapping[str, Increase] = PrivateAttr(default={})
    _products: Mapping[str, Product] = PrivateAttr(default={})

    @model_validator(mode="after")
    def _date_in_range(self) -> Self:
        if not FIRST_YEAR <= self.date.year <= LAST_YEAR:
            raise ValueError(f"the date lies outside the years {FIRST_YEAR} to {LAST_YEAR}. Write it as 2024-12-31.")
        return self

    def resolved(self, increases: Mapping[str, Increase], folder: Path) -> Self:
        """The valuation with the scheme's rules, and with the rates of each file in the place of that file."""

        def read(key: str, curve: Any) -> Any:
            with located(key):
                return curve.read(folder, self.date) if isinstance(curve, CurveFile) else curve

        inflation = {index: read(f"inflation.{index}", curve) for index, curve in self.inflation.items()}
        copy = self.model_copy(update={"yield_curve": read("yield_curve", self.yield_curve), "inflation": inflation})
        copy._increases = {name.strip().lower(): rule for name, rule in increases.items()}
        return copy

    @property
    def increases(self) -> Mapping[str, Increase]:
        """The scheme's rules, by their names in lower case."""
        return self._increases

    @property
    def input(self) -> str:
        """The key under `inputs` of the portfolio that it values."""
        return "earlier_portfolio" if self.portfolio == "earlier" else "portfolio"

    def with_products(self, products: Mapping[str, Product]) -> Self:
        copy = self.model_copy()
        copy._products = products
        return copy

    @property
    def products(self) -> Mapping[str, Product]:
        """The products of the assurances that it values, with rates in place of each name of lapses."""
        return self._products

    @property
    def second_table(self) -> str | None:
        return self.second_life.table if self.second_life else None

    def with_interest(self, change: Callable[[float], float]) -> Self:
        key = self.one_of("interest", "yield_curve")
        return self.model_copy(update={key: each_rate(getattr(self, key), change)})

    def price_index(self, index: str) -> Discounted:
        """An index as a curve, whose discount factor is 1 over the index's growth."""
        rates = self.inflation[index]
        keys: dict[str, Any] = {"yield_curve" if isinstance(rates, dict) else "interest": rates}
        return Discounted.model_construct(**keys)

    def all_sensitivities(self) -> dict[str, Sensitivity]:
        if isinstance(self.sensitivities, dict):
            return self.sensitivities
        defaults = DEFAULT_SENSITIVITIES | (ASSURANCE_SENSITIVITIES if self.products else {})
        return {name: Sensitivity(**keys) for name, keys in defaults.items() if self.sensitivities}

    def rate_findings(self) -> list[Finding]:
        found = super().rate_findings()
        for index, rates in self.inflation.items():
            values: Any = rates.values() if isinstance(rates, dict) else [rates]
            found += interest_findings(values, f"inflation.{index}")
        return found
