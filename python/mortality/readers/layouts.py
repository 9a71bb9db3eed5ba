"""The columns of each input."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "date", "number", "integer", "sex", "death"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = False
    """It must be found, unless the study maps it to null."""


LAYOUTS: dict[str, tuple[Column, ...]] = {
    "policies": (
        Column("policy_id", "text", required=True),
        Column("person_id", "text"),
        Column("birth_date", "date", required=True),
        Column("sex", "sex", required=True),
        Column("entry_date", "date", required=True),
        Column("exit_date", "date", required=True),
        Column("status", "death", required=True),
        Column("amount", "number"),
        Column("payment_start_date", "date"),
    ),
    "claims": (
        Column("policy_id", "text", required=True),
        Column("person_id", "text"),
        Column("birth_date", "date"),
        Column("sex", "sex"),
        Column("death_date", "date", required=True),
    ),
    "experience": (
        Column("sex", "sex"),
        Column("age", "integer", required=True),
        Column("calendar_year", "integer"),
        Column("duration", "integer"),
        Column("deaths", "number", required=True),
        Column("exposure", "number", required=True),
    ),
}
