"""Graduations as the rows of the public models."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import scipy

from mortality.core.arrays import Floats, Ints
from mortality.graduation.collection import Graduations
from mortality.graduation.diagnostics import residuals, wilson_limits
from mortality.graduation.experience import FitGrid
from mortality.graduation.graduated import Curve, at_ages


def rate_rows(curve: Curve, z: float) -> pd.DataFrame:
    """The limits are symmetric in the logit of q, which keeps them between 0 and 1."""
    qx, error = curve.fit.qx, curve.fit.standard_error
    wider = curve.fit.wider_error() if curve.fit.wider_error else error
    reach = z * wider / np.where((qx > 0) & (qx < 1), qx * (1 - qx), np.inf)
    lower, upper = (scipy.special.expit(scipy.special.logit(qx) + side * reach) for side in (-1, 1))
    return _rows(curve.grid, curve.ages, qx=qx, standard_error=error, lower=lower, upper=upper)


def residual_rows(curve: Curve, z: float) -> pd.DataFrame:
    crude = curve.crude
    qx = at_ages(curve.fit.qx, curve.ages, crude.ages)
    lower, upper = wilson_limits(crude, z)
    rows = _rows(
        curve.grid,
        crude.ages,
        deaths=crude.deaths,
        initial_exposure_years=crude.initial_exposure,
        expected_deaths=crude.initial_exposure * qx,
        crude_qx=crude.deaths / np.where(crude.exposed, crude.lives, np.nan),
        crude_lower=lower,
        crude_upper=upper,
        qx=qx,
        residual=residuals(crude, qx),
    )
    return rows.assign(is_outside_interval=rows["residual"].abs() > z)


def parameter_rows(curve: Curve) -> pd.DataFrame:
    estimates = curve.fit.estimates
    numbers = [(estimate.value, estimate.standard_error) for estimate in estimates.values()]
    return pd.DataFrame(numbers, columns=["value", "standard_error"], dtype=float).assign(parameter=list(estimates))


def _rows(grid: FitGrid, ages: Ints, **values: Floats) -> pd.DataFrame:
    """One row a cell. As in a table, the ultimate rates have no duration."""
    columns: list[int | None] = [*grid.columns] if grid.by == "calendar_year" else [*grid.columns[:-1], None]
    keys: dict[str, Any] = {"age": np.repeat(ages, len(columns))}
    for name in ("calendar_year", "duration"):
        keys[name] = pd.array((columns if name == grid.by else [None] * len(columns)) * len(ages), dtype="Int64")
    return pd.DataFrame(keys | {name: value.ravel() for name, value in values.items()})


def graduation_results(graduations: Graduations) -> dict[str, list[Any]]:
    z = graduations.fitter.z
    curves = [(name, sex, curve) for name in graduations for sex, curve in graduations.result(name).curves.items()]
    return {
        "rates": [rate_rows(curve, z).assign(graduation=name, sex=sex) for name, sex, curve in curves],
        "residuals": [residual_rows(curve, z).assign(graduation=name, sex=sex) for name, sex, curve in curves],
        "parameters": [parameter_rows(curve).assign(graduation=name, sex=sex) for name, sex, curve in curves],
        "tests": [_test_row(graduations, *keyed) for keyed in curves],
        "warnings": [
            finding.about(f"sex {sex}").row(f"graduations.{name}")
            for name, sex, curve in curves
            for finding in curve.findings
        ]
        + [finding.row(f"graduations.{name}") for name in graduations for finding in graduations.result(name).findings],
    }


def _test_row(graduations: Graduations, name: str, sex: str, curve: Curve) -> dict[str, Any]:
    fitted = curve.source == name
    return asdict(curve.tests) | {
        "graduation": name,
        "sex": sex,
        "method": graduations.entries[name].method,
        "chosen": None if fitted else curve.source,
        "comparison": graduations.rivals(sex, curve)[0].source,
        "rank": graduations.rank(sex, curve) if fitted else None,
        "first_age": int(curve.grid.ages[0]),
        "last_age": int(curve.grid.ages[-1]),
        "base_year": graduations.result(name).base_year,
    }
