"""Factor models beside glum and lifelines, their memory, and what a range adds to a valuation. All data is simulated.

    pip install -r benchmarks/rating.txt
    python benchmarks/rating.py [regression] [survival] [memory] [range]

Times are CPU seconds on one thread.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any
from unittest import mock

import duckdb
import numpy as np
import pandas as pd
import yaml
from threadpoolctl import threadpool_limits

import mortality
from mortality.rating.fitting import fit_factors
from mortality.rating.frames import factor_results
from mortality.rating.model import RatedExperience, RatingData
from mortality.rating.observed import from_cells
from mortality.rating.settings import FactorModel
from mortality.simulation.pensioners import REGIONS, simulate_pensioners
from mortality.stages import valuation
from mortality.tables.frames import from_frame
from mortality.tables.rated import Predictor

EXAMPLE = Path(__file__).parents[1] / "examples" / "rating" / "study.yml"
YEARS = (2003, 2007)
FACTORS = REGIONS | {
    "trade": {"office": 0.9, "shop": 1.0, "works": 1.1, "mine": 1.3},
    "health": {"well": 1.0, "ill": 1.6},
}
TABLE = from_frame(mortality.table(soa={"M": 1595, "F": 1598}).rates)


def least_time(run: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = run()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def regression(_: Path, __: int) -> None:
    """Both start from cells in memory, each in the form that it reads, and end with the coefficients."""
    from glum import GeneralizedLinearRegressor

    levels = {"sex": ["F", "M"], "band": list("abcde")} | {name: list(own) for name, own in FACTORS.items()}
    cells = pd.DataFrame(
        product(*levels.values(), range(60, 100), range(2000, 2010)), columns=[*levels, "age", "calendar_year"]
    )
    force = -np.log1p(-np.where(cells["sex"] == "M", *(TABLE.rates(sex, cells["age"]) for sex in "MF")))
    ratio = np.prod([cells[name].map(own) for name, own in FACTORS.items()], axis=0)
    cells["exposure_years"], cells["phase"] = 50.0, "unknown"
    cells["deaths"] = np.random.default_rng(1).poisson(50 * force * ratio).astype(float)
    cells["segments"] = [json.dumps(row) for row in cells[list(levels)[1:]].to_dict("records")]
    cells = cells.astype(dict.fromkeys([*levels, "segments"], "category"))
    bases = {name: min(own) for name, own in levels.items()}
    model = FactorModel.model_validate({"table": "t", "factors": list(levels), "slopes": ["age"], "base_levels": bases})
    design, predictor = cells[list(levels)].assign(age=cells["age"] - 75.0), Predictor("poisson", 75, None, (50, 110))
    peer = GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True, gradient_tol=1e-8)
    theirs, _ = least_time(lambda: peer.fit(design, cells["deaths"], offset=np.log(50 * force)), 5)
    ours, fit = least_time(lambda: fit_factors(model, from_cells(cells, model, TABLE), predictor), 5)
    whole, _ = least_time(lambda: factor_results(RatedExperience("fit", model, RatingData(cells), TABLE)), 2)
    gap = np.abs(fit.optimum.estimates - np.append(peer.intercept_, peer.coef_)).max()
    print(f"{len(cells):,} cells: mortality {ours:.3f} s, glum {theirs:.3f} s, {theirs / ours:.1f} times as long.")
    print(f"The estimates differ by {gap:.1e}. With errors, tests, residuals and the held-out year: {whole:.3f} s.")


def survival(_: Path, __: int) -> None:
    """Gompertz's law with late entry, from a frame of lives to estimates with their errors."""
    import autograd.numpy as anp
    from lifelines.fitters import ParametricRegressionFitter

    class Gompertz(ParametricRegressionFitter):  # type: ignore[misc]
        _fitted_parameter_names = ["level", "slope"]
        fit_intercept = False

        def _log_hazard(self, params: Any, ages: Any, columns: Any) -> Any:
            return anp.dot(columns["level"], params["level"]) + params["slope"][0] * (ages - 75) / 10

        def _cumulative_hazard(self, params: Any, ages: Any, columns: Any) -> Any:
            return anp.exp(self._log_hazard(params, ages, columns)) * 10 / params["slope"][0]

    lives = simulate_pensioners(1_000_000, TABLE, YEARS, seed=1)[["entry_age", "exit_age", "death", "sex", "region"]]
    keys = {"factors": ["sex", "region"], "base_levels": {"sex": "F", "region": "north"}}
    ours, fit = least_time(lambda: mortality.rate(lives, "gompertz", **keys), 2)
    start = {"level": np.array([-3.5, 0, 0, 0]), "slope": np.ones(1)}
    formulas = {"level": "sex + region", "slope": "1"}
    theirs, peer = least_time(
        lambda: Gompertz().fit(lives, "exit_age", "death", formulas, entry_col="entry_age", initial_point=start), 1
    )
    print(f"1,000,000 lives: mortality {ours:.2f} s, lifelines {theirs:.2f} s, {theirs / ours:.1f} times as long.")
    print(f"Log-likelihoods: {fit.fits['log_likelihood'][0]:.3f} and {peer.log_likelihood_:.3f}.")


def build(folder: Path, study: dict[str, Any], *selected: str, **environment: str) -> Any:
    """Run `mortality build`, and give what it used."""
    (folder / "study.yml").write_text(yaml.safe_dump(study))
    command = str(Path(sys.executable).with_name("mortality"))
    arguments = [command, "build", str(folder / "study.yml"), "--out", str(folder), "--quiet", "--select", *selected]
    _, status, usage = os.wait4(os.posix_spawn(command, arguments, os.environ | environment), 0)
    if status:
        sys.exit("The build failed.")
    return usage


def write_extract(folder: Path, contracts: int, factors: dict[str, dict[str, float]]) -> dict[str, Any]:
    """In parts, so that this process stays small: a child starts with its parent's peak of memory."""
    for part, first in enumerate(range(0, contracts, 500_000)):
        rows = simulate_pensioners(min(500_000, contracts - first), TABLE, YEARS, part, factors)
        rows = rows.drop(columns=["entry_age", "exit_age", "death"]).assign(policy_id=rows["policy_id"] + first)
        rows.to_parquet(folder / f"part_{part:03}.parquet")
    duckdb.connect(config={"memory_limit": "300MB", "threads": 1}).sql(f"from '{folder}/part_*.parquet'").write_parquet(
        str(folder / "extract.parquet")
    )
    return {"file": "extract.parquet", "segments": list(factors)}


def memory(folder: Path, contracts: int) -> None:
    example, factors = yaml.safe_load(EXAMPLE.read_text()), ["sex", "amount_band", *FACTORS]
    study = {key: example[key] for key in ("window", "exposure")} | {
        "inputs": {"policies": write_extract(folder, contracts, FACTORS)},
        "factor_models": {
            "rated": {"table": {"soa": {"M": 1595, "F": 1598}}, "factors": factors},
            "law": {"method": "makeham_beard", "factors": factors},
        },
    }
    usage = build(folder, study, "+mortality__factor_estimates", MORTALITY_MEMORY_LIMIT="1GB")
    print(f"{contracts:,} contracts, five factors, a regression and a law, from the file to the estimates:")
    print(f"{usage.ru_maxrss * 1024 / 1e9:.2f} GB at most, {usage.ru_utime + usage.ru_stime:.0f} s of CPU")


def added_by_range(folder: Path, _: int) -> None:
    """The example's rated table on 200,000 contracts. The valuation's stage runs again, with and without the range."""
    study, extract = yaml.safe_load(EXAMPLE.read_text()), write_extract(folder, 200_000, REGIONS)
    study["inputs"] |= {"policies": extract, "portfolio": extract}
    study["valuations"]["year_end"] |= {"tables": ["best_estimate"]}
    study |= {"tables": {"best_estimate": study["tables"]["best_estimate"]}, "strict": False}
    del study["factor_models"]["law"]
    usage = build(folder, study, "+mortality__reserves", "+mortality__reserve_uncertainty")
    with duckdb.connect(folder / "mortality.duckdb", config={"threads": 1}) as database:
        fits = [database.table(f"int_mortality__{name}") for name in ("graduations", "projections", "factor_models")]
        first = ["stg_mortality__study", "int_mortality__tables", "int_mortality__portfolio_cells"]
        others = "portfolio_people", "movement_cells", "assurance_cells", "measured_lapses"
        first += [f"int_mortality__{name}" for name in others]
        last = [
            "int_mortality__table_cells",
            "mortality__exposure",
            "mortality__exposure_detail",
            "stg_mortality__population",
        ]
        arguments: list[Any] = [database, *map(database.table, first), fits, *map(database.table, last)]
        with_range, _ = least_time(lambda: valuation.portfolio_stage(*arguments), 2)
        with mock.patch("mortality.valuation.portfolio.reserve_ranges", return_value=[]):
            without, _ = least_time(lambda: valuation.portfolio_stage(*arguments), 2)
    added, whole = with_range - without, usage.ru_utime + usage.ru_stime
    print(f"It takes {added:.2f} s: {added / (whole - added):.0%} of the {whole - added:.1f} s to build reserves,")
    print(f"and {added / without:.0%} of the {without:.2f} s in which Python values the cells.")


if __name__ == "__main__":
    parts = {"memory": memory, "range": added_by_range, "regression": regression, "survival": survival}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--contracts", type=int, default=10_000_000, help="for `memory`")
    options = parser.parse_args()
    threadpool_limits(1)
    for part in options.parts:
        with tempfile.TemporaryDirectory() as temporary:
            parts[part](Path(temporary), options.contracts)
