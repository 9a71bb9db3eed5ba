"""Run the study's backtests."""

from dataclasses import asdict

import pandas as pd

from mortality.errors import located
from mortality.projection.data import Populations
from mortality.stages.projection_evidence import grid
from mortality.study.schema import Study


def backtest_results(study: Study, populations: Populations) -> dict[str, list[pd.DataFrame]]:
    """The results `backtest_scores` and `backtest_rates` of a bundle."""
    scores, rates = [], []
    for name, backtest in study.backtests.items():
        with located(f"backtests.{name}"):
            trials = backtest.run(study.projections, populations, study.horizon)
        rows = []
        for trial in trials:
            seen = trial.observed
            keys = {"backtest": name, "projection": trial.projection, "sex": seen.sex}
            years = {"cutoff_year": backtest.cutoff_year, "last_year": seen.years[-1]}
            rows.append(keys | years | asdict(trial.score()) | {"confidence": trial.confidence})
            cells = grid(seen.ages, seen.years, observed_qx=seen.qx, qx=trial.q, lower=trial.lower, upper=trial.upper)
            rates.append(cells.dropna(subset="observed_qx").assign(**keys))
        table = pd.DataFrame(rows).astype({"coverage": float})
        scores.append(table.assign(rank=table.groupby("sex")["root_mean_squared_error"].rank(method="min")))
    return {"backtest_scores": scores, "backtest_rates": rates}
