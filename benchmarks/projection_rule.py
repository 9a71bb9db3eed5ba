"""Choose the rule of the recommended projection, on hmd_deaths_exposures.csv.gz alone.

    MORTALITY_REFERENCE_DATA=FOLDER python benchmarks/projection_rule.py

The score is the mean absolute error in the years lived from 65 to 90, each horizon's relative to the best at it.
"""

import os
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401  (so that the limit on threads reaches its BLAS)
from threadpoolctl import threadpool_limits

from mortality.core.arrays import Floats
from mortality.numerics.rates import q_from_m
from mortality.projection.backtest import years_lived
from mortality.projection.data import Populations
from mortality.projection.models.recommended.model import Recommended
from mortality.projection.models.recommended.paths import TrendPaths
from mortality.projection.models.recommended.rule import RULE, STANDARD_RATE, standard_improvement
from mortality.projection.models.recommended.terms import fit_trend, long_term_improvement, projected_log_rates
from mortality.projection.population import NUMBERS, to_populations

CUTOFFS = range(1975, 2011, 5)
HORIZONS = np.array([5, 10, 20, 30])
LAST_ORDINARY_YEAR = 2019
FITS = {"half_life": (3, 5, 10), "cohort_step": (0.003, 0.01, 0.02)}
FORECASTS = {
    "cohort_kept": (0.8, 0.9, 0.95, 1),
    "own_kept": (0.7, 0.9),
    "follow_faster": (0, 1),
    "standard_weight": (0, 0.25, 0.5),
}
"""The standard was read off these same years, which flatters it. So it may have half the weight at most."""
SPREADS = (1.0, 1.2, 1.4, 1.6, 1.8)


def read(name: str) -> Populations:
    rows = pd.read_csv(Path(os.environ["MORTALITY_REFERENCE_DATA"]) / "data" / "population" / name)
    rows = rows.rename(columns={"country": "population"}).reindex(columns=["population", "sex", *NUMBERS, "unreadable"])
    return to_populations(rows.assign(record_number=rows.index))


def choosing_cases(populations: Populations) -> list[tuple[str, int]]:
    """Each cut-off with 25 years before it. England and Wales would count the United Kingdom twice."""
    names = [name for name in populations if name != "GBRTENW"]
    return [
        (name, cutoff)
        for name, cutoff in product(names, CUTOFFS)
        if populations[name]["M"].years[0] + 24 <= cutoff <= populations[name]["M"].years[-1] - 5
    ]


def show_standard(populations: Populations) -> None:
    slopes = []
    for name, sex in product({name for name, _ in choosing_cases(populations)}, "MF"):
        cells = populations[name][sex].within((20, 99), (1970, 2014))
        deaths, exposure = (one.reshape(len(cells.years), -1, 5).sum(axis=2) for one in (cells.deaths, cells.exposure))
        slopes.append(-np.polyfit(cells.years, np.log(deaths / exposure), 1)[0])
    ages = np.arange(22, 100, 5)
    table = pd.DataFrame({"1970 to 2014": np.mean(slopes, axis=0), "standard": standard_improvement(ages)}, ages)
    print((100 * table.T).round(1).to_string())


def outcomes(populations: Populations, cases: list[tuple[str, int]]) -> Floats:
    """The observed years lived, of shape (cases, sexes, horizons); NaN beyond the data."""
    observed = np.full((len(cases), 2, len(HORIZONS)), np.nan)
    for seen, (name, cutoff) in zip(observed, cases, strict=True):
        for own, sex in zip(seen, "MF", strict=True):
            cells = populations[name][sex].within((65, 89))
            known = cutoff + HORIZONS <= min(cells.years[-1], LAST_ORDINARY_YEAR)
            own[known] = years_lived(cells.qx[cutoff + HORIZONS[known] - cells.years[0]])
    return observed


def choose_centre(populations: Populations, cases: list[tuple[str, int]]) -> None:
    observed, rows = outcomes(populations, cases), []
    for fit in product(*FITS.values()):
        base, terms = replace(RULE, **dict(zip(FITS, fit, strict=True))), []
        for name, cutoff in cases:
            years = max(cutoff - 49, int(populations[name]["M"].years[0])), cutoff
            terms.append([fit_trend(populations[name][sex].within((0, 100), years), base) for sex in "MF"])
        for forecast in product(*FORECASTS.values()):
            rule, log_rates = replace(base, **dict(zip(FORECASTS, forecast, strict=True))), []
            for sexes in terms:
                long_term = long_term_improvement(sexes, rule, STANDARD_RATE)
                log_rates.append([projected_log_rates(one, long_term, rule, 30)[HORIZONS - 31, 65:90] for one in sexes])
            errors = years_lived(q_from_m(np.exp(log_rates))) - observed
            rows.append(asdict(rule) | dict(zip(HORIZONS, np.nanmean(np.abs(errors), axis=(0, 1)), strict=True)))
    table = pd.DataFrame(rows)
    table["score"] = (table[HORIZONS] / table[HORIZONS].min()).mean(axis=1)
    print(f"{len(cases)} cases, {len(table)} rules\n{table.nsmallest(8, 'score').round(3).to_string(index=False)}")
    for key in (*FITS, *FORECASTS):
        print(f"best by {key}:\n{table.loc[table.groupby(key)['score'].idxmin()].round(3).to_string(header=False)}")


def choose_spread(populations: Populations, cases: list[tuple[str, int]]) -> None:
    """The rule takes the least spread whose 95% intervals hold 95% of the outcomes at every horizon."""
    observed, bounds = outcomes(populations, cases), []
    for name, cutoff in cases:
        model = Recommended(population=name, closing=False, order_sexes=False)
        paths = model.run(populations.until(cutoff), cutoff + 30).simulator
        assert isinstance(paths, TrendPaths)
        paths = replace(paths, log_rates=paths.log_rates[..., 65:90], ages=paths.ages[65:90])
        drawn = [np.concatenate(list(replace(paths, spread=spread)(640, cutoff, 30))) for spread in SPREADS]
        bounds.append(np.quantile(years_lived(np.array(drawn)[:, :, :, HORIZONS - 1]), [0.025, 0.975], axis=1))
    lower, upper = np.moveaxis(bounds, 0, 2)
    held = ((lower <= observed) & (observed <= upper)).sum(axis=(1, 2)) / np.isfinite(observed).sum(axis=(0, 1))
    print("Held, by spread and horizon:", pd.DataFrame(held, SPREADS, HORIZONS).round(3), sep="\n")
    print("Width:", pd.DataFrame((upper - lower).mean(axis=(1, 2)), SPREADS, HORIZONS).round(2), sep="\n")


def main() -> None:
    threadpool_limits(1, "blas")
    populations = read("hmd_deaths_exposures.csv.gz")
    cases = choosing_cases(populations)
    show_standard(populations)
    choose_centre(populations, cases)
    choose_spread(populations, cases)


if __name__ == "__main__":
    main()
