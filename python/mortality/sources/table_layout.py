"""The keys of a study that say how a table lies in a CSV file or on a sheet."""

from typing import Annotated, Literal

from pydantic import Field

from mortality.core.settings import Encoding, Name, Settings
from mortality.sources.table_cells import Measure

ColumnHeading = Name | Annotated[list[Name], Field(min_length=1)]
Role = Literal["age", "sex", "calendar_year", "birth_year", "duration", "value", "M", "F", "U"]


class SheetLayout(Settings):
    columns: dict[Role, ColumnHeading] | None = None
    """The heading of each column that is not recognised: `value` for the rates, or `M`, `F` and `U` for those of
    one sex. Under several rows of headings, list words from each, as in `M: [Men, Smokers]`."""
    across: Literal["calendar_year", "birth_year"] | None = None
    """What the years in the file are, where its headings do not say."""
    select_age: Literal["issue", "attained"] | None = None
    """What the ages of a select table are, where its headings do not say."""
    values: Measure | None = None
    """What the file holds, where its headings do not say: probabilities of death within a year (`qx`) or within each
    group of ages (`nqx`), survivors (`lx`), probabilities of surviving the year or group (`px`), or central rates
    (`mx`)."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers do not show it."""
    encoding: Encoding | None = None
    """Of a CSV file that is not UTF-8, UTF-16 or Windows-1252."""

    @property
    def decrement_scale(self) -> str | None:
        """What the rows go by, if the study says that the rates are not of death."""
        return None
