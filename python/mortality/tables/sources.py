"""Where a table comes from: a recipe's `base`, or a reference table."""

from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from mortality.errors import MortalityError
from mortality.readers.table_origin import Origin
from mortality.study.base import Name, Year
from mortality.tables.dav import Dav2004R
from mortality.tables.table import Table
from mortality.tables.workshop import Workshop


class TableSource(Origin):
    name: Name | None = None
    """A graduation, a projection, a table of the study or a built-in table."""
    dav2004r: Dav2004R | None = None
    """A variant of DAV 2004 R."""
    year: Year | None = None
    """The base year. Of a generational table, this takes that year's rates."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.one_of("name", "soa", "file", "dav2004r")
        return self

    def load(self, shop: Workshop) -> Table:
        if self.dav2004r:
            table = self.dav2004r.build(shop.seeds, shop.horizon)
        else:
            table = shop.named(self.name) if self.name else self._published(shop)
        return table if self.year is None else at_year(table, self.year)

    def _published(self, shop: Workshop) -> Table:
        table = self.read_table(shop)
        if table.years is None or self.year is not None:
            return table
        if len(missing := table.years[np.isnan(table.q).all(axis=(0, 1, 3))]):
            raise MortalityError(f"the file has no rates for {missing[0]}. Add them, or set `year` to take one year.")
        return at_year(table, int(table.years[0])) if len(table.years) == 1 else table


def at_year(table: Table, year: int) -> Table:
    """The period table of `year`."""
    if table.first_year is None:
        return replace(table, base_year=year)
    if not 0 <= year - table.first_year < table.q.shape[2]:
        raise MortalityError(table.explain_gap(table.sexes[0], table.first_age, year))
    q = table.q[:, :, [year - table.first_year]]
    if np.isnan(q[:, 0]).all(axis=(1, 2)).any():
        raise MortalityError(f"the table has no rates for {year}, or not for each sex. Choose another year.")
    return replace(table, q=q, first_year=None, base_year=year)


def name_as_mapping(given: Any) -> Any:
    return {"name": given} if isinstance(given, str) else given


Source = Annotated[TableSource, BeforeValidator(name_as_mapping, json_schema_input_type=str | TableSource)]
"""A table's name, or a mapping that says where to find it."""
