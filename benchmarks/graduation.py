"""Whittaker-Henderson fits with REML, beside insurance-whittaker in the same run.

    uv pip install --target PEERS --no-deps -r benchmarks/graduation.txt
    PYTHONPATH=PEERS MORTALITY_REFERENCE_DATA=FOLDER python benchmarks/graduation.py

The data are the two simulated portfolios of the R package WH. A fit includes its standard errors. Times are the
median CPU time on one thread. Exits with 1 if a fit is slower than the peer's, or than WH's recorded time.
"""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from insurance_whittaker import WhittakerHenderson1D, WhittakerHenderson2D, WhittakerHendersonPoisson
from threadpoolctl import threadpool_limits

from mortality.core.arrays import Floats
from mortality.numerics.smoother import GaussianData, PoissonData, smooth

WH_RECORDED_SECONDS = 0.22
"""WH 2.0.0 in R, for the Poisson fit in two dimensions."""


def seconds(fit: Callable[[], object]) -> float:
    fit()
    times: list[float] = []
    while len(times) < 3 or sum(times) < 0.5:
        start = time.process_time()
        fit()
        times.append(time.process_time() - start)
    return median(times)


def portfolio(dimensions: int) -> tuple[Floats, Floats, Floats]:
    """Deaths, central exposure, and log rates with 0 where there are no deaths."""
    rows = pd.read_csv(Path(os.environ["MORTALITY_REFERENCE_DATA"]) / "peers" / f"input_wh_{dimensions}d.csv")
    if dimensions == 2:
        rows = rows.pivot(index="age", columns="duration")
    deaths, exposure = rows["deaths"].to_numpy(dtype=float), rows["central_exposure"].to_numpy(dtype=float)
    return deaths, exposure, np.log(np.divide(deaths, exposure, out=np.ones(deaths.shape), where=deaths > 0))


def main() -> int:
    threadpool_limits(1)
    (deaths, exposure, logs), (grid_deaths, grid_exposure, grid_logs) = portfolio(1), portfolio(2)
    ages = np.arange(len(deaths))
    cases = [
        (
            "1D Gaussian",
            lambda: smooth(GaussianData(logs, deaths, scaled=True), [2]).variance,
            seconds(lambda: WhittakerHenderson1D().fit(ages, logs, deaths)),
            "insurance-whittaker",
        ),
        (
            "1D Poisson",
            lambda: smooth(PoissonData(deaths, exposure), [2]).variance,
            seconds(lambda: WhittakerHendersonPoisson().fit(ages, deaths, exposure)),
            "insurance-whittaker",
        ),
        (
            "2D Gaussian",
            lambda: smooth(GaussianData(grid_logs, grid_deaths, scaled=True), [2, 2]).variance,
            seconds(lambda: WhittakerHenderson2D().fit(grid_logs, grid_deaths)),
            "insurance-whittaker",
        ),
        (
            "2D Poisson",
            lambda: smooth(PoissonData(grid_deaths, grid_exposure), [2, 2]).variance,
            WH_RECORDED_SECONDS,
            "WH, recorded",
        ),
    ]
    ratios = []
    for name, fit, theirs, peer in cases:
        ours = seconds(fit)
        ratios.append(ours / theirs)
        print(f"{name:12} ours {ours * 1000:7.1f} ms   {peer:20} {theirs * 1000:8.1f} ms   ratio {ratios[-1]:.3f}")
    return int(max(ratios) > 1)


if __name__ == "__main__":
    sys.exit(main())
