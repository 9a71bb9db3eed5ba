"""The rows of the models mortality__factor_*."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.core.settings import two_sided
from mortality.rating.fitting import level_totals
from mortality.rating.likelihood import FAMILY
from mortality.rating.model import RatedExperience

Row = dict[str, Any]
RESULTS = ("estimates", "covariance", "fits", "tests", "residuals")
HELD_OUT = ("held_out_deaths", "held_out_actual_over_expected", "held_out_log_likelihood")


def factor_results(rated: RatedExperience) -> dict[str, list[Any]]:
    """Each of `RESULTS`; `warnings`; and `errors`, the covariance of the coefficients as the table holds them."""
    estimates, covariance = _as_published(rated)
    labels = pd.DataFrame([_label(rated, column) for column in rated.fit.optimum.columns])
    pairs = labels.merge(labels.add_prefix("other_"), how="cross").assign(covariance=covariance.ravel())
    frames = {
        "estimates": _estimates(rated, estimates, np.sqrt(np.diag(covariance))),
        "covariance": pairs,
        "fits": pd.DataFrame([_fit(rated)]),
        "tests": pd.DataFrame(_tests(rated)),
        "residuals": pd.concat(_residuals(rated), ignore_index=True),
    }
    return {name: [frame.assign(factor_model=rated.name)] for name, frame in frames.items()} | {
        "warnings": [found.row(f"factor_models.{rated.name}") for found in rated.findings],
        "errors": [{"table_name": rated.name, "covariance": rated.covariance.ravel().tolist()}],
    }


def _as_published(rated: RatedExperience) -> tuple[Floats, Floats]:
    """A law's alpha is fitted at the pivot age, and given at age 0."""
    change = np.eye(len(rated.fit.optimum.columns))
    if rated.model.is_law and rated.model.method != "hermite":
        change[0, 1] = -rated.model.pivot_age
    return change @ rated.fit.optimum.estimates, change @ rated.covariance @ change.T


def _label(rated: RatedExperience, column: int) -> Row:
    effect, (part, where) = rated.fit.effects[column], rated.fit.terms[column]
    names = {"level": "alpha", "age": "m0" if rated.model.method == "hermite" else "beta"}
    own = names.get(part, part) if rated.model.is_law else "intercept"
    return {"factor": ":".join(effect) or own, "level": ":".join(where.values()) if where else None}


def _estimates(rated: RatedExperience, estimates: Floats, errors: Floats) -> pd.DataFrame:
    fit, observed = rated.fit, rated.observed
    rows = pd.DataFrame([_label(rated, column) for column in range(len(fit.terms))])
    rows = rows.assign(
        estimate=np.nan, standard_error=np.nan, is_base=False, deaths=fit.deaths, exposure_years=fit.years
    )
    rows.loc[fit.optimum.columns, ["estimate", "standard_error"]] = np.column_stack([estimates, errors])
    is_ratio = pd.Series([bool(effect) or not rated.model.is_law for effect in fit.effects])
    reach = two_sided(rated.model.confidence) * rows["standard_error"]
    for name, side in ("relativity", 0), ("lower", -1), ("upper", 1):
        rows[name] = np.exp(rows["estimate"].where(is_ratio) + side * reach)
    bases = [
        {"factor": name, "level": levels[0], "estimate": 0.0, "relativity": 1.0, "is_base": True}
        | {"deaths": level_totals(observed, name, observed.deaths)[levels[0]]}
        | {"exposure_years": level_totals(observed, name, observed.years)[levels[0]]}
        for name, levels in fit.known.items()
    ]
    rows = pd.DataFrame([*rows.to_dict("records"), *bases])
    own = rows["factor"][[*(not effect for effect in fit.effects), *[False] * len(bases)]]
    factors = [*own, *map(":".join, rated.model.effects)]
    places = [
        (factors.index(name), observed.levels[name].cat.categories.get_loc(level) if name in fit.known else 0)
        for name, level in zip(rows["factor"], rows["level"], strict=True)
    ]
    rows = rows.iloc[sorted(range(len(rows)), key=places.__getitem__)].reset_index(drop=True)
    return rows.assign(position=rows.index + 1, deaths=rows["deaths"].round(6))


def _fit(rated: RatedExperience) -> Row:
    observed, cells, count = rated.observed, rated.pooled, len(rated.fit.optimum.columns)
    by_lives = rated.model.basis == "lives"
    likelihood = observed.actual @ rated.log_force - rated.fitted.sum() if by_lives else np.nan
    deviance = FAMILY.deviances(cells["actual"].to_numpy(), cells["fitted"].to_numpy(), np.ones(())).sum()
    return (
        {"method": rated.model.method, "basis": rated.model.basis, "base_year": rated.base_year}
        | {"deaths": round(observed.deaths.sum(), 6), "exposure_years": observed.years.sum(), "parameters": count}
        | {"log_likelihood": likelihood, "aic": 2 * (count - likelihood)}
        | {"bic": count * np.log(observed.deaths.sum()) - 2 * likelihood}
        | {"cells": len(cells), "deviance": deviance, "dispersion": rated.dispersion}
        | dict.fromkeys(HELD_OUT, np.nan)
        | rated.held_out()
    )


def _tests(rated: RatedExperience) -> Iterator[Row]:
    """Dropping an effect drops its interactions too. Amounts have no likelihood, so their test is Wald's."""
    fit = rated.fit
    for effect in rated.model.effects:
        kept = [column for column in fit.usable if not set(effect) <= set(fit.effects[column])]
        if not (free := len(fit.usable) - len(kept)):
            continue
        if rated.model.basis == "amounts":
            own = [index for index, column in enumerate(fit.optimum.columns) if column not in kept]
            estimates = fit.optimum.estimates[own]
            statistic = estimates @ np.linalg.solve(rated.covariance[np.ix_(own, own)], estimates)
        else:
            try:
                loss = fit.optimum.log_likelihood - fit.likelihood.maximise(kept).log_likelihood
            except MortalityError:
                loss = np.nan
            statistic = np.maximum(2 * loss, 0) / rated.widening
        row = {"dropped": ":".join(effect), "degrees_of_freedom": free, "statistic": statistic}
        yield row | {"p_value": scipy.special.chdtrc(free, statistic)}


def _residuals(rated: RatedExperience) -> Iterator[pd.DataFrame]:
    """A law's own points serve where they know the factor, as they are exact."""
    variance = rated.observed.squares * FAMILY.rate(rated.log_force)
    exact, width = (rated.observed.actual, rated.fitted, variance), rated.model.age_band
    bands = pd.Categorical(rated.age_bands(rated.observed) * width)
    bands = bands.rename_categories(lambda low: f"{low}-{low + width - 1}" if width > 1 else str(low))
    sources = {"age": (replace(rated.observed, levels=pd.DataFrame({"age": bands})), exact)}
    for name in rated.cells.levels.columns:
        sources[name] = (rated.observed, exact) if name in rated.observed.levels else (rated.cells, rated.cell_sums)
    for name, (observed, sums) in sources.items():
        totals = [level_totals(observed, name, one) for one in (observed.years, *sums)]
        rows = pd.concat(totals, axis=1, keys=["exposure_years", "actual", "expected", "variance"])
        rows = rows[rows["expected"] > 0].rename_axis("level").reset_index()
        spread = np.sqrt(rows.pop("variance") * rated.widening)
        yield rows.assign(
            factor=name,
            is_fitted=name in rated.fit.known,
            actual=rows["actual"].round(6),
            ratio=rows["actual"] / rows["expected"],
            residual=(rows["actual"] - rows["expected"]) / spread,
            position=rows.index + 1,
        )
