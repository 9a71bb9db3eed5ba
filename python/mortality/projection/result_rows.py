"""A projection as the rows of its result models."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from math import log
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding, register
from mortality.numerics.families import Poisson, deviance_residuals
from mortality.numerics.rates import m_from_q
from mortality.projection.backtest import Backtest
from mortality.projection.base import Model
from mortality.projection.checks import INHERITED_BY_TABLES, empty_cell_findings, implausible, implausible_counts
from mortality.projection.data import Counts, Populations
from mortality.projection.effects import annuity_gap
from mortality.projection.improvement_bands import band_improvements
from mortality.projection.intervals import intervals
from mortality.projection.result import Parameter, Projected, Surface
from mortality.projection.unusual_years import unusual_years
from mortality.tables.sexes import swapped_sexes
from mortality.tables.survival import cohort_expectancy, period_expectancy
from mortality.tables.table import Table

RESULTS = ("fits", "parameters", "tests", "residuals", "rates", "improvements", "life_expectancies", "warnings")
EXPECTANCY_AGES = (55, 65, 75, 85)
NOTABLE_EXCESS = 0.01
AXES = ("age", "calendar_year", "birth_year")


def projection_results(
    name: str, model: Model, populations: Populations, horizon: int
) -> tuple[Table, dict[str, list[Any]]]:
    """The projection's table, and the rows of each result."""
    model = model.with_pandemic(populations)
    data = list(model.data(populations).values())
    projected = model.run(populations, horizon)
    results: dict[str, list[Any]] = {result: [] for result in RESULTS}
    for result, frame in _result_frames(model, projected, populations):
        results[result].append(frame.assign(projection=name))
    trend = model.run(populations, horizon, with_excess=False) if model.shock_years else projected
    findings = _findings(model, populations, projected, trend)
    fitted_years = [year for year in data[0].years.tolist() if year not in model.left_out]
    results["warnings"] = [
        *(found.row("inputs.population") for found in implausible_counts(populations, fitted_years)),
        *(found.row(f"projections.{name}") for found in findings),
    ]
    doubts = [
        {"code": found.code, "message": found.about(f'it rests on projection "{name}"').message}
        | ({"effect": round(found.effect, 5)} if found.effect else {})
        for found in dict.fromkeys(findings)
        if found.code in INHERITED_BY_TABLES and register()[found.code].severity_at(found.effect) == "decide"
    ]
    traits = {"doubts": doubts, "shock_excess": _excess_by_year(projected, trend, data)}
    return replace(projected.table(), traits={key: value for key, value in traits.items() if value}), results


def _findings(model: Model, populations: Populations, projected: Projected, trend: Projected) -> list[Finding]:
    """All findings about a projection. `trend` is the same projection without the excess of its shock years."""
    data, remedies = list(model.data(populations).values()), model.remedies(populations)
    findings = [
        *model.default_span(populations),
        *(found for one in data for found in empty_cell_findings(one, model.left_out)),
    ]
    for found, additions in unusual_years(data):
        findings.append(found)
        if additions:
            remedies[found.code] = {key: [*getattr(model, key), *years] for key, years in additions.items()}
    findings += [*projected.findings, *implausible(trend), *swapped_sexes(trend.table())]
    effects = {}
    for code in remedies.keys() & {found.code for found in findings}:
        # If the refit fails, the effect stays unknown, which makes the finding a decision.
        with suppress(MortalityError):
            refit = model.model_copy(update=remedies[code]).run(populations, int(projected.years[-1]))
            effects[code] = round(annuity_gap(projected, refit), 5)
    return [_with_effect(found, effects[found.code]) if found.code in effects else found for found in findings]


def _with_effect(finding: Finding, effect: float) -> Finding:
    return finding._replace(message=f"{finding.message} That moves an annuity by {effect:.1%}.", effect=effect)


def _excess_by_year(projected: Projected, trend: Projected, data: list[Counts]) -> dict[str, float]:
    """The share by which the shock term raises the deaths of the fitted lives, in the years where that is notable."""
    lives = np.array([one.exposure.sum(axis=0) for one in data])
    shocked, plain = (np.einsum("sya,sa->y", one.q[..., : lives.shape[1]], lives) for one in (projected, trend))
    shares = zip(projected.years, shocked / np.maximum(plain, 1e-300) - (plain > 0), strict=True)
    return {str(year): round(float(share), 3) for year, share in shares if abs(share) > NOTABLE_EXCESS}


def _result_frames(model: Model, projected: Projected, populations: Populations) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows that describe a projection, as frames, each with the name of the result that it belongs to."""
    ages, years = _expectancy_ages(model, projected), projected.years
    columns, data = ages - projected.ages[0], model.data(populations)
    bounds = intervals(projected, *model.interval_paths(), model.confidence, ages)
    for index, (sex, surface) in enumerate(projected.surfaces.items()):
        counts = data[sex].within(years=(max(int(years[0]), int(data[sex].years[0])), projected.last_fitted_year))
        rates = grid(projected.ages, years, qx=surface.q, lower=bounds.q[0][index], upper=bounds.q[1][index])
        frames = [
            ("fits", pd.DataFrame([_fit(model, counts, surface)])),
            ("tests", pd.DataFrame([asdict(test) for test in surface.tests], dtype=object).pipe(_numbers, "test")),
            ("residuals", _residuals(counts, projected, surface)),
            ("rates", rates.assign(is_projected=rates["calendar_year"] > projected.last_fitted_year)),
            ("improvements", _improvements(populations[projected.population][sex], counts, projected, surface)),
            *(("parameters", _parameter(parameter)) for parameter in surface.parameters),
        ]
        for basis, expectancy, (lower, upper) in (
            ("period", period_expectancy, bounds.period),
            ("cohort", cohort_expectancy, bounds.cohort),
        ):
            rows = grid(
                ages, years, life_expectancy=expectancy(surface.q)[:, columns], lower=lower[index], upper=upper[index]
            )
            frames.append(("life_expectancies", rows.dropna(subset="life_expectancy").assign(basis=basis)))
        yield from ((result, frame.assign(sex=sex)) for result, frame in frames)


def grid(ages: Ints, years: Ints, **values: Floats) -> pd.DataFrame:
    """Arrays of shape (years, ages) as rows."""
    axes = {"age": np.tile(ages, len(years)), "calendar_year": np.repeat(years, len(ages))}
    return pd.DataFrame(axes | {name: cells.ravel() for name, cells in values.items()})


def _numbers(frame: pd.DataFrame, *text: str) -> pd.DataFrame:
    """A number that a model leaves out must not change the type of its column."""
    return frame.astype({column: "str" if column in text else float for column in frame})


def _expectancy_ages(model: Model, projected: Projected) -> Ints:
    first, last = int(projected.ages[0]), int(projected.ages[-1])
    closed = (projected.q[..., -1] == 1).all()
    if model.expectancy_ages is None:
        return np.array(
            [first, *(age for age in EXPECTANCY_AGES if first < age < last)] if closed else [], dtype=np.int64
        )
    if not closed:
        raise MortalityError("life expectancy needs a closed table. Set `closing: {}`, or remove `expectancy_ages`.")
    if min(model.expectancy_ages) < first or max(model.expectancy_ages) > last:
        raise MortalityError(f"the projection has the ages {first} to {last}. Keep `expectancy_ages` within them.")
    return np.unique(model.expectancy_ages)


def _fit(model: Model, counts: Counts, surface: Surface) -> dict[str, Any]:
    fit = surface.fit
    numbers = {name: np.nan if value is None else float(value) for name, value in asdict(fit).items()}
    misfit, size = -2 * numbers["log_likelihood"], numbers["parameters"]
    return numbers | {
        "population": counts.population,
        "model": model.as_json()["model"],
        "converged": bool(fit.converged),
        "aic": misfit + 2 * size,
        "bic": misfit + log(numbers["observations"]) * size,
        "first_age": counts.ages[0],
        "last_age": counts.ages[-1],
        "first_year": counts.years[0],
        "last_year": counts.years[-1],
        "has_notional_exposure": counts.notional,
    }


def _parameter(parameter: Parameter) -> pd.DataFrame:
    values = np.atleast_1d(np.asarray(parameter.values, dtype=float))
    axes = {axis: np.asarray(parameter.at, dtype=float) if axis == parameter.by else np.nan for axis in AXES}
    return pd.DataFrame({"parameter": parameter.name, **axes, "value": values})


def _residuals(counts: Counts, projected: Projected, surface: Surface) -> pd.DataFrame:
    q = surface.q[np.ix_(counts.years - projected.years[0], counts.ages - projected.ages[0])]
    residuals = surface.residuals
    if residuals is None:
        residuals = deviance_residuals(Poisson(), counts.deaths, counts.exposure * (q < 1), m_from_q(q * (q < 1)))
    rows = grid(counts.ages, counts.years, deaths=counts.deaths, exposure_years=counts.exposure, residual=residuals)
    return rows.assign(birth_year=rows["calendar_year"] - rows["age"], observed_qx=counts.qx.ravel()).dropna()


def _improvements(whole: Counts, fitted: Counts, projected: Projected, surface: Surface) -> pd.DataFrame:
    """The observed rows run on to the end of the data, so that they can be set beside the first projected decades."""
    seen = whole.within((int(fitted.ages[0]), int(fitted.ages[-1])), (int(fitted.years[0]), int(whole.years[-1])))
    rows = [asdict(band) | {"basis": "observed"} for band in band_improvements(seen.qx, seen.ages, seen.years)]
    for band in band_improvements(surface.q, projected.ages, projected.years):
        rows.append(vars(band) | {"basis": "projected" if band.last_year > projected.last_fitted_year else "fitted"})
    return pd.DataFrame(rows)


def backtest_results(
    backtests: Mapping[str, Backtest], models: Mapping[str, Model], populations: Populations, horizon: int
) -> dict[str, list[pd.DataFrame]]:
    """The results `backtest_scores` and `backtest_rates` of a bundle."""
    scores, rates = [], []
    for name, backtest in backtests.items():
        with located(f"backtests.{name}"):
            trials = backtest.run(models, populations, horizon)
        rows = []
        for trial in trials:
            seen = trial.observed
            keys: dict[str, Any] = {"backtest": name, "projection": trial.projection, "sex": seen.sex}
            keys |= {"cutoff_year": trial.cutoff_year}
            rows.append(keys | asdict(trial.score()) | asdict(trial.values))
            rows[-1] |= {"last_year": seen.years[-1], "confidence": trial.confidence}
            cells = grid(seen.ages, seen.years, observed_qx=seen.qx, qx=trial.q, lower=trial.lower, upper=trial.upper)
            rates.append(cells.dropna(subset="observed_qx").assign(**keys))
        table = pd.DataFrame(rows).astype({"coverage": float})
        error = table["root_mean_squared_error"]
        overall = error.groupby([table["sex"], table["projection"]]).transform("mean")
        scores.append(
            table.assign(
                rank=error.groupby([table["sex"], table["cutoff_year"]]).rank(method="min"),
                overall_rank=overall.groupby([table["sex"], table["cutoff_year"]]).rank(method="min"),
            )
        )
    return {"backtest_scores": scores, "backtest_rates": rates}
