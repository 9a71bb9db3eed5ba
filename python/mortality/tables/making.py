"""What a source or a step may draw on, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mortality.core.findings import Finding
from mortality.tables.table import Table


@dataclass(frozen=True)
class Context:
    named: Callable[[str], Table]
    """Any table of the study, graduation, projection or built-in table, by name."""
    horizon: int
    folder: Path
    """What the study's paths are relative to."""
    cells: pd.DataFrame
    """The rows of mortality__exposure, summed over segments unless the study selects some."""
    detail: Callable[[], pd.DataFrame] | None = None
    """Reads the rows of mortality__exposure_detail, for a step that needs every dimension."""
    age_basis: str | None = None
    """`last` or `next`, if the cells' ages are ages at issue on that basis plus policy years."""


@dataclass(frozen=True)
class Trail:
    """What making a table leaves besides its rates. Trails add up."""

    findings: Sequence[Finding] = ()
    derived: Sequence[dict[str, Any]] = ()
    """Figures for the table's manifest, each from `record`. Some kinds also fill models."""
    joins: Sequence[tuple[str, int]] = ()
    """Each sex and age at which a new part of the table starts. The rates are checked for a jump there."""
    before: Sequence[Table] = ()
    """The table before each step of a recipe."""

    def __add__(self, later: "Trail") -> "Trail":
        return Trail(*([*getattr(self, part.name), *getattr(later, part.name)] for part in fields(self)))


class Made(NamedTuple):
    table: Table
    trail: Trail = Trail()


def record(kind: str, **values: Any) -> Trail:
    """The trail of one derived result, in the plain types of JSON."""
    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()}
    return Trail(derived=[{"kind": kind, **plain}])


def compare_years(table: Table, other: Table) -> Trail:
    """A finding where two tables that become one do not describe the same time."""
    if (table.first_year is None) != (other.first_year is None):
        message = "one of its parts changes by calendar year and the other does not. Improve both, or neither."
    elif table.first_year is None and table.base_year and other.base_year not in (None, table.base_year):
        message = (
            f"its parts describe the years {table.base_year} and {other.base_year}, and it counts as a table of "
            f"{table.base_year}. Bring them to one year, or set `year` on the other table to accept this."
        )
    else:
        return Trail()
    return Trail([Finding("parts_differ_in_time", message)])
