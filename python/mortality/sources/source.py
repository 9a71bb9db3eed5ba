"""Where a table comes from: a recipe's `base`, or a reference table."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from mortality.core.errors import MortalityError
from mortality.core.settings import Name, Year
from mortality.sources.dav import Dav2004R
from mortality.sources.published import LastAge, PublishedRates
from mortality.tables.age_basis import AgeBasis, basis_findings, with_basis
from mortality.tables.joining import at_year
from mortality.tables.making import Context, Made, Trail
from mortality.tables.rated import at_levels


class TableSource(PublishedRates):
    name: Name | None = None
    """A graduation, a projection, a table of the study or a built-in table."""
    dav2004r: Dav2004R | None = None
    """A variant of DAV 2004 R."""
    year: Year | None = None
    """The base year. Of a generational table, this takes that year's rates."""
    levels: dict[Name, Name] | None = None
    """Of a factor model, the table at these levels, as in `{region: north}`. Other factors stand at their base."""
    age_basis: AgeBasis | None = None
    """Where the year of the rate at x starts: at the xth birthday (`exact`, and on average `nearest`), half a year
    later (`last`) or half a year earlier (`next`). By default, what the source states, and else at the birthday."""
    last_age: LastAge | None = None
    """What the last row of a `file` or an `soa` table is. With `open` it stands for all later ages, as "85 and over"
    does, and these are filled from the ages before it. With `closed` the table ends there."""

    decrement: Name | None = None
    """The `file` holds yearly rates of this one of `inputs.policies.decrements`, and not of death."""
    scale: Literal["age", "duration"] | None = None
    """Whether a decrement's rates go by age, the default, or by policy year, counted from 1."""

    @property
    def decrement_scale(self) -> str | None:
        return (self.scale or "age") if self.decrement else None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.one_of("name", "soa", "file", "dav2004r")
        if (self.decrement or self.scale) and (not self.file or self.decrement in (None, "death")):
            raise ValueError("`decrement` and `scale` describe a `file` of rates of another exit than death.")
        if self.last_age and not (self.file or self.soa):
            raise ValueError("`last_age` describes a `file` or an `soa` table, and none is given. Remove it.")
        return self

    def load(self, context: Context) -> Made:
        if self.dav2004r:
            table, trail = Made(self.dav2004r.build(context.horizon))
        else:
            table, trail = Made(context.named(self.name)) if self.name else self._published(context.folder)
        if self.levels:
            table = at_levels(table, self.levels)
        if self.age_basis:
            table = with_basis(table, self.age_basis)
            trail += Trail(basis_findings(table, "by `age_basis`, the table"))
        return Made(table if self.year is None else at_year(table, self.year), trail)

    def _published(self, folder: Path) -> Made:
        table, trail = self.read_table(folder, self.age_basis, self.last_age)
        if self.decrement:
            if self.scale == "duration" and table.first_age < 1:
                raise MortalityError("its policy years start at 0. Count them from 1.")
            table = replace(table, traits={**table.traits, "decrement": self.decrement, "scale": self.decrement_scale})
            trail = replace(trail, findings=[one for one in trail.findings if one.code != "doubtful_rate"])
        if table.years is None or self.year is not None:
            return Made(table, trail)
        if len(missing := table.years[np.isnan(table.q).all(axis=(0, 1, 3))]):
            raise MortalityError(f"the file has no rates for {missing[0]}. Add them, or set `year` to take one year.")
        return Made(at_year(table, int(table.years[0])) if len(table.years) == 1 else table, trail)


def name_as_mapping(given: Any) -> Any:
    return {"name": given} if isinstance(given, str) else given


Source = Annotated[TableSource, BeforeValidator(name_as_mapping, json_schema_input_type=str | TableSource)]
"""A table's name, or a mapping that says where to find it."""
