"""Value an assessment's liabilities on the simulated paths and the refits of a projection.

Only the present values of a path are kept, and not its rates, to bound memory.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.longevity.basis_risk import chance_variance, trend_gap_variance
from mortality.longevity.death_cover import CoverValue
from mortality.longevity.hedges import Hedge, effectiveness
from mortality.longevity.rebasing import stressed
from mortality.longevity.refits import OneYear, Refitter, harrell_davis
from mortality.longevity.settings import Assessment, Liability, WholeBook
from mortality.projection.result import Projected
from mortality.tables.table import Table
from mortality.valuation.risk.path_values import Paths, PathValue

Row = dict[str, Any]
SHARES = np.arange(1, 100) / 100
REFITS_AT_ONCE = 32


@dataclass(frozen=True)
class ProjectedLiability:
    """A liability on the central rates of a projection: rebased to a table, or else the population's own."""

    table_name: str | None
    liability: Liability
    rates: Table

    @property
    def labels(self) -> Row:
        return {"table_name": self.table_name} | self.liability.labels

    @cached_property
    def value(self) -> PathValue:
        return self.liability.path_value(self.rates)


def simulate(
    assessment: Assessment,
    projected: Projected,
    exposed: list[ProjectedLiability],
    hedges: dict[str, tuple[Hedge, Table]],
    cover: CoverValue | None,
) -> tuple[Floats, list[tuple[str, Row]]]:
    """Return each liability's value on each path, of shape (liabilities, paths), and the result rows made from them."""
    values: list[PathValue | CoverValue] = [*(item.value for item in exposed), *filter(None, [cover])]
    # The paths start in the last fitted year, where they equal the central rates. Earlier years take that ratio of 1.
    central, first_year = projected.table(), projected.last_fitted_year
    ends = [value.last_year for value in values] + [hedge.year + hedge.term for hedge, _ in hedges.values()]
    chunks = []
    for q in projected.paths(
        assessment.paths, assessment.seed, first_year, min(max(first_year, *ends), int(projected.years[-1]))
    ):
        paths = Paths.of(central, first_year, q)
        chunks.append([value.on(paths) for value in values] + [hedge.on(paths, on) for hedge, on in hedges.values()])
    outcomes = np.concatenate(chunks, axis=1)
    gains: dict[str | None, Any] = dict(zip(hedges, outcomes[len(values) :], strict=True))
    if len(gains) > 1:
        gains[None] = sum(gains.values())

    rows: list[tuple[str, Row]] = []
    for item, outcome in zip(exposed, outcomes, strict=False):
        is_book = isinstance(item.liability, WholeBook)
        net = outcome + outcomes[len(exposed)] - cover.central if cover and is_book else None
        rows += _quantiles(assessment, item, outcome, net)
        if gains and isinstance(item.liability, WholeBook):
            chance = chance_variance(item.liability.book, item.rates) + (cover.variance if cover else 0)
            gap = trend_gap_variance(item.liability.book, item.rates, assessment.trend_gap)
            for name, gain in gains.items():
                row = effectiveness(outcome if net is None else net, gain, chance, gap)
                rows.append(("hedge_effectiveness", {"table_name": item.table_name, "hedge": name} | row))
    return outcomes[: len(exposed)], rows


def _quantiles(
    assessment: Assessment, item: ProjectedLiability, outcome: Floats, net: Floats | None
) -> Iterator[tuple[str, Row]]:
    central = item.value.central
    for confidence in dict.fromkeys(assessment.confidence):
        quantile = float(np.quantile(outcome, confidence))
        row: Row = {"confidence": confidence, "central_value": central, "mean_value": float(outcome.mean())}
        row |= {"quantile_value": quantile, "increase": quantile / central - 1}
        row["net_increase"] = None if net is None else float(np.quantile(net, confidence)) / central - 1
        yield "unexpected", item.labels | row
    for share, quantile in zip(SHARES, np.quantile(outcome, SHARES), strict=True):
        yield "distribution", item.labels | {"share_of_paths": share, "increase": quantile / central - 1}


def one_year_risk(
    assessment: Assessment,
    settings: OneYear,
    refitter: Callable[[int], Refitter],
    exposed: list[ProjectedLiability],
    run_off: Floats,
) -> tuple[list[Row], list[Finding]]:
    """The one-year value-at-risk of each liability, beside its run-off figure and the standard shock.

    `refitter` is called with the last year to project. `run_off` holds each liability's value on the paths.
    """
    outcomes = _on_refits(
        refitter(max(item.value.last_year for item in exposed)), exposed, settings.refits, assessment.seed
    )
    failed, level, rows, findings = settings.refits - outcomes.shape[1], settings.confidence, [], []
    for item, outcome, on_paths in zip(exposed, outcomes, run_off, strict=True):
        central, mean, quantile = item.value.central, float(outcome.mean()), harrell_davis(outcome, level)
        shocked = item.liability.measure(stressed(item.rates, {"U": {0: 1 - assessment.shock}}))[0]
        row: Row = {"confidence": level, "central_value": central, "mean_value": mean, "quantile_value": quantile}
        row |= {"one_year_increase": quantile / mean - 1, "shock_increase": shocked / central - 1}
        row |= {"run_off_increase": float(np.quantile(on_paths, level)) / central - 1}
        rows.append(item.labels | row | {"refits": settings.refits, "failed_refits": failed})
    if failed > settings.refits * (1 - level):
        message = (
            f"{failed:,} of {settings.refits:,} refits failed, which is more than lie beyond the quantile, so the "
            "one-year figure may be too low. Choose a simpler `model`, or narrow its `ages`."
        )
        findings.append(Finding("one_year_refits_failed", message, records=failed))
    return rows, findings


def _on_refits(refitter: Refitter, exposed: list[ProjectedLiability], count: int, seed: int) -> Floats:
    """Each liability's value on each refit that succeeded. A refit is rebased anew, so that a table keeps its level."""
    central, first_year = refitter.central.table(), int(refitter.central.years[0])
    rates, chunks = (refit.q for refit in refitter.refits(count, seed) if refit), []
    bases = [item.rates.base_year if item.table_name else None for item in exposed]
    while batch := list(islice(rates, REFITS_AT_ONCE)):
        paths = Paths.of(central, first_year, np.stack(batch))
        rebased = {
            year: replace(paths, ratios=paths.ratios / paths.ratios[:, [year - first_year]]) if year else paths
            for year in set(bases)
        }
        chunks.append([item.value.on(rebased[year]) for item, year in zip(exposed, bases, strict=True)])
    if not chunks:
        raise MortalityError("every refit failed. Choose a simpler model, or narrow its `ages`.")
    return np.concatenate(chunks, axis=1)
