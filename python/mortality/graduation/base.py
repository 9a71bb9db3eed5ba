"""What every graduation method takes."""

from dataclasses import dataclass
from typing import Literal

from mortality.arrays import Floats, Ints
from mortality.study.base import AgeRange, Settings, Sex


@dataclass(frozen=True)
class Crude:
    """One sex's experience at consecutive ages. `qx` is NaN where there is no exposure."""

    ages: Ints
    deaths: Floats
    initial_exposure: Floats
    qx: Floats


class Method(Settings):
    ages: AgeRange | None = None
    """The first and last age. By default, the longest run of ages with sufficient data."""
    sexes: list[Sex] | None = None
    """By default, each of M and F that has exposure, and U for all lives together."""
    estimator: Literal["hoem", "central", "kaplan_meier"] = "hoem"

    def fit(self, crude: Crude) -> Floats:
        """The graduated q at each of the ages."""
        raise NotImplementedError
