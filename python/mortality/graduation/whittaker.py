"""Whittaker-Henderson graduation."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.graduation.base import Estimate, FittedRates, Method, Target
from mortality.graduation.crude import Crude, Estimator, SecondAxis
from mortality.graduation.diagnostics import actual_over_expected
from mortality.numerics.rates import m_from_q
from mortality.numerics.smoother import Criterion, GaussianData, PoissonData, Smoothed, smooth
from mortality.numerics.whittaker import scaled_weights, whittaker
from mortality.tables.materiality import rate_effect

Order = Annotated[int, Field(ge=1, le=6)]
FitScale = Literal["rates", "log_rates", "poisson"]
# A chosen smoothing that keeps this share of the cells' degrees of freedom has all but copied the crude rates.
HARDLY_SMOOTHED = 0.9
# With a larger share of cells without deaths, deviance is no longer on the scale that GCV takes it to be.
SPARSE = 0.2


class Whittaker(Method):
    """Whittaker-Henderson: the curve or surface that best trades closeness to the data against smoothness."""

    method: Literal["whittaker"]
    fit: FitScale | None = None
    """`rates` is the classic least squares on q, `log_rates` is least squares on log rates weighted by deaths, and
    `poisson` is the penalised likelihood. By default `poisson`; with `weights` or a single `smoothing`, `rates`."""
    by: Literal["duration", "calendar_year"] | None = None
    """A second dimension. It gives a select table, or a table by calendar year."""
    select_years: int | None = Field(default=None, ge=1)
    """With `by: duration`, later durations are pooled as the ultimate. By default, the last one is the ultimate."""
    order: Order | tuple[Order, Order] = 2
    """The order of the differences that are penalised; with `by`, one for both or a pair with age first."""
    smoothing: PositiveFloat | tuple[PositiveFloat, PositiveFloat] | None = None
    """The weight of smoothness against fit; with `by`, a pair with age first. By default, chosen by `criterion`."""
    criterion: Criterion = "reml"
    """What chooses the smoothing when it is not given."""
    weights: Literal["mean_one", "sum_one", "exposure", "equal"] | None = None
    """For `fit: rates`, the weight of a cell is its exposure scaled in this way, by default to `mean_one`;
    `equal` gives each cell 1."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.weights and self.fit_scale != "rates":
            raise ValueError(f"`fit: {self.fit}` takes its weights from the deaths. Remove `weights`.")
        if self.select_years and self.by != "duration":
            raise ValueError("`select_years` needs `by: duration`. Add that, or remove it.")
        if not self.by and (isinstance(self.order, tuple) or isinstance(self.smoothing, tuple)):
            raise ValueError(
                "a pair for `order` or `smoothing` needs a second dimension. Add `by`, or give one number."
            )
        if self.by and isinstance(self.smoothing, float):
            raise ValueError(f"with `by`, `smoothing` is a pair for age and {self.by}, as in [1000, 10].")
        if self.by and self.extend_to:
            raise ValueError("`extend_to` cannot go with `by`. Extend the table with its steps instead.")
        if self.by == "duration" and self.durations and self.durations[0] > 1:
            raise ValueError("a select table starts at duration 1. Start `durations` there, or remove `by`.")
        return self

    @property
    def fit_scale(self) -> FitScale:
        return self.fit or ("rates" if self.weights or isinstance(self.smoothing, float) else "poisson")

    @property
    def crude_estimator(self) -> Estimator:
        return self.estimator or ("hoem" if self.fit_scale == "rates" or self.decrement else "central")

    @property
    def layout(self) -> SecondAxis:
        return SecondAxis(self.by, self.select_years)

    def graduate(self, crude: Crude, target: Target) -> FittedRates:
        margins = [(crude.ages[0] - target.ages[0], target.ages[-1] - crude.ages[-1]), (0, 0)][: crude.deaths.ndim]

        def padded(values: Floats) -> Floats:
            return np.pad(values, margins)

        names = ["smoothing", f"smoothing_{self.by}"][: crude.deaths.ndim]
        guess = [target.similar.estimates[name].value for name in names] if target.similar else None
        if self.fit_scale == "rates":
            found = self._smooth(GaussianData(padded(crude.qx), padded(self._weights(crude))), guess)
            qx = found.values
            lives = padded(crude.lives)
            variance = np.abs(qx * (1 - qx)) / np.where(lives > 0, lives, np.inf)
            slope, error = np.ones_like(qx), np.sqrt(found.propagate(variance))
        else:
            if self.fit_scale == "poisson":
                found = self._smooth(PoissonData(padded(crude.events), padded(crude.exposure)), guess)
            else:
                logs = np.log(np.where(crude.events > 0, crude.rate, 1))
                found = self._smooth(GaussianData(padded(logs), padded(crude.events), scaled=True), guess)
            rate = np.exp(np.minimum(found.values, 300))
            qx, slope, variance = crude.to_q(rate), crude.q_slope(rate) * rate, None
            error = slope * np.sqrt(found.variance)
        self._check_probabilities(qx, target)
        estimates = dict(zip(names, found.smoothing, strict=True))
        estimates |= {"reml": found.reml, "gcv": found.gcv}
        return FittedRates(
            qx,
            error,
            found.effective_parameters,
            {name: Estimate(float(value)) for name, value in estimates.items()},
            self._findings(crude, found, qx[crude.ages - target.ages[0]]),
            partial(self._error_with_bias, crude, padded, qx, error, found.smoothing),
            lambda: slope * found.shifts(variance),
        )

    def _error_with_bias(
        self, crude: Crude, padded: Callable[[Floats], Floats], qx: Floats, error: Floats, smoothing: Floats
    ) -> Floats:
        """The root of the squared gap to a Poisson fit of one order more along age, plus the larger of the variances.

        A fit's own variance takes its smoothing as known. Where that gives a straight line, it knows of no bend.
        """
        data = PoissonData(padded(crude.events), padded(crude.exposure))
        first, *others = self._orders(data)
        is_alike = self.fit_scale == "poisson" and self.criterion == "reml" and self.smoothing is None
        try:
            freer = smooth(data, [first + 1, *others], guess=[np.nan, *smoothing[1:]] if is_alike else None)
        except MortalityError:  # too few ages with deaths to show a bend
            return error
        rate = m_from_q(qx) if crude.is_central else qx
        slope = crude.q_slope(rate) * rate
        return np.asarray(
            np.sqrt(np.maximum(error**2, slope**2 * freer.variance) + (slope * (freer.values - np.log(rate))) ** 2)
        )

    def _orders(self, data: GaussianData | PoissonData) -> tuple[int, ...]:
        return self.order if isinstance(self.order, tuple) else (self.order,) * len(data.shape)

    def _smooth(self, data: GaussianData | PoissonData, guess: list[float] | None) -> Smoothed:
        smoothing = (self.smoothing,) if isinstance(self.smoothing, float) else self.smoothing
        return smooth(data, self._orders(data), smoothing, self.criterion, guess)

    def _weights(self, crude: Crude) -> Floats:
        if self.weights == "equal":
            return crude.exposed.astype(float)
        return scaled_weights(crude.initial_exposure * crude.unit, self.weights or "mean_one")

    def _check_probabilities(self, qx: Floats, target: Target) -> None:
        outside = np.argwhere(~((qx > 0) & (qx < 1)))
        if len(outside):
            mend = "Use `fit: poisson`, or narrow the ages." if self.fit_scale == "rates" else "Narrow the ages."
            raise MortalityError(
                f"the rate at age {target.ages[outside[0][0]]} comes out as {qx[tuple(outside[0])]:.3g}, "
                f"which is no probability between 0 and 1. {mend}"
            )

    def _findings(self, crude: Crude, found: Smoothed, qx: Floats) -> list[Finding]:
        findings, empty = [], int((crude.exposed & (crude.events == 0)).sum())
        if self.fit_scale == "log_rates" and empty:
            bias = abs(1 / actual_over_expected(crude, qx) - 1)
            message = f"{empty} cells without deaths have no log rate and no weight, which raises the rates."
            findings.append(
                Finding("cells_without_deaths", f"{message} Use `fit: poisson`.", records=empty, effect=bias)
            )
        if self.smoothing is not None:
            return findings
        if found.effective_parameters > HARDLY_SMOOTHED * np.count_nonzero(found.data.information):
            message = f"{self.criterion} chose next to no smoothing ({found.effective_parameters:.1f} parameters)."
            message += " Set `smoothing`, or change `criterion`."
        elif self.criterion == "gcv" and empty > SPARSE * crude.exposed.sum():
            message = f"{empty} cells have no deaths, and on such data GCV often smooths too little."
            message += " Use `criterion: reml`."
        else:
            return findings
        return [*findings, Finding("hardly_smoothed", message, effect=_roughness_effect(crude.ages, qx))]


def _roughness_effect(ages: Ints, qx: Floats) -> float:
    """How far a light further smoothing along age would move a result."""
    if len(ages) < 3:
        return 0
    curves = qx.reshape(len(ages), -1).T
    return max(rate_effect(ages, q, np.exp(whittaker(np.log(q), np.ones(len(q)), 10, order=2))) for q in curves)
