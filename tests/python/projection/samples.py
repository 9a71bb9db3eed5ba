"""Real and simulated populations for the tests."""

from functools import cache

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from harness import reference
from mortality.projection.data import Counts, Populations
from mortality.projection.models import Projection
from mortality.projection.population import NUMBERS, to_populations

AGES, YEARS = np.arange(60, 90), np.arange(1980, 2011)
MODELS = ["lee_carter", "cbd", "apc", "renshaw_haberman", "m7", "plat"]
_PROJECTION = TypeAdapter(Projection)


def model(name="lee_carter", **settings):
    return _PROJECTION.validate_python({"model": name, **settings})


def staged(rows):
    """Rows as stg_mortality__population holds them."""
    rows = pd.DataFrame(rows).reindex(columns=["population", "sex", *NUMBERS, "unreadable"])
    return rows.assign(record_number=np.arange(1, len(rows) + 1))


@cache
def real(file):
    rows = pd.read_csv(reference(f"data/population/{file}")).rename(columns={"country": "population"})
    return to_populations(staged(rows))


def gompertz(improvement=0.02, level=0.01):
    """Central rates of shape (years, ages): `level` at the first age in the last year, and a steady improvement."""
    return level * np.exp(0.09 * (AGES - AGES[0])) * (1.0 - improvement) ** (YEARS - YEARS[-1])[:, None]


def counts(m, exposure=1e5, sex="M", seed=None):
    """The expected deaths or, with a seed, simulated ones."""
    exposure = np.broadcast_to(exposure, m.shape).astype(float)
    deaths = m * exposure if seed is None else np.random.default_rng(seed).poisson(m * exposure).astype(float)
    return Counts("simulated", sex, AGES, YEARS, deaths, exposure)


def wandering(seed=0, exposure=1e5):
    """Both sexes, simulated with a shared random walk, a smaller one of their own, and a cohort effect."""
    generator = np.random.default_rng(seed)
    shared, *own = generator.normal(0, [[0.02], [0.01], [0.01]], (3, len(YEARS))).cumsum(axis=1)[..., None]
    cohort = generator.normal(0, 0.02, len(YEARS) + len(AGES))[YEARS[:, None] - YEARS[0] + AGES[-1] - AGES]
    tilt = np.linspace(1.5, 0.5, len(AGES))
    return Populations(
        counts(
            gompertz(0, level) * np.exp(tilt * (shared + walk - 0.02 * (YEARS - 2010)[:, None]) + cohort),
            exposure,
            sex,
            seed,
        )
        for sex, level, walk in zip("MF", (0.01, 0.005), own, strict=True)
    )


def run(data, name="lee_carter", horizon=2060, **settings):
    populations = Populations([data]) if isinstance(data, Counts) else data
    return model(name, **settings).run(populations, horizon)


def parameters(projected, sex="M"):
    return {parameter.name: parameter.values for parameter in projected.surfaces[sex].parameters}


def force(projected, age, year, sex="M"):
    return -np.log1p(-projected.table().rates(sex, age, year))
