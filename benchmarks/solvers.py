"""Why models with an estimated b(x) keep a solver of their own: variable projection beside the shared Newton's method.

    MORTALITY_REFERENCE_DATA=FOLDER python benchmarks/solvers.py

Both fit Renshaw-Haberman to ages 55 to 89 in the last 50 years of each population and sex, from the same start.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats
from mortality.numerics.families import Poisson
from mortality.numerics.newton import Move, newton
from mortality.numerics.threads import one_thread
from mortality.projection.models.stochastic import fitter
from mortality.projection.models.stochastic.fitter import maximise
from mortality.projection.models.stochastic.structure import Cells, Coefficients, Structure, weigh
from mortality.projection.population import to_populations

STRUCTURE = Structure(Poisson(), loadings=None, age_term=True, cohort_constraints=1)


def joint(cells: Cells) -> bool:
    """Whether steps in all parameters at once converge."""
    eta = fitter._crude_predictor(STRUCTURE, cells)
    own = fitter._Fitter(STRUCTURE, cells)
    start = vars(own._project(fitter._first_loading(cells, eta), eta).terms).values()
    ends = np.cumsum([part.size for part in start])[:-1]

    def examine(point: Floats) -> tuple[float, Callable[[], Move[None]]]:
        terms = Coefficients(
            *(part.reshape(like.shape) for part, like in zip(np.split(point, ends), start, strict=True))
        )
        eta = cells.predictor(terms) * own.weighted

        def move() -> Move[None]:
            step = own.equations.newton(terms, *own._moments(eta))
            change = cells.predictor(replace(step, b=terms.b)) + terms.k @ step.b
            return Move(
                np.concatenate([part.ravel() for part in vars(step).values()]),
                own._size(change) < fitter.TOLERANCE,
                None,
            )

        return float(np.vdot(cells.exposure, np.exp(eta)) - np.vdot(cells.deaths, eta)), move

    return newton(
        examine, np.concatenate([part.ravel() for part in start]), own.rounding, fitter.MAX_ITERATIONS
    ).converged


def main() -> None:
    one_thread()
    rows = pd.read_csv(Path(os.environ["MORTALITY_REFERENCE_DATA"]) / "data/population/hmd_deaths_exposures.csv.gz")
    populations = to_populations(rows.assign(record_number=0, unreadable=None, mx=np.nan, qx=np.nan))
    series = [counts.within((55, 89)) for sexes in populations.values() for counts in sexes.values()]
    fits = [weigh(counts, STRUCTURE, counts.years[-50:], 3) for counts in series]
    for name, solve in ("variable projection", lambda cells: maximise(STRUCTURE, cells).converged), ("joint", joint):
        start, converged = time.process_time(), 0
        for cells in fits:
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                converged += solve(cells)
        print(f"{name:20} {converged} of {len(fits)} converge, in {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main()
