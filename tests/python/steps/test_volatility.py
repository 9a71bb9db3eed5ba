from statistics import NormalDist

import numpy as np
import pytest

from mortality.core.errors import MortalityError
from steps.recipes import cells, make, period

AGGREGATE = {"dav2004r": {"order": "second", "trend": False}}
AGES = np.arange(25, 85)
YEARS = 40_000


def book(men, women):
    """Nine tenths in deferment and a tenth in payment, as the DAV has it."""
    points = [
        {"sex": sex, "ages": ages, "lives": lives * share}
        for sex, lives in (("M", men), ("F", women))
        for ages, share in (([25, 64], 0.9), ([65, 84], 0.1))
    ]
    return points, {sex: np.where(AGES < 65, 0.9 / 40, 0.1 / 20) * lives for sex, lives in (("M", men), ("F", women))}


def annuities(q):
    """At 2.75% from 65, by the backward recursion."""
    values = [0.0]
    for age in range(len(q) - 1, -1, -1):
        values.append((age >= 65) + (1 - q[age]) * values[-1] / 1.0275)
    return np.array(values[:0:-1])


@pytest.mark.parametrize(
    ("cover", "confidence", "split", "men", "women"),
    [
        ("annuity", 0.95, "exact", 100_000, 100_000),
        ("annuity", 0.99, "exact", 190_000, 10_000),
        ("annuity", 0.95, "dav", 190_000, 10_000),
        ("death", 0.95, "exact", 100_000, 100_000),
    ],
)
def test_simulated_years_bear_out_the_confidence(cover, confidence, split, men, women):
    points, lives = book(men, women)
    settings = {"cover": cover, "confidence": confidence, "split": split, "interest": 0.0275, "portfolio": points}
    best, made = make(AGGREGATE).table, make(AGGREGATE, {"volatility_margin": settings})
    rng, surplus = np.random.default_rng(1), np.zeros(YEARS)
    for sex, counts in lives.items():
        values = annuities(best.rates(sex, best.ages))[AGES] if cover == "annuity" else -np.ones(len(AGES))
        deaths = rng.binomial(counts.round().astype(int), best.rates(sex, AGES), (YEARS, len(AGES)))
        surplus += (deaths - counts * made.table.rates(sex, AGES)) @ values
    claimed = made.trail.derived[0]["confidence"]
    assert claimed == pytest.approx(confidence) if split == "exact" else claimed < confidence - 0.01
    # Three standard errors of the simulation, and 0.002 for the skew that the normal law leaves out.
    allowed = 3 * np.sqrt(claimed * (1 - claimed) / YEARS) + 0.002
    print(f"claimed {claimed:.4f}, simulated {(surplus >= 0).mean():.4f}")  # for docs/validation
    assert (surplus >= 0).mean() == pytest.approx(claimed, abs=allowed)


def test_the_papers_formula_and_quantile():
    points = [{"sex": sex, "ages": [0, 1], "lives": 20_000, "reserve": 2, "amount": 5} for sex in "MF"]
    step = {"volatility_margin": {"cover": "annuity", "split": "dav", "portfolio": points}}
    made = make(period(0, M=[0.01, 0.03], F=[0.01, 0.01]), step)
    margin = NormalDist().inv_cdf(0.8776) * np.sqrt(100 * 0.99 + 300 * 0.97) / 400
    assert made.table.rates("M", 1) == pytest.approx(0.03 * (1 - margin), rel=1e-5)


def test_the_exposure_shapes_the_portfolio_and_unequal_amounts_widen_the_margin():
    rows = cells([{"age": 0, "exposure": 10, "deaths": 0, "squared_amount_exposure_years": 40}])
    found = [
        make(period(0, U=[0.1]), {"volatility_margin": settings}, experience=rows).trail.derived[0]["rate"]
        for settings in ({"cover": "death", "lives": 900, "basis": basis} for basis in ("lives", "amounts"))
    ]
    assert found == pytest.approx([0.1644854, 2 * 0.1644854], rel=1e-6)


def test_a_small_portfolio_warns_or_is_refused():
    def margin(lives, table=AGGREGATE):
        settings = {"cover": "annuity", "interest": 0.02, "portfolio": book(lives, lives)[0]}
        return make(table, {"volatility_margin": settings})

    assert [finding.code for finding in margin(1000).trail.findings] == [
        "margin_on_equal_amounts",
        "few_deaths_for_margin",
    ]
    with pytest.raises(MortalityError, match="leaves sex M no mortality"):
        margin(50)
    with pytest.raises(MortalityError, match="needs a closed table"):
        margin(1000, period(0, M=[0.01] * 100, F=[0.01] * 100))
