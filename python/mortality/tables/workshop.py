"""What a recipe's base and steps may draw on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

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
    findings: list[Mapping[str, Any]] = field(default_factory=list)
    """What the steps derived, for the table's manifest."""
    warnings: list[tuple[str, str]] = field(default_factory=list)
    """Codes and messages for mortality__warnings."""
