"""CPU time of the stochastic projection models, beside pystmomo in the same run.

    uv pip install --target PEERS --overrides requirements.txt -r benchmarks/projection.txt
    PYTHONPATH=PEERS MORTALITY_REFERENCE_DATA=FOLDER python benchmarks/projection.py

pystmomo asks for an older pandas, hence the overrides. The data is StMoMo's `EWMaleData` at ages 55 to 89. StMoMo's
times were recorded in R, in another run, so those ratios are a guide only. Our times include the central forecast.
"""

import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import pandas as pd
import pystmomo
from pydantic import TypeAdapter
from threadpoolctl import threadpool_limits

from mortality.projection.data import Counts, Populations
from mortality.projection.models import Projection
from mortality.projection.result import Projected

PROJECTION = TypeAdapter(Projection)
STMOMO_SECONDS = {"lee_carter": 0.33, "renshaw_haberman": 0.26, "m7": 0.18, "50 bootstraps": 5.0}


def seconds(repeats: int, *tasks: Callable[[], object]) -> list[float]:
    """Each task's median, after one run that warms up. The tasks take turns, so that other load slows them alike."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(repeats + 1):
        for task, own in zip(tasks, times, strict=True):
            start = time.process_time()
            task()
            own.append(time.process_time() - start)
    return [median(own[1:]) for own in times]


def read_counts() -> Counts:
    path = Path(os.environ["MORTALITY_REFERENCE_DATA"]) / "peers" / "input_ew_male.csv"
    grid = pd.read_csv(path).query("55 <= age <= 89").pivot(index="year", columns="age")
    deaths, exposure = grid["deaths"], grid["central_exposure"]
    return Counts(
        "data", "M", deaths.columns.to_numpy(), deaths.index.to_numpy(), deaths.to_numpy(), exposure.to_numpy()
    )


def project(counts: Counts, model: str, **settings: int) -> Projected:
    chosen = PROJECTION.validate_python({"model": model, "closing": False, "years": (1961, 2011), **settings})
    return chosen.run(Populations([counts]), int(counts.years[-1]) + 50)


def report(task: str, times: list[float], note: str = "") -> None:
    ours, *peers = times
    line = f"{task:18}{1000 * ours:8.1f} ms"
    if task in STMOMO_SECONDS:
        line += f"   StMoMo {STMOMO_SECONDS[task] / ours:5.1f}x"
    for peer in peers:
        line += f"   pystmomo {1000 * peer:7.1f} ms, {peer / ours:5.1f}x"
    print(f"{line}   {note}")


def main() -> None:
    counts = read_counts()
    threadpool_limits(1, "blas")
    peers = {"lee_carter": (pystmomo.lc(), counts.exposure), "cbd": (pystmomo.cbd(), counts.initial_exposure)}
    fits = {
        name: partial(model.fit, counts.deaths.T, exposure.T, counts.ages, counts.years, wxt=counts.observed.T * 1.0)
        for name, (model, exposure) in peers.items()
    }
    for name in ("lee_carter", "cbd", "apc", "renshaw_haberman", "m7", "plat"):
        note = f"deviance {project(counts, name).surfaces['M'].fit.deviance:.3f}"
        note += f", theirs {fits[name]().deviance:.3f}" if name in fits else ""
        report(name, seconds(25, partial(project, counts, name), *([fits[name]] if name in fits else [])), note)
    theirs, ours = fits["lee_carter"](), project(counts, "lee_carter")
    refits = partial(pystmomo.semiparametric_bootstrap, theirs, 50, seed=1)
    report("50 bootstraps", seconds(5, partial(project, counts, "lee_carter", bootstrap=50), refits))
    years = ours.last_fitted_year + 1, ours.last_fitted_year + 50
    paths = partial(pystmomo.simulate, theirs, nsim=10_000, h=50, seed=1)
    report("10,000 paths", seconds(5, lambda: sum(map(len, ours.paths(10_000, 1, *years))), paths))


if __name__ == "__main__":
    main()
