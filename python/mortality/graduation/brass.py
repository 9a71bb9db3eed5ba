"""Brass's relational model."""

from functools import partial
from typing import Literal

import numpy as np
import scipy

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.graduation.base import Estimate, FittedRates, Target
from mortality.graduation.crude import Crude
from mortality.graduation.likelihood import Maximum, maximise, require_deaths
from mortality.graduation.relational import Relational
from mortality.numerics.regression import fit_line


def _logit(q: Floats) -> Floats:
    """0 stands in where q is 0 or 1; no fit gives such an age weight."""
    return np.asarray(scipy.special.logit(np.where((q > 0) & (q < 1), q, 0.5)))


def _hazard(logits: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    line = parameters[0] + parameters[1] * logits
    qx = scipy.special.expit(line)
    return np.logaddexp(0, line), np.column_stack([qx, qx * logits])


def _least_squares(crude: Crude, logits: Floats, start: Floats) -> Maximum:
    """Minimise the sum of exposure x (crude q - q)^2. The covariance carries the binomial variance through the fit."""
    design = np.column_stack([np.ones(len(logits)), logits])[crude.exposed]
    observed, lives = crude.qx[crude.exposed], crude.lives[crude.exposed]
    root = np.sqrt(lives * crude.unit[crude.exposed])
    root /= np.linalg.norm(root * observed)

    def residuals(line: Floats) -> Floats:
        return np.asarray(root * (scipy.special.expit(design @ line) - observed))

    found = scipy.optimize.least_squares(residuals, start, ftol=1e-14, xtol=1e-14, gtol=1e-14)
    if not found.success:
        raise MortalityError("least squares did not converge. Change `ages`, or use `fit: likelihood`.")
    q = scipy.special.expit(design @ found.x)
    response = np.linalg.pinv((root * q * (1 - q))[:, None] * design) * root * np.sqrt(q * (1 - q) / lives)
    return Maximum(found.x, response @ response.T)


class Brass(Relational):
    """logit q = intercept + slope x logit q of the reference table."""

    method: Literal["brass"]
    fit: Literal["likelihood", "least_squares"] = "likelihood"
    """`least_squares` minimises the sum of exposure x (crude q - q)^2, as Sauvé's thesis does."""

    def graduate(self, crude: Crude, target: Target) -> FittedRates:
        require_deaths(crude, 2)
        own, reference = self.reference_rates(crude, target)
        logits, usable = _logit(own), (crude.qx > 0) & (crude.qx < 1)
        if usable.sum() < 3 or np.ptp(logits[usable]) < 1e-9:
            raise MortalityError(
                "a slope needs three ages with both deaths and survivors, and a reference that varies over them. "
                "Widen `ages`, or use `method: smr`."
            )
        line = fit_line(logits[usable], _logit(crude.qx)[usable])
        findings = []
        start = np.array([np.log(crude.events.sum() / (crude.exposure @ own)), 1])
        if self.fit == "likelihood":
            best = maximise(crude, partial(_hazard, logits), start)
        else:
            best = _least_squares(crude, logits, start)
        if best.parameters[1] <= 0:
            message = f"the slope is {best.parameters[1]:.3g}, so the rates fall where the reference rises."
            findings.append(Finding("law_may_not_apply", f"{message} Change `reference`, or use `method: smr`."))
        qx, error = best.rates(partial(_hazard, _logit(reference)))
        certain = (reference == 0) | (reference == 1)
        estimates = map(Estimate, best.parameters, best.standard_errors(np.eye(2)))
        return FittedRates(
            np.where(certain, reference, qx),
            np.where(certain, 0, error),
            2,
            dict(zip(("intercept", "slope"), estimates, strict=True)) | {"r_squared": Estimate(line.r_squared)},
            findings,
            shifts=lambda: np.where(certain, 0, best.shifts(partial(_hazard, _logit(reference)))),
        )
