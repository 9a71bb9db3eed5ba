"""The `graduations` section."""

from typing import Self

from pydantic import Field, model_validator

from mortality.errors import suggest
from mortality.graduation.best import Best, Ranking
from mortality.graduation.methods import Graduation
from mortality.study.base import Name, Sections, Settings


class GraduationTests(Settings):
    """How every graduation is tested. The level of the intervals is `crude_rates.confidence`."""

    rank_by: Ranking = "aic"
    """What ranks graduations of the same experience. `chi_squared` goes by the p-value, and `actual_over_expected`
    by the distance from 1."""
    held_out_years: int = Field(default=1, ge=0)
    """Each graduation is fitted again without this many last calendar years, and tested on them. 0 for none."""
    smoothness_order: int = Field(default=3, ge=1, le=6)
    """Smoothness is the sum of the squared differences of q of this order."""
    warn_below: float = Field(default=0.001, ge=0, lt=1)
    """Warn where the chi-squared test has a lower p-value."""


class GraduationSections(Sections):
    graduations: dict[Name, Graduation] = {}
    """Smoothed tables of the experience, by name."""
    graduation_tests: GraduationTests = GraduationTests()

    def table_makers(self) -> dict[str, list[str]]:
        return super().table_makers() | {"graduations": list(self.graduations)}

    @property
    def fitted_graduations(self) -> list[str]:
        return [name for name, entry in self.graduations.items() if not isinstance(entry, Best)]

    @model_validator(mode="after")
    def _candidates_exist(self) -> Self:
        fitted = self.fitted_graduations
        for name, entry in self.graduations.items():
            if not isinstance(entry, Best):
                continue
            if not fitted:
                raise ValueError(f"graduations.{name}: there is nothing to choose from. Add other graduations.")
            for candidate in entry.candidates or []:
                if candidate not in fitted:
                    raise ValueError(
                        f'graduations.{name}.candidates: there is no fitted graduation "{candidate}". '
                        f"{suggest(candidate, fitted)}"
                    )
        return self
