"""Simulated books whose factors, table and trend are known. Run with -s for the figures of the manual."""

from dataclasses import replace

import numpy as np
import pytest

from mortality.ingest.open.soa_population import soa_population
from mortality.numerics.threads import one_thread
from mortality.projection.population import to_populations
from mortality.simulation.pensioners import AMOUNT_BANDS, REGIONS, simulate_pensioners
from mortality.study.schema import Study
from mortality.tables.table import Table
from rating.ranges import contracts, fit_lives, ranges

pytestmark = pytest.mark.full
YEARS, BASES = (2003, 2007), {"sex": "M", "region": "centre", "amount_band": 4000}
TRUE = {"F": 1.0} | REGIONS["region"] | {str(low): one for low, one in AMOUNT_BANDS.items()}
AGES = np.arange(60, 122)
GOMPERTZ = Table.period(
    dict.fromkeys("MF", (60, np.append(-np.expm1(-np.exp(-11 + 0.1 * (AGES[:-1] + 0.5))), 1))), 2007
)


def book(lives, seed, factors=REGIONS):
    rows = simulate_pensioners(lives, GOMPERTZ, YEARS, seed, factors)
    return rows.assign(
        amount_band=np.array([*AMOUNT_BANDS])[np.searchsorted([*AMOUNT_BANDS], rows["amount"], "right") - 1]
    )


@pytest.mark.parametrize("method", ["poisson", "gompertz"])
def test_estimates_are_unbiased_and_their_limits_cover(method):
    errors, scores, first = [], [], 0 if method == "poisson" else 1000
    for seed in range(first, first + 400):
        keys = {"method": method, "factors": [*BASES], "base_levels": BASES}
        with one_thread():
            fit = fit_lives(book(4000, seed), GOMPERTZ if method == "poisson" else None, **keys)
        levels = [level for _, where in fit.fit.fitted_terms for level in where.values()]
        errors.append(fit.fit.optimum.estimates[-5:] - np.log([TRUE[level] for level in levels]))
        scores.append(errors[-1] / np.sqrt(np.diag(fit.covariance))[-5:])
    bias, covered = np.mean(errors, axis=0), np.abs(scores) < 1.96
    print(f"\n{method}, {levels}: bias {bias.round(4)}, error of that {(np.std(errors, axis=0) / 20).round(4)}")
    print(f"covered {covered.mean(axis=0)}, in all {covered.mean():.3f}")
    assert (np.abs(bias) < 3 * np.std(errors, axis=0) / 20).all()
    assert 0.93 <= covered.mean() <= 0.97


@pytest.fixture
def projected():
    """Lee and Carter's model of the US population."""
    rows = soa_population({"M": 1501, "F": 1502})[0].rename_axis("record_number").reset_index()
    rows = rows.reindex(columns=[*rows, "population", "deaths", "exposure", "mx", "unreadable"])
    keys = {"model": "lee_carter", "ages": [60, 95], "years": [1960, 2007], "paths": 0}
    study = Study(inputs={"population": {"relation": "rows"}}, projections={"trend": keys})
    return study.projections["trend"].run(to_populations(rows, 1e6), 2075)


def test_the_range_holds_the_cost_and_rating_removes_the_bias(projected):
    """The truth follows one path of the projection, of another seed than the range's, and each death is drawn."""
    count, random, central = 500, np.random.default_rng(1), projected.q[:, projected.years >= 2007]
    truths = np.concatenate(list(projected.paths(count, 1, 2007, 2075)))
    own = list(projected.simulator(200, 0, 2075 - 2007))
    quick = replace(projected, simulator=lambda count, seed, years: (chunk[:, :, :years] for chunk in own))
    terms = {"date": "2008-01-01", "uncertainty": {"paths": 200, "draws": 2000, "confidence": [0.95]}}
    rows, time = [], np.arange(62)
    for seed, truth in enumerate(truths, 2000):
        lives = book(3000, seed, {})
        alive = lives[lives["death"] == 0].assign(age=lambda rows: rows["exit_age"].astype(int))
        age, sex = (
            np.minimum(alive["age"].to_numpy()[:, None] + time, 121),
            (alive["sex"] == "F").to_numpy()[:, None] * 1,
        )
        base = 1 - (1 - GOMPERTZ.rates("M", age)) ** alive["amount_band"].map(AMOUNT_BANDS).to_numpy()[:, None]
        at = np.minimum(age, projected.ages[-2]) - projected.ages[0]

        def survival(path, base=base, sex=sex, at=at):
            return np.cumprod(
                1 - np.where(base == 1, 1, np.minimum(base * path[sex, time + 1, at] / central[sex, 0, at], 1)), axis=1
            )

        def cost(paid, amounts=alive["amount"].to_numpy()):  # noqa: B008
            return amounts @ (1 + paid @ 1.03 ** -(time + 1.0))

        with one_thread():
            fit, by_lives = (fit_lives(lives, GOMPERTZ, factors=factors) for factors in (["amount_band"], []))
            valued = contracts(
                alive[["sex", "age", "amount", "amount_band"]].astype({"sex": str}).sort_values(["sex", "age"]), **terms
            )
            found = ranges(valued, fit, [{"improve": {"projection": "trend"}}], quick, horizon=2075).loc["all", 0.95]
        unrated = 1 - (1 - GOMPERTZ.rates("M", age)) ** np.exp(by_lives.fit.optimum.estimates[0])
        realised, true = cost(survival(truth) > random.random((len(alive), 1))), cost(survival(central))
        held = found["lower"] <= realised <= found["upper"]
        rows.append((held, found["reserve"] / true - 1, cost(survival(central, unrated)) / true - 1, found["margin"]))
    held, rated, by_lives, margin = np.mean(rows, axis=0)
    print(f"\nheld {held:.3f}, mean margin {margin:.4f}; bias rated {rated:.4f}, by lives {by_lives:.4f}")
    print(f"errors of those means {np.std(rows, axis=0) / count**0.5}")
    assert 0.9 <= held <= 0.98
    assert abs(rated) < 0.005 and by_lives < -0.03
