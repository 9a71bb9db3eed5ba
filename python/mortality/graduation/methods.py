"""The register of graduation methods."""

from mortality.graduation.whittaker import Whittaker

Graduation = Whittaker
