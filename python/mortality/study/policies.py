"""The inputs with a row a contract or a death."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mortality.core.settings import FIRST_YEAR, MAX_AGE, Settings, Sex, Year
from mortality.simulation.contracts import Simulation
from mortality.study.input_base import Codes, Column, Input, Kind, WithStatus

NOTIONAL_BIRTH = date(FIRST_YEAR, 1, 1)
"""Records that give ages are all born on this day, too long ago for their years to be taken for real ones."""
NOTIONAL_WINDOW = {"start": NOTIONAL_BIRTH, "end": date(FIRST_YEAR + MAX_AGE, 12, 31)}

Increase = Annotated[float, Field(gt=-0.5, lt=1)]


class Ages(Settings):
    """The columns of a life that is given by exact ages instead of dates."""

    entry: str
    """The column of the age at which observation starts."""
    exit: str | None = None
    """The column of the age at which it ends."""
    follow_up: str | None = None
    """Instead of `exit`, the column of the time observed."""
    time_to_death: str | None = None
    """The column of the time from entry to death, which is 0 or empty for a survivor. It replaces `status`."""
    unit: Literal["years", "months", "days"] = "years"
    """The unit of the ages."""
    follow_up_unit: Literal["years", "months", "days"] | None = None
    """The unit of `follow_up` and `time_to_death`, if it is another."""
    sex: Sex | None = None
    """The sex of all these lives, where no column gives it."""

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        self.one_of("exit", "follow_up")
        return self

    @property
    def read(self) -> dict[str, tuple[str, Kind]]:
        """The header and the kind of each column to read."""
        headers = {key: getattr(self, key) for key in ("entry", "exit", "follow_up", "time_to_death")}
        return {key: (header, "number") for key, header in headers.items() if header is not None}

    @property
    def replaces(self) -> list[str]:
        """The columns of the layout that are not read."""
        dates = ["birth_date", "entry_date", "exit_date", "payment_start_date", "first_name", "surname"]
        dates += ["death_date", "other_exit_date", "census_date", "issue_age", "expiry_date", "term"]
        return dates + ["status"] * bool(self.time_to_death) + ["sex"] * bool(self.sex)


AgesOfLives = Annotated[
    list[Ages],
    Field(min_length=1, max_length=10),
    BeforeValidator(
        lambda given: given if isinstance(given, list) else [given], json_schema_input_type=Ages | list[Ages]
    ),
]


class Policies(WithStatus):
    """One row a contract."""

    origins = (*Input.origins, "simulated")
    layout = (
        Column("policy_id", "text", required=True),
        Column("person_id", "text"),
        Column("first_name", "text"),
        Column("surname", "text"),
        Column("birth_date", "date", required=True),
        Column("sex", "sex", required=True),
        Column("entry_date", "date", required=True),
        Column("exit_date", "date", required=True),
        Column("status", "death", required=True),
        Column("amount", "number"),
        Column("payment_start_date", "date"),
        Column("death_date", "date", tentative=True, staged=False),
        Column("other_exit_date", "date", staged=False),
        Column("expiry_date", "date", tentative=True, staged=False),
        Column("term", "number", tentative=True, staged=False),
        Column("issue_age", "integer", staged=False),
        Column("census_date", "date", tentative=True, staged=False),
        Column("certificate_number", "text", staged=False),
    )

    simulated: Simulation | None = None
    """Simulate the contracts from a built-in table instead of reading them."""
    decrements: dict[Annotated[str, Field(pattern=r"^\w[\w -]{0,49}$")], Codes] = Field(default={}, max_length=20)
    """Other exits by name, each with its values of `status`, as in `{lapse: [Lapsed], surrender: [Surrender]}`."""
    in_force_values: Codes = []
    """The values of `status` with which a row has no exit, whatever its `exit_date`. This is for a column that dates
    every status, or that holds the planned end of a running contract."""
    age_basis: Literal["last", "nearest", "next"] | None = None
    """The birthday at which `issue_age` is counted, or whole `ages` are."""
    census_dates: dict[str, date] = {}
    """For censuses without a column `census_date`: the day of each, by the name of its file."""
    ages: AgesOfLives | None = None
    """For records that give ages instead of dates; a list where each row holds several lives."""
    amount_increases: Increase | dict[Year, Increase] | None = None
    """Says that each amount stands as it was last paid, and rose by this share on every 1 January: one rate, or a
    rate for each year, as in `{2018: 0.03, 2019: 0.024}`. All amounts are then brought to the end of the window."""

    @property
    def other_values(self) -> list[str]:
        exits = (value for values in self.decrements.values() for value in values)
        return [*self.survival_values, *self.in_force_values, *exits]

    @model_validator(mode="after")
    def _one_exit_a_code(self) -> Self:
        if "death" in self.decrements:
            raise ValueError("decrements: death is always among them. List its codes under death_values.")
        owners: dict[str, str] = {}
        for name, values in (
            ("death_values", self.death_codes),
            ("in_force_values", self.in_force_values),
            *self.decrements.items(),
        ):
            for value in values:
                if (first := owners.setdefault(value.strip().lower(), name)) != name:
                    raise ValueError(f'decrements: the code "{value}" stands under {first} and {name}. Keep one.')
        return self

    @model_validator(mode="after")
    def _ages_are_read(self) -> Self:
        for life in self.ages or []:
            for key in life.replaces:
                if self.columns.get(key):
                    raise ValueError(f"columns.{key} is not read beside these `ages`. Delete one of them.")
        if self.columns.get("issue_age") and self.columns.get("birth_date"):
            raise ValueError("columns: issue_age stands in place of birth_date. Delete one of them.")
        if self.ages and self.census_dates:
            raise ValueError("censuses have dates. Delete `ages` or `census_dates`.")
        if self.ages and self.simulated:
            raise ValueError("simulated contracts have dates. Delete `ages`.")
        if self.ages and len(self.ages) > 1 and not all(life.time_to_death for life in self.ages):
            raise ValueError("ages: one `status` cannot serve several lives. Give each its `time_to_death`.")
        return self

    @model_validator(mode="after")
    def _segments_are_not_personal(self) -> Self:
        def header(column: str) -> str:
            return "".join(filter(str.isalnum, (self.columns.get(column) or column).casefold()))

        personal = {header(column) for column in ("first_name", "surname", "birth_date")}
        for segment in (segment for segment in self.segments if header(segment) in personal):
            raise ValueError(
                f'segments: "{segment}" holds names or birth dates, and segments appear in the results. Remove it.'
            )
        return self


class Claims(Input):
    """One row a reported death."""

    layout = (
        Column("policy_id", "text", required=True),
        Column("person_id", "text"),
        Column("birth_date", "date"),
        Column("sex", "sex"),
        Column("death_date", "date", required=True),
        Column("report_date", "date"),
        Column("decision", "text"),
        Column("amount", "number"),
        Column("certificate_number", "text", staged=False),
    )
