"""What a recipe's base and steps may draw on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mortality.tables.dav import Seeds
from mortality.tables.table import Table


@dataclass(frozen=True)
class Workshop:
    named: Callable[[str], Table]
    """Any table of the study, graduation, projection or built-in table, by name."""
    seeds: Seeds
    horizon: int
    folder: Path
    """What the study's paths are relative to."""
    cells: pd.DataFrame
    """The rows of mortality__exposure, summed over segments."""
    findings: list[dict[str, Any]] = field(default_factory=list)
    """What the steps derived, for the table's manifest. Those of the kinds in stages/tables.py also fill models."""
    warnings: list[tuple[str, str]] = field(default_factory=list)
    """Codes and messages for mortality__warnings."""
    joins: list[tuple[str, int]] = field(default_factory=list)
    """Each sex and age at which a new part of the table starts. The rates are checked for a jump there."""

    def record(self, kind: str, **values: Any) -> None:
        """Add a finding, in the plain types of JSON."""
        plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()}
        self.findings.append({"kind": kind, **plain})

    def compare_years(self, table: Table, other: Table) -> None:
        """Warn where two tables that become one do not describe the same time."""
        if (table.first_year is None) != (other.first_year is None):
            message = "one of its parts changes by calendar year and the other does not. Improve both, or neither."
            self.warnings.append(("parts_differ_in_time", message))
        elif table.first_year is None and table.base_year and other.base_year not in (None, table.base_year):
            message = (
                f"its parts describe the years {table.base_year} and {other.base_year}, and it counts as a table of "
                f"{table.base_year}. Bring them to one year, or set `year` on the other table to accept this."
            )
            self.warnings.append(("parts_differ_in_time", message))
