"""What graduations, projections and factor models share: a table, frames of values, and frames of diagnostics."""

import copy
from typing import Any, Self

import pandas as pd

from mortality.api.display import Shown
from mortality.api.tables import MortalityTable


class Fit(Shown):
    """Each frame is an attribute. Diagnostics can always be read, and values only once no decision is open."""

    def __init__(
        self, table: MortalityTable, values: dict[str, pd.DataFrame], diagnostics: dict[str, pd.DataFrame]
    ) -> None:
        self.table, self._values, self._diagnostics = table, values, diagnostics

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name not in self._values | self._diagnostics:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        if name in self._diagnostics:
            return self._diagnostics[name]
        self.table._require_settled()
        return self._values[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._values, *self._diagnostics]

    def accept(self, code: str, **keys: Any) -> Self:
        """The same fit with a finding accepted. `keys` are `reason`, and perhaps `subject` and `up_to`.

        >>> fit.accept("poor_fit", reason="agreed with the reinsurer", up_to={"effect": 0.01}).table.ages
        (60, 95)
        """
        accepted = copy.copy(self)
        accepted.table = self.table.accept(code, **keys)
        return accepted

    def _warning_rows(self) -> pd.DataFrame:
        return self.table.warnings
