"""What every input has: an origin, a layout of columns, and the settings for reading it."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from mortality.study.base import Name, Settings, Sex

Kind = Literal["text", "date", "number", "integer", "sex", "death"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = False
    """It must be found, unless the study maps it to null."""


class Input(Settings):
    """A file, a relation in the database, or a dbt model or source."""

    layout: ClassVar[tuple[Column, ...]] = ()
    origins: ClassVar[tuple[str, ...]] = ("file", "relation", "ref", "source")

    file: str | Annotated[list[str], Field(min_length=1)] | None = None
    """A path relative to the study file, a pattern such as `data/*.csv`, or a list of these."""
    relation: str | None = None
    """A table or view, as `schema.name` or `database.schema.name`."""
    ref: str | None = None
    """A model or seed of your dbt project."""
    source: tuple[str, str] | None = None
    """A source of your dbt project, as `[source, table]`."""
    columns: dict[str, str | None] = {}
    """Your name for each column that is named otherwise; null for one that you do not have."""
    sex_values: dict[Sex, list[str]] = {}
    """Your codes for each sex, such as `{M: [1], F: [2]}`."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.one_of(*self.origins)
        return self


class Segmented(Input):
    segments: list[Name] = Field(default=[], max_length=20)
    """Further columns to split the results by."""
