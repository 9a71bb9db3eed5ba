"""The sections that project mortality."""

from mortality.projection.models import Projection
from mortality.study.base import Name, Sections


class ProjectionSections(Sections):
    projections: dict[Name, Projection] = {}

    def table_makers(self) -> dict[str, list[str]]:
        return super().table_makers() | {"projections": list(self.projections)}
