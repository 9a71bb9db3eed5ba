"""The sections that project mortality."""

from mortality.study.base import Sections


class ProjectionSections(Sections):
    pass
