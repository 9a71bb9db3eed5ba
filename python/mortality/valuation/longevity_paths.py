"""An assessment's results on the paths of one projection. Of each path only a few values are kept."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality.projection.result import Projected
from mortality.tables.table import Table
from mortality.valuation.assessment import Assessment, Liability, WholeBook
from mortality.valuation.hedges import Hedge, effectiveness
from mortality.valuation.path_values import Paths

Row = dict[str, Any]
SHARES = np.arange(1, 100) / 100


@dataclass(frozen=True)
class Exposed:
    """A liability on the central rates of a projection: rebased to a table, or else the population's own."""

    table_name: str | None
    liability: Liability
    rates: Table


def simulate(
    one: Assessment, projected: Projected, exposed: list[Exposed], hedges: dict[str, tuple[Hedge, Table]]
) -> Iterator[tuple[str, Row]]:
    central, values = projected.table(), [each.liability.path_value(each.rates) for each in exposed]
    first_year = projected.last_fitted_year  # its ratio of 1 serves for every earlier year
    ends = [value.last_year for value in values] + [hedge.year + hedge.term for hedge, _ in hedges.values()]
    chunks = []
    for q in projected.paths(one.paths, one.seed, first_year, min(max(first_year, *ends), int(projected.years[-1]))):
        paths = Paths.of(central, first_year, q)
        chunks.append([value.on(paths) for value in values] + [hedge.on(paths, on) for hedge, on in hedges.values()])
    outcomes = np.concatenate(chunks, axis=1)
    gains: dict[str | None, Any] = dict(zip(hedges, outcomes[len(values) :], strict=True))
    if len(gains) > 1:
        gains[None] = sum(gains.values())

    for each, value, outcome in zip(exposed, values, outcomes, strict=False):
        for confidence in dict.fromkeys(one.confidence):
            quantile = float(np.quantile(outcome, confidence))
            row = {"confidence": confidence, "central_value": value.central, "mean_value": float(outcome.mean())}
            row |= {"quantile_value": quantile, "increase": quantile / value.central - 1}
            yield "unexpected", {"table_name": each.table_name} | each.liability.labels | row
        for share, quantile in zip(SHARES, np.quantile(outcome, SHARES), strict=True):
            row = {"share_of_paths": share, "increase": quantile / value.central - 1}
            yield "distribution", {"table_name": each.table_name} | each.liability.labels | row
        if isinstance(each.liability, WholeBook):
            for name, gain in gains.items():
                yield (
                    "hedge_effectiveness",
                    {"table_name": each.table_name, "hedge": name} | effectiveness(outcome, gain),
                )
