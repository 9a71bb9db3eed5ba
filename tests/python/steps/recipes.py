"""Make tables from recipes without dbt."""

from pathlib import Path

import numpy as np
import pandas as pd

from mortality.recipes.assembly import Assembly
from mortality.recipes.recipe import Recipe
from mortality.tables.table import Table

MEASURES = ["deaths", "initial_exposure_years", "amount_deaths", "amount_initial_exposure_years"]


def period(first_age, base_year=None, **curves):
    return Table.period({sex: (first_age, np.array(q, dtype=float)) for sex, q in curves.items()}, base_year)


def cells(rows):
    """Cells of experience. By default the lives are men in payment, and each has an amount of 1."""
    frame = pd.DataFrame(rows).rename(columns={"exposure": "initial_exposure_years"})
    defaults = {
        "sex": "M",
        "calendar_year": 2000,
        "duration": 6,
        "phase": "payment",
        "exposure_years": frame["initial_exposure_years"],
        "amount_deaths": frame["deaths"],
        "amount_initial_exposure_years": frame["initial_exposure_years"],
        "amount_exposure_years": frame["initial_exposure_years"],
        "squared_amount_exposure_years": frame["initial_exposure_years"],
    }
    return frame.assign(**{name: value for name, value in defaults.items() if name not in frame})


def make(base, *steps, experience=None, **others):
    """The assembled table. `base` is a table or a source, and `others` are tables that steps may name."""
    if isinstance(base, Table):
        others, base = {**others, "start": base}, "start"
    recipe = Recipe.model_validate({"base": base, "steps": list(steps)})
    empty = pd.DataFrame(columns=["sex", "age", "calendar_year", "duration", "phase", *MEASURES])
    return Assembly({"made": recipe}, others, 2060, Path(), empty if experience is None else experience).get("made")
