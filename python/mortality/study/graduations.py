"""The `graduations` section."""

from mortality.graduation.methods import Graduation
from mortality.study.base import Name, Sections


class GraduationSections(Sections):
    graduations: dict[Name, Graduation] = {}

    def table_makers(self) -> dict[str, list[str]]:
        return super().table_makers() | {"graduations": list(self.graduations)}
