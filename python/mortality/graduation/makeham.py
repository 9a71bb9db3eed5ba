"""The laws of Makeham and Gompertz."""

from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.graduation.base import Estimate, FittedRates, Method, Target
from mortality.graduation.crude import Crude
from mortality.graduation.likelihood import Maximum, likelihood, maximise, require_deaths
from mortality.numerics.regression import Line, fit_line
from mortality.numerics.whittaker import whittaker

DECADE = 10


def _hazard(decades: Floats, level: float, parameters: Floats) -> tuple[Floats, Floats]:
    """level x (exp(p0 + p1 x decades) + p2); Gompertz has no p2."""
    ageing = level * np.exp(parameters[0] + parameters[1] * decades)
    derivatives = np.column_stack([ageing, ageing * decades, np.full(len(decades), level)])
    return ageing + level * parameters[2:].sum(), derivatives[:, : len(parameters)]


def applicability(crude: Crude) -> Line | None:
    """The line through ln|q(x+1) - q(x)| by age, which under either law is straight with slope ln C.

    As in Sauvé's thesis, the rates are first lightly smoothed. None if fewer than three differences are not zero.
    """
    exposure = crude.initial_exposure * crude.unit
    steps = np.abs(np.diff(whittaker(crude.qx, exposure / exposure.mean(), smoothing=1, order=2)))
    usable = steps > 1e-12
    return fit_line(crude.ages[:-1][usable].astype(float), np.log(steps[usable])) if usable.sum() > 2 else None


class Makeham(Method):
    """The force of mortality A + B C^x with A >= 0, by maximum likelihood. Gompertz's law has A = 0."""

    method: Literal["makeham", "gompertz"]
    min_r_squared: float = Field(default=0.5, ge=0, le=1)
    """Warn that the law may not apply if a rising line explains less than this of ln|q(x+1) - q(x)|."""

    def graduate(self, crude: Crude, target: Target) -> FittedRates:
        count = 3 if self.method == "makeham" else 2
        require_deaths(crude, count)
        centre = float(np.average(crude.ages, weights=crude.events))
        level = float(crude.events.sum() / crude.exposure.sum())
        hazard = partial(_hazard, (crude.ages - centre) / DECADE, level)
        best = maximise(crude, hazard, np.zeros(2))
        if best.parameters[1] < 1e-6:
            raise MortalityError(
                f"mortality does not rise over the ages {crude.ages[0]} to {crude.ages[-1]}, as the law needs. "
                "Change `ages` or `method`."
            )
        # The constant stays on its bound of 0 unless the likelihood rises with it there.
        if count == 3 and likelihood(crude, hazard(best.parameters)[0])[1].sum() > 0:
            free = maximise(crude, hazard, np.append(best.parameters, 0))
            best = free if free.parameters[2] > 0 else best
        wanted = partial(_hazard, (target.ages - centre) / DECADE, level)
        qx, error = best.rates(wanted)
        estimates = self._estimates(best, centre, level)
        line, findings = applicability(crude), []
        if line:
            estimates["applicability_r_squared"] = Estimate(line.r_squared)
            estimates["applicability_c"] = Estimate(float(np.exp(line.coefficients[1])))
        explained = line.r_squared if line and line.coefficients[1] > 0 else 0
        if explained < self.min_r_squared:
            message = f"a rising line explains {explained:.0%} of ln|q(x+1) - q(x)|, so the law may not apply."
            findings.append(
                Finding("law_may_not_apply", f"{message} Look at the residuals, or change `ages` or `method`.")
            )
        return FittedRates(qx, error, count, estimates, findings, shifts=partial(best.shifts, wanted))

    def _estimates(self, best: Maximum, centre: float, level: float) -> dict[str, Estimate]:
        """A, B and C of the force at exact ages, whose integral over the year of age is what was fitted."""
        log_c = best.parameters[1] / DECADE
        c = np.exp(log_c)
        b = level * np.exp(best.parameters[0] - log_c * centre) * log_c / np.expm1(log_c)
        log_b_slope = 1 / log_c - c / np.expm1(log_c) - centre
        derivatives = np.array([[0, 0, level], [b, b * log_b_slope / DECADE, 0], [0, c / DECADE, 0]])
        errors = best.standard_errors(derivatives[:, : len(best.parameters)])
        constant = Estimate(level * best.parameters[2], errors[0]) if len(best.parameters) == 3 else Estimate(0.0)
        ageing = {"b": Estimate(b, errors[1]), "c": Estimate(c, errors[2])}
        return {"a": constant} | ageing if self.method == "makeham" else ageing
