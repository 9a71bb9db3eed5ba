"""Where a table comes from: a recipe's `base`, or a reference table."""

from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from mortality.errors import MortalityError
from mortality.study.base import Name, Settings, Year
from mortality.tables.dav import Dav2004R
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class TableSource(Settings):
    name: Name | None = None
    """A graduation, a projection, a table of the study or a built-in table."""
    dav2004r: Dav2004R | None = None
    year: Year | None = None
    """The base year. Of a generational table, this takes that year's rates."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.one_of("name", "dav2004r")
        return self

    def load(self, shop: Workshop) -> Table:
        table = self.dav2004r.build(shop.seeds, shop.horizon) if self.dav2004r else shop.named(str(self.name))
        return table if self.year is None else at_year(table, self.year)


def at_year(table: Table, year: int) -> Table:
    """The period table of `year`."""
    if table.first_year is None:
        return replace(table, base_year=year)
    if not 0 <= year - table.first_year < table.q.shape[2]:
        raise MortalityError(table.explain_gap(table.sexes[0], table.first_age, year))
    return replace(table, q=table.q[:, :, [year - table.first_year]], first_year=None, base_year=year)


def name_as_mapping(given: Any) -> Any:
    return {"name": given} if isinstance(given, str) else given


Source = Annotated[TableSource, BeforeValidator(name_as_mapping, json_schema_input_type=str | TableSource)]
"""A table's name, or a mapping that says where to find it."""
