import json

import numpy as np
import pandas as pd
import pytest

from harness import DATA
from mortality.graduation.collection import Graduations
from mortality.graduation.fitting import Fitter
from mortality.recipes.assembly import Assembly
from mortality.study.load import parse_study

ABSENT = {"sex": "U", "calendar_year": np.nan, "duration": np.nan, "phase": "unknown", "segments": None}
AMOUNTS = ["amount_deaths", "amount_exposure_years", "amount_initial_exposure_years", "squared_amount_exposure_years"]


@pytest.fixture
def graduate(tmp_path):
    """A study's graduations without dbt, on rows with age, deaths and initial `exposure`."""

    def run(rows, graduations, **sections):
        text = json.dumps({"inputs": {"experience": {"file": "x.csv"}}, "graduations": graduations, **sections})
        study = parse_study(text, "study.yml")
        defaults = ABSENT | dict.fromkeys(AMOUNTS, np.nan)
        defaults |= {
            "initial_exposure_years": rows["exposure"],
            "exposure_years": rows["exposure"] - rows["deaths"] / 2,
        }
        cells = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})

        def open_context(fitted):
            return Assembly(study.tables, fitted, study.horizon, tmp_path, cells).context

        fitter = Fitter(cells, study.crude_rates, study.graduation_tests, study.exposure.duration_from)
        return Graduations(study.graduations, fitter, open_context)

    return run


@pytest.fixture
def curve(graduate):
    """The unisex curve of one graduation."""
    return lambda rows, **method: graduate(rows, {"g": method}).result("g").curves["U"]


@pytest.fixture(scope="session")
def thesis():
    """The real deaths and exposure of Sauvé's credit life portfolio."""
    return pd.read_csv(DATA / "credit_life_experience.csv")


@pytest.fixture(scope="session")
def simulate():
    """Simulated binomial deaths on every combination of the keys. `q` and `lives` are functions of the rows."""

    def run(q, lives, seed=1, **keys):
        rows = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)
        rows["exposure"] = lives(rows) if callable(lives) else lives
        return rows.assign(deaths=np.random.default_rng(seed).binomial(rows["exposure"], q(rows)))

    return run
