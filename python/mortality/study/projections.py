"""The sections that project mortality."""

from typing import Self

from pydantic import model_validator

from mortality.errors import suggest
from mortality.projection.backtest import Backtest
from mortality.projection.models import Projection
from mortality.study.base import Name, Sections


class ProjectionSections(Sections):
    projections: dict[Name, Projection] = {}
    """Models fitted to `inputs.population`. Each makes a generational table of its name."""
    backtests: dict[Name, Backtest] = {}
    """Comparisons of projections on years that they have not seen."""

    def table_makers(self) -> dict[str, list[str]]:
        return super().table_makers() | {"projections": list(self.projections)}

    @model_validator(mode="after")
    def _backtests_have_projections(self) -> Self:
        for name, backtest in self.backtests.items():
            if not self.projections:
                raise ValueError(f"backtests.{name}: there is nothing to test. Add `projections` to the study.")
            for wanted in backtest.projections or []:
                if wanted not in self.projections:
                    problem = f'there is no projection "{wanted}". {suggest(wanted, self.projections)}'
                    raise ValueError(f"backtests.{name}.projections: {problem}")
        return self
