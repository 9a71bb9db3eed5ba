"""From central rates of death to probabilities, and back."""

import numpy as np

from mortality.core.arrays import Floats


def q_from_m(m: Floats) -> Floats:
    """The probability of death under a constant force of mortality within the year of age."""
    return -np.expm1(-m)


def m_from_q(q: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return -np.log1p(-q)
