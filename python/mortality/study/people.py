"""The sections that find people and control the data."""

from mortality.study.base import Sections


class PeopleSections(Sections):
    pass
