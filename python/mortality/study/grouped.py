"""The inputs that are already counted by age."""

from typing import Annotated, Literal

from pydantic import Field

from mortality.core.settings import Sex
from mortality.study.input_base import Column, Input, Segmented


class GroupedExperience(Segmented):
    """Deaths and exposure that are already counted by age."""

    layout = (
        Column("sex", "sex"),
        Column("age", "integer", required=True),
        Column("calendar_year", "integer"),
        Column("duration", "integer"),
        Column("deaths", "number", required=True),
        Column("exposure", "number", required=True),
    )

    exposure_type: Literal["central", "initial"] = "central"
    """Whether `exposure` stops at death (central) or runs on to the next birthday (initial)."""
    first_duration: Literal[0, 1] = 1
    """The number that your `duration` column gives to the first year."""


class Population(Input):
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
    notional_exposure: float | None = Field(default=None, gt=0)
    """The years of exposure to assume in each cell, where the input gives rates alone."""
