"""The sections that measure and hedge longevity risk."""

from mortality.study.base import Name, Sections
from mortality.valuation.assessment import Assessment
from mortality.valuation.hedges import Hedge


class LongevitySections(Sections):
    longevity: dict[Name, Assessment] = {}
    """Assessments of the longevity risk in tables."""
    hedges: dict[Name, Hedge] = {}
    """Forwards, swaps and bonds on a mortality index."""

    def table_uses(self) -> dict[str, list[str]]:
        uses: dict[str, list[str]] = {}
        for name, one in self.longevity.items():
            uses |= {
                f"longevity.{name}.tables": one.tables,
                f"longevity.{name}.level": [one.level] if one.level else [],
            }
        for name, hedge in self.hedges.items():
            uses[f"hedges.{name}"] = [hedge.table, *filter(None, [hedge.realised_table])]
        return super().table_uses() | uses
