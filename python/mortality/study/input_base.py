"""What every input has: an origin, a layout of columns, and the settings for reading it."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from mortality.core.errors import suggest
from mortality.core.settings import Encoding, Name, Settings, Sex, Year
from mortality.files.dates import date_order

Kind = Literal["text", "date", "number", "integer", "sex", "death", "exit"]
Unit = Literal["standard", "months", "days", "monthly", "quarterly", "weekly", "percent", "thousands"]
UNITS: dict[Unit, tuple[int, int]] = {
    "standard": (1, 1),
    "months": (1, 12),
    "days": (4, 1461),
    "monthly": (12, 1),
    "quarterly": (4, 1),
    "weekly": (1461, 28),
    "percent": (1, 100),
    "thousands": (1000, 1),
}
"""What a number in each is multiplied and divided by."""


def _as_codes(given: Any) -> Any:
    """One code may stand without brackets, and `true` is a code like any other."""
    codes = given if isinstance(given, list) else [given]
    return [str(code).lower() if isinstance(code, bool) else code for code in codes]


Code = Annotated[str, Field(max_length=200, pattern=r"^[^\x00]*$")]
Codes = Annotated[
    list[Code],
    Field(max_length=1000),
    BeforeValidator(_as_codes, json_schema_input_type=list[str | float | bool] | str | float | bool),
]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = False
    """It must be found, unless the study maps it to null."""
    tentative: bool = False
    """Unless the study names it, it never stops a build or rejects a row: what cannot be read becomes a finding."""
    staged: bool = True
    """False for one that only serves to work out others."""


class Input(Settings):
    """A file, a relation in a database, or a dbt model or source."""

    layout: ClassVar[tuple[Column, ...]] = ()
    origins: ClassVar[tuple[str, ...]] = ("file", "relation", "ref", "source", "postgres", "spark")

    file: str | Annotated[list[str], Field(min_length=1)] | None = None
    """A path relative to the study file, a pattern such as `data/*.csv`, or a list of these."""
    relation: str | None = None
    """A table or view, as `schema.name` or `database.schema.name`."""
    ref: str | None = None
    """A model or seed of your dbt project."""
    source: tuple[str, str] | None = None
    """A source of your dbt project, as `[source, table]`."""
    postgres: str | None = None
    """A table or view in PostgreSQL, as `schema.name`. `warehouses.postgres` says where the server is."""
    spark: str | None = None
    """A table or view in Spark. The build then runs its row-level models there."""
    columns: dict[str, str | None] = {}
    """Your name for each column that is named otherwise; null for one that you do not have."""
    set_aside: list[str] = Field(default=[], max_length=2000)
    """Your columns that have no bearing on the result. They are not read, and no finding asks about them."""
    sex_values: dict[Sex, Codes] = {}
    """Your codes for each sex, such as `{M: [1], F: [2]}`. The usual English, German and French ones are known."""
    date_format: str | dict[str, str] | None = None
    """The order of day, month and year, such as `DD/MM/YYYY`, or `YYYY-MM`, `YYYY`, `decimal_year`, or `excel` or
    `sas` for numbered days; for all columns or by column. It is needed only where the dates do not show it."""
    time_zone: str | None = Field(default=None, pattern=r"^([A-Za-z][\w+-]*(/[\w+-]+)*|[+-][0-9]{2}:[0-9]{2})$")
    """The zone in which to take the day of a timestamp, such as `Europe/Berlin`. By default its own, or else UTC."""
    two_digit_years_from: Year | dict[str, Year] | None = None
    """The first of the hundred years that a two-digit year can mean; for all columns or by column."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. It is needed only where the numbers do not show it."""
    units: dict[str, Unit] = {}
    """For a column of numbers in another unit than years, yearly amounts or fractions, such as `{amount: monthly,
    guarantee: months}`. `standard` says that it is in ours."""
    delimiter: str | None = Field(default=None, pattern=r'^[^\w"\r\n\x00]$')
    """The character between cells. A comma, semicolon, tab or bar is found without it."""
    encoding: Encoding | None = None
    """The name of the encoding, such as `cp850`. UTF-8, UTF-16 and Windows-1252 are found without it."""
    sheet: str | None = None
    """The sheet of a workbook. It is needed only where several have the columns."""
    ragged_lines: Literal["stop", "reject", "pad"] = "stop"
    """What to do at a line with more or fewer cells than the header: stop the build, reject the record, or take the
    cells that are missing at its end as empty."""

    @field_validator("date_format", "two_digit_years_from")
    @classmethod
    def _for_date_columns(cls, setting: Any) -> Any:
        dates = [column.name for column in cls.layout if column.kind == "date"]
        for key, value in setting.items() if isinstance(setting, dict) else [(None, setting)]:
            if key is not None and key not in dates:
                raise ValueError(f'there is no date column "{key}". {suggest(key, dates)}')
            if isinstance(value, str):
                date_order(value)
        return setting

    @field_validator("units")
    @classmethod
    def _for_number_columns(cls, units: dict[str, Unit]) -> dict[str, Unit]:
        numbers = [column.name for column in cls.layout if column.kind == "number"]
        for key in (key for key in units if key not in numbers):
            raise ValueError(f'there is no column of numbers "{key}". {suggest(key, numbers)}')
        return units

    @field_validator("sex_values")
    @classmethod
    def _one_sex_a_code(cls, values: dict[Sex, list[str]]) -> dict[Sex, list[str]]:
        owners: dict[str, Sex] = {}
        for sex, codes in values.items():
            for code in codes:
                if owners.setdefault(code.strip().lower(), sex) != sex:
                    raise ValueError(f'the code "{code}" stands for two sexes. Keep it for one.')
        return values

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.one_of(*self.origins)
        return self


class Segmented(Input):
    segments: list[Name] = Field(default=[], max_length=20)
    """Further columns to split the results by."""


class WithStatus(Segmented):
    death_values: Annotated[Codes, Field(min_length=1)] | None = None
    """The values of `status` that mean death. By default `death`, and in a book that is valued any word for it."""
    survival_values: Codes = []
    """Values of `status` that a finding asks about, and that mean no death. List `""` for an empty status."""

    @property
    def death_codes(self) -> list[str]:
        return self.death_values or ["death"]

    @property
    def other_values(self) -> list[str]:
        """The values of which the study says that they mean no death."""
        return self.survival_values


class InForce(WithStatus):
    """A book that is valued. A column of the kind `exit` is read from `status`, and is true for `exit_values`."""

    exit_values: Codes | None = None
    """The values of `status` that mean an end other than death. By default, words such as lapsed or surrendered."""
