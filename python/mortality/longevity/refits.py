"""One-year value-at-risk for the trend, after Richards, Currie and Ritchie (2014): simulate a year, and refit."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import scipy
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.core.progress import counted
from mortality.core.settings import Confidence, Settings
from mortality.numerics.rates import m_from_q
from mortality.projection.base import Model
from mortality.projection.data import Counts, Populations
from mortality.projection.models.li_lee.model import LiLee
from mortality.projection.models.shared.trend_model import TrendModel
from mortality.projection.result import Projected

DEATHS_STREAM = 100
"""The random stream of the simulated deaths, which is kept apart from the streams that draw the paths."""


class OneYear(Settings):
    """How far one more year of data may move the value, through the projection that is fitted to it."""

    refits: int = Field(default=1000, ge=10, le=100_000)
    """How many years to simulate, or more if `confidence` needs them. Each costs a fit of each projection that draws
    paths."""
    confidence: Confidence = 0.995
    """The level of the value-at-risk."""


class Refitter:
    """Refit a projection with one more, simulated, year of data.

    That year follows the last fitted year. Shock years are left out of the refits, and so is their excess mortality.
    """

    def __init__(self, model: Model, populations: Populations, horizon: int) -> None:
        data = model.data(populations)
        if isinstance(model, TrendModel):  # A trend model fits each sex with the other's data too.
            with suppress(MortalityError):
                data = model.with_both_sexes(populations)
        held = np.all([counts.observed.any(axis=1) for counts in data.values()], axis=0)
        counts, self._populations = next(iter(data.values())), populations
        first, self._last = (int(year) for year in counts.years[held][[0, -1]])
        self._ages, self._horizon = (int(counts.ages[0]), int(counts.ages[-1])), max(horizon, self._last + 2)
        self._next_is_whole = self._last + 1 not in model.exclude_years
        self._model = model.model_copy(
            update={"sexes": list(data), "ages": self._ages, "years": (first, self._last), "shock_years": []}
            | {"exclude_years": [year for year in model.left_out if year < self._last]}
        )
        self._known = populations.until(self._last)
        self.central = self._model.run(self._known, self._horizon)

    def refits(self, count: int, seed: int) -> Iterator[Projected | None]:
        """Yield a refit for each simulated year of Poisson deaths, or None where the fit failed."""
        generator = np.random.default_rng([seed, DEATHS_STREAM])
        if isinstance(self._model, LiLee):
            model, past, paths = self._model.with_its_group(self._known, count, seed)
            refitted: Model = model
        else:
            refitted, past = self._model, list(self._model.data(self._known).values())
            paths = self.central.paths(count, seed, self._last + 1, self._last + 1)
        exposure = np.array([self.exposure(counts) for counts in past])
        for q in counted(chain.from_iterable(paths), count, "refits"):
            q = q[:, 0, : exposure.shape[1]]
            deaths = generator.poisson(exposure * m_from_q(q * (q < 1))).astype(float)
            try:
                yield self.refit(past, deaths, exposure * (q < 1), refitted)
            except MortalityError:
                yield None

    def exposure(self, counts: Counts) -> Floats:
        """The simulated year's exposure by age. It is the real one if the data has it, or else the last year's."""
        whole = self._populations.get(counts.population, {}).get(counts.sex)
        if whole is None or whole.years[-1] <= self._last or not self._next_is_whole:
            return np.asarray(counts.exposure[-1])
        real = whole.within(self._ages, (self._last + 1, self._last + 1)).exposure[0]
        return np.asarray(np.where(real > 0, real, counts.exposure[-1]))

    def refit(self, past: Sequence[Counts], deaths: Floats, exposure: Floats, model: Model | None = None) -> Projected:
        """Fit the model to `past` and one more year, extending each of its ranges of years that ended with the data.

        `deaths` and `exposure` have the shape (populations in `past`, ages).
        """
        model, year = model or self._model, self._last + 1
        changes: dict[str, Any] = {"bootstrap": 0} if hasattr(model, "bootstrap") else {}
        for key in ("years", "group_years", "drift_years"):
            if (span := getattr(model, key, None)) and span[1] >= self._last:
                changes[key] = span[0], year
        longer = (
            replace(one, years=np.r_[one.years, year], deaths=np.r_[one.deaths, [d]], exposure=np.r_[one.exposure, [e]])
            for one, d, e in zip(past, deaths, exposure, strict=True)
        )
        return model.model_copy(update=changes).run(Populations(longer), self._horizon)


def harrell_davis(draws: Floats, share: float) -> float:
    """Harrell and Davis's estimate of a quantile: a mean of the sorted draws, with weights from a beta distribution."""
    count = len(draws)
    weights = np.diff(
        scipy.special.betainc((count + 1) * share, (count + 1) * (1 - share), np.arange(count + 1) / count)
    )
    return float(weights @ np.sort(draws))
