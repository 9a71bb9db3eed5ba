"""The population data that projections are fitted to."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mortality.core.arrays import Bools, Floats, Ints
from mortality.core.errors import MortalityError, suggest
from mortality.numerics.families import Family, Poisson
from mortality.numerics.rates import q_from_m


@dataclass(frozen=True, eq=False)
class Counts:
    """Deaths and central exposure of one population and sex, of shape (years, ages).

    Ages and years are consecutive. A cell without data holds 0 in both arrays.
    """

    population: str
    sex: str
    ages: Ints
    years: Ints
    deaths: Floats
    exposure: Floats
    notional: bool = False
    """The exposure is assumed, and the deaths follow from given rates."""
    from_qx: bool = False
    """Those rates were probabilities of death."""
    unexposed_deaths: tuple[tuple[int, int], ...] = ()
    """The year and age of each cell of the input that has deaths but no exposure, and so counts as without data."""
    pandemic_years: tuple[int, ...] = ()
    """Those of `years` in which the population's deaths show the excess of COVID-19."""

    @property
    def observed(self) -> Bools:
        return self.exposure > 0

    @property
    def mx(self) -> Floats:
        """The crude central rates; NaN in a cell without data."""
        return self.deaths / np.where(self.observed, self.exposure, np.nan)

    @property
    def qx(self) -> Floats:
        return q_from_m(self.mx)

    @property
    def initial_exposure(self) -> Floats:
        """Central exposure plus half the deaths, or whatever gives back the probabilities that the input held."""
        if self.from_qx:
            return np.where(self.deaths > 0, self.deaths / np.where(self.deaths > 0, self.qx, 1), self.exposure)
        return self.exposure + self.deaths / 2

    def exposure_for(self, family: Family) -> Floats:
        """Central exposure for Poisson deaths. For binomial ones the initial, and none where deaths exceed it."""
        if isinstance(family, Poisson):
            return self.exposure
        lives = self.initial_exposure
        return np.where(self.deaths > lives, 0, lives)

    def within(self, ages: tuple[int, int] | None = None, years: tuple[int, int] | None = None) -> Self:
        """The cells from the first to the last of `ages` and `years`, which must lie within the data."""
        rows, columns = self._span("years", self.years, years), self._span("ages", self.ages, ages)
        return replace(
            self,
            ages=self.ages[columns],
            years=self.years[rows],
            deaths=self.deaths[rows, columns],
            exposure=self.exposure[rows, columns],
            pandemic_years=tuple(year for year in self.pandemic_years if year in self.years[rows]),
        )

    def without_years(self, years: Iterable[int]) -> Self:
        kept = ~np.isin(self.years, list(years))[:, None]
        return replace(self, deaths=self.deaths * kept, exposure=self.exposure * kept)

    def _span(self, key: str, held: Ints, wanted: tuple[int, int] | None) -> slice:
        first, last = wanted or (held[0], held[-1])
        if first < held[0] or last > held[-1]:
            just_above = key == "ages" and last == held[-1] + 1
            raise MortalityError(
                f"population {self.population}, sex {self.sex}, has {key} {held[0]} to {held[-1]}, "
                f"not {first} to {last}. Keep `{key}` within the data."
                + (" An open top group, such as 100+, is no single age and is left out." if just_above else "")
            )
        return slice(first - held[0], last - held[0] + 1)


def no_repeated_population(names: list[str] | None) -> list[str] | None:
    if names and len(set(names)) < len(names):
        raise ValueError("a population is listed twice, and would count double. List each once.")
    return names


def pooled(members: Sequence[Counts]) -> Counts:
    """Several populations as one. A year that one of them lacks is left out, since the mix would change."""
    complete = np.all([member.observed.any(axis=1) for member in members], axis=0)[:, None]
    deaths, exposure = sum(member.deaths for member in members), sum(member.exposure for member in members)
    return replace(members[0], deaths=complete * deaths, exposure=complete * exposure)


def shared_span(axes: Sequence[Ints]) -> tuple[int, int]:
    """The first and the last age, or year, that all the axes hold."""
    return max(int(axis[0]) for axis in axes), min(int(axis[-1]) for axis in axes)


class Populations(Mapping[str, Mapping[str, Counts]]):
    """All the data, as `populations[name][sex]`."""

    def __init__(self, counts: Iterable[Counts]) -> None:
        self._counts: dict[str, dict[str, Counts]] = {}
        for one in sorted(counts, key=lambda one: (one.population, "MFU".index(one.sex))):
            self._counts.setdefault(one.population, {})[one.sex] = one

    def __getitem__(self, name: str) -> Mapping[str, Counts]:
        return self._counts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    def resolve(self, name: str | None) -> str:
        """The name of a population that is there. None stands for the only one."""
        if name is None and len(self) == 1:
            return next(iter(self))
        if name is None:
            raise MortalityError(f"the input holds several populations. Set `population` to one of: {', '.join(self)}.")
        if name not in self:
            raise MortalityError(f'the input has no population "{name}". {suggest(name, self)}')
        return name

    def counts(self, name: str | None, sex: str) -> Counts:
        """As `populations[name][sex]`, with errors for users."""
        name = self.resolve(name)
        if sex not in self[name]:
            held = " and ".join(self[name])
            raise MortalityError(f"population {name} has no data for sex {sex}, only for {held}. Change `sexes`.")
        return self[name][sex]

    def until(self, year: int) -> "Populations":
        """The data as it stood at the end of `year`."""
        known = (one for sexes in self.values() for one in sexes.values() if one.years[0] <= year)
        return Populations(one.within(years=(int(one.years[0]), min(year, int(one.years[-1])))) for one in known)
