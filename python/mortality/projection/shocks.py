"""The excess mortality of shock years, as a term of its own that fades."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.findings import Finding
from mortality.numerics.rates import m_from_q, q_from_m
from mortality.projection.data import Counts
from mortality.projection.result import Parameter, Projected, Simulator, Surface

BANDWIDTH = 4.0
"""The standard deviation, in years of age, of the normal kernel that smooths an excess."""
PRIOR_DEATHS = 50.0
"""The weight, at each age, of the year's excess over all ages."""
NEGLIGIBLE = 1e-9

ExcessFit = Callable[[Floats, Floats, Ints], Floats]


def smooth_excess(deaths: Floats, expected: Floats, ages: Ints) -> Floats:
    """ln(actual / expected deaths), smoothed over the ages within each year. The shapes are (years, ages)."""
    kernel = np.exp(-0.5 * ((ages[:, None] - ages) / BANDWIDTH) ** 2)
    overall = np.maximum(deaths.sum(axis=1, keepdims=True), 0.5) / expected.sum(axis=1, keepdims=True)
    return np.asarray(np.log((deaths @ kernel + PRIOR_DEATHS * overall) / (expected @ kernel + PRIOR_DEATHS)))


def with_shocks(projected: Projected, shocked: Mapping[str, Counts], fit: ExcessFit, decay: float) -> Projected:
    """`projected` with the excess of the years in which `shocked` has data.

    The last such year's excess fades, unless a fitted year follows it. Higher ages take that of the highest with data.
    """
    terms, surfaces, findings = np.zeros(projected.q.shape), {}, list(projected.findings)
    for term, (sex, surface) in zip(terms, projected.surfaces.items(), strict=True):
        counts, surfaces[sex] = shocked[sex], surface
        held = counts.observed.any(axis=1) & np.isin(counts.years, projected.years)
        if not held.any():
            continue
        years, deaths = counts.years[held], counts.deaths[held]
        q = surface.q[np.ix_(years - projected.years[0], counts.ages - projected.ages[0])]
        expected = counts.exposure[held] * m_from_q(q * (q < 1))
        excess = fit(deaths * (q < 1), expected, counts.ages)
        term[years - projected.years[0]] = [np.interp(projected.ages, counts.ages, row) for row in excess]
        fades, after = years[-1] > projected.last_fitted_year, years[-1] - projected.years[0] + 1
        if fades:
            term[after:] = term[after - 1] * decay ** np.arange(1, len(term) - after + 1)[:, None]
        shares = deaths.sum(axis=1) / expected.sum(axis=1) - 1
        parameters = [
            *surface.parameters,
            Parameter("shock_excess", shares, "calendar_year", years),
            Parameter("last_shock_term", excess[-1], "age", counts.ages),
        ]
        surfaces[sex] = replace(_shifted(surface, term), parameters=parameters)
        sizes = ", ".join(f"{share:+.1%} in {year}" for year, share in zip(years, shares, strict=True))
        fate = f"Each later year keeps {decay:.0%} of it (`shock_decay`)" if fades else "Ordinary years follow it"
        message = f"For sex {sex}, deaths differ from the trend by {sizes}. These are `shock_years`. {fate}."
        findings.append(Finding("shock_term", message, deaths=float((deaths - expected).sum())))
    ahead = terms[:, projected.years > projected.last_fitted_year]
    ahead = ahead[:, : np.flatnonzero(np.abs(ahead).max(axis=(0, 2)) > NEGLIGIBLE).max(initial=-1) + 1]
    simulator = partial(_paths, projected.simulator, ahead) if projected.simulator else None
    return replace(projected, surfaces=surfaces, simulator=simulator, findings=findings)


def _with_excess(q: Floats, term: Floats) -> Floats:
    return np.where(term == 0, q, q_from_m(m_from_q(q) * np.exp(term)))


def _shifted(surface: Surface, term: Floats) -> Surface:
    bounds = surface.bounds and (_with_excess(surface.bounds[0], term), _with_excess(surface.bounds[1], term))
    return replace(surface, q=_with_excess(surface.q, term), bounds=bounds)


def _paths(simulator: Simulator, terms: Floats, count: int, seed: int, years: int) -> Iterator[Floats]:
    reach = min(terms.shape[1], years)
    for chunk in simulator(count, seed, years):
        chunk[:, :, :reach] = _with_excess(chunk[:, :, :reach], terms[:, :reach])
        yield chunk
