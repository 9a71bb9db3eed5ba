"""The inputs that are already counted by age."""

from pathlib import PurePath
from typing import Annotated, Literal

from pydantic import Field

from mortality.core.settings import Age, Name, Settings, Sex
from mortality.study.input_base import Codes, Column, Input, Segmented


class Counted(Input):
    """Rows that each stand for one year of age, unless their labels or these keys say otherwise."""

    bands: Literal["single", "spread"] | None = None
    """`single` says that ages or years which leave gaps are no bands. `spread` shares out the experience of each band
    of ages among its ages, and counts a band of years in its middle year. By default, bands stop the build."""
    open_age: Age | None = None
    """The age whose rows hold all older lives too. They are left out. A label such as `90+` needs no key."""


class ExpectedColumns(Settings):
    """The columns in which grouped experience states the deaths that some table expects."""

    lives: Name
    """The column of expected deaths."""
    amounts: Name | None = None
    """The column of their expected amounts."""


class GroupedExperience(Counted, Segmented):
    """Deaths and exposure that are already counted by age."""

    layout = (
        Column("sex", "sex"),
        Column("age", "integer", required=True),
        Column("calendar_year", "integer"),
        Column("duration", "integer"),
        Column("deaths", "number", required=True),
        Column("exposure", "number", required=True),
        Column("amount_deaths", "number"),
        Column("amount_exposure", "number"),
    )

    exposure_type: Literal["central", "initial"] | None = None
    """Whether `exposure` stops at death (central) or runs on to the next birthday (initial). By default it is
    central, unless its header says initial."""
    age_type: Literal["issue", "attained"] | None = None
    """With `issue`, the column `age` holds the age at issue, and a row counts at that age plus the years before its
    `duration`. By default it is attained, and a header that says otherwise stops the build."""
    first_duration: Literal[0, 1] = 1
    """The number that your `duration` column gives to the first year."""
    expected: dict[Name, ExpectedColumns] = Field(default={}, max_length=20)
    """Expected deaths that the input brings along, each under a name that `actual_expected.tables` may list."""
    subtotals: dict[Name, Codes] = {}
    """For `sex` or a segment, the values whose rows sum other rows and are left out, as in `{region: [UK]}`.
    An empty list says that there are none. By default, those that are labelled as totals."""

    @property
    def expected_columns(self) -> dict[str, dict[str, str]]:
        """For each entry of `expected`, the names in SQL of its columns by lives and by amounts."""
        return {
            name: {basis: f"expected_{basis}_{number}" for basis, header in self.expected[name] if header}
            for number, name in enumerate(sorted(self.expected), 1)
        }


class Population(Counted):
    """Deaths and central exposure of whole populations, or their rates alone."""

    origins = (*Input.origins, "soa")
    layout = (
        Column("population", "text"),
        Column("sex", "sex"),
        Column("year", "integer", required=True),
        Column("age", "integer", required=True),
        Column("deaths", "number"),
        Column("exposure", "number"),
        Column("mx", "number"),
        Column("qx", "number"),
    )

    soa: dict[Sex, Annotated[int, Field(gt=0, lt=10**9)]] | None = Field(default=None, min_length=1)
    """Instead of a file, a table of the SOA's collection for each sex, such as `{M: 1501, F: 1502}`."""
    sex: Sex | dict[str, Sex] | None = None
    """The sex of a file that does not state it. Social Security's files may each have their own, by file name."""
    notional_exposure: float | None = Field(default=None, gt=0)
    """The years of exposure to assume in each cell, where the input gives rates alone."""

    def sex_of(self, file_name: str) -> str | None:
        if isinstance(self.sex, dict):
            return next((sex for name, sex in self.sex.items() if PurePath(name).name == file_name), None)
        return self.sex
