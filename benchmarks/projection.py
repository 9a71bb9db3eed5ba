"""CPU time of the stochastic projection models, beside pystmomo in the same run.

    pip install -r benchmarks/projection.txt
    python benchmarks/projection.py DATA.csv

DATA.csv holds year, age, deaths and central exposure for ages 55 to 89. StMoMo's times were recorded in R on its
`EWMaleData`, in another run, so those ratios are a guide only. Our times include the central forecast.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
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


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The median, after one run that warms up."""
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return median(times[1:])


def read_counts(path: str) -> Counts:
    grid = pd.read_csv(path).query("55 <= age <= 89").pivot(index="year", columns="age")
    deaths, exposure = grid["deaths"], grid["exposure"]
    return Counts(
        "data", "M", deaths.columns.to_numpy(), deaths.index.to_numpy(), deaths.to_numpy(), exposure.to_numpy()
    )


def project(counts: Counts, model: str, **settings: int) -> Projected:
    chosen = PROJECTION.validate_python({"model": model, "closing": False, **settings})
    return chosen.run(Populations([counts]), int(counts.years[-1]) + 50)


def report(task: str, ours: float, peer: float | None = None, note: str = "") -> None:
    line = f"{task:18}{1000 * ours:8.1f} ms"
    if task in STMOMO_SECONDS:
        line += f"   StMoMo {STMOMO_SECONDS[task] / ours:5.1f}x"
    if peer:
        line += f"   pystmomo {1000 * peer:7.1f} ms, {peer / ours:5.1f}x"
    print(f"{line}   {note}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    counts = read_counts(parser.parse_args().data)
    threadpool_limits(1, "blas")
    peers = {"lee_carter": (pystmomo.lc(), counts.exposure), "cbd": (pystmomo.cbd(), counts.initial_exposure)}
    fits = {
        name: partial(model.fit, counts.deaths.T, exposure.T, counts.ages, counts.years, wxt=counts.observed.T * 1.0)
        for name, (model, exposure) in peers.items()
    }
    for name in ("lee_carter", "cbd", "apc", "renshaw_haberman", "m7", "plat"):
        note = f"deviance {project(counts, name).surfaces['M'].fit.deviance:.3f}"
        note += f", theirs {fits[name]().deviance:.3f}" if name in fits else ""
        peer = seconds(fits[name], 9) if name in fits else None
        report(name, seconds(partial(project, counts, name), 25), peer, note)
    peer = seconds(partial(pystmomo.semiparametric_bootstrap, fits["lee_carter"](), 50, seed=1), 3)
    report("50 bootstraps", seconds(partial(project, counts, "lee_carter", bootstrap=50), 3), peer)
    projected = project(counts, "lee_carter")
    years = projected.last_fitted_year + 1, projected.last_fitted_year + 50
    peer = seconds(partial(pystmomo.simulate, fits["lee_carter"](), nsim=10_000, h=50, seed=1), 3)
    report("10,000 paths", seconds(lambda: sum(map(len, projected.paths(10_000, 1, *years))), 3), peer)


if __name__ == "__main__":
    main()
