"""The family of models: link(rate) = a(x) + sum over i of b_i(x) k_i(t) + g(t - x)."""

from dataclasses import dataclass

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.numerics.families import Family
from mortality.projection.data import Counts


@dataclass(frozen=True, eq=False)
class Structure:
    family: Family
    loadings: Floats | None
    """The given b_i(x), of shape (indexes, ages). None stands for a single b(x) that is estimated, and sums to 1."""
    age_term: bool
    """Whether there is an a(x). If so, each k_i sums to 0."""
    cohort_constraints: int = 0
    """g is orthogonal to this many powers of the birth year, from the power 0. With none, there is no g."""


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The parameters, on the years and birth years that have weight. A term that the model lacks is 0."""

    a: Floats
    b: Floats
    """Of shape (indexes, ages)."""
    k: Floats
    """Of shape (years, indexes)."""
    g: Floats


@dataclass(frozen=True, eq=False)
class Start:
    """A fit to similar data, to start from."""

    b: Floats
    predictor: Floats


@dataclass(frozen=True, eq=False)
class Cells:
    """What the likelihood sees, of shape (years, ages). A cell without weight has no deaths and no exposure."""

    ages: Ints
    years: Ints
    """The years that have weight; they may have gaps."""
    births: Ints
    """The birth years that have weight."""
    cohort: Ints
    """Each cell's place in `births`; any place for a cell without weight."""
    deaths: Floats
    exposure: Floats

    def predictor(self, terms: Coefficients) -> Floats:
        return terms.a + terms.k @ terms.b + terms.g[self.cohort]


def weigh(counts: Counts, structure: Structure, years: Ints, clip_cohorts: int) -> Cells:
    """The cells of `years`, without the outermost cohorts, and without any cohort whose term would be infinite."""
    rows = years - counts.years[0]
    deaths, exposure = counts.deaths[rows], counts.exposure_for(structure.family)[rows]
    born = years[:, None] - counts.ages
    oldest = born.min()
    kept = (exposure > 0) & (born >= oldest + clip_cohorts) & (born <= born.max() - clip_cohorts)
    if structure.cohort_constraints:
        kept &= np.bincount((born - oldest).ravel(), (deaths * kept).ravel())[born - oldest] > 0
    deaths, exposure = deaths * kept, exposure * kept
    if (barren := years[~deaths.any(axis=1)]).size:
        raise MortalityError(
            f"sex {counts.sex} has no deaths with weight in {barren[0]}. "
            "List that year in `exclude_years`, widen `ages`, or lower `clip_cohorts`."
        )
    if structure.age_term and (barren := counts.ages[~deaths.any(axis=0)]).size:
        raise MortalityError(
            f"sex {counts.sex} has no deaths with weight at age {barren[0]}, and the model needs some at every age. "
            "Narrow `ages`, widen `years`, or lower `clip_cohorts`."
        )
    births = np.flatnonzero(np.bincount(born[kept] - oldest)) + oldest
    cohort = np.minimum(np.searchsorted(births, born), len(births) - 1)
    return Cells(counts.ages, years, births, cohort, deaths, exposure)
