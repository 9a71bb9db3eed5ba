"""The section `table_sets`: a table for each class of lives."""

from typing import Any

from pydantic import Field, field_validator

from mortality.core.settings import Name, Settings
from mortality.study.input_base import Code


def class_key(value: object) -> str:
    """A segment's value as it is matched: without regard to case or to spaces around it. A missing one is empty."""
    return "" if value is None else str(value).strip().lower()


class TableSet(Settings):
    """A table for each value of a segment. `actual_expected` and `valuations` may name the set in place of a table."""

    by: Name
    """The segment that gives each life its class. It must be among the `segments` of the input."""
    tables: dict[Code, Name] = Field(min_length=1, max_length=1000)
    """The table for each value, such as `{NS: non_smokers, S: smokers}`. Case does not matter, and `""` stands for an
    empty value."""
    otherwise: Name | None = None
    """The table for every other value. Without it, such lives have no rates, and the build says so."""

    @field_validator("tables", mode="before")
    @classmethod
    def _one_table_a_class(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        seen: set[str] = set()
        for value in given:
            if class_key(value) in seen:
                raise ValueError(f'the value "{value}" is given twice, as case does not matter. Keep one.')
            seen.add(class_key(value))
        return {value if isinstance(value, str) else class_key(value): table for value, table in given.items()}

    @property
    def members(self) -> list[str]:
        """The names of its tables."""
        return list(dict.fromkeys([*self.tables.values(), *filter(None, [self.otherwise])]))

    @property
    def classes(self) -> dict[str, str]:
        """The table for each `class_key`."""
        return {class_key(value): table for value, table in self.tables.items()}

    def table_for(self, value: object) -> str | None:
        """The name of the table for lives with this value of the segment, if there is one."""
        return self.classes.get(class_key(value), self.otherwise)
