"""The range of a reserve against the reference margins, and against costs that are worked out the long way."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mortality
from harness import reference
from mortality.core.settings import two_sided
from mortality.simulation.pensioners import AMOUNT_BANDS, simulate_pensioners
from mortality.tables.rated import Rating, at_levels
from mortality.valuation.risk import chance, uncertainty
from rating.ranges import LAWS, contracts, fit_lives, ranges

CLOSE = [{"keep": {"ages": [60, 119]}}, {"close": {"age": 120}}]


@pytest.fixture(scope="module")
def standard():
    return mortality.table("dav2004r_second_aggregate", year=2005)._table


@pytest.fixture(scope="module")
def fit(standard):
    lives = simulate_pensioners(20_000, standard, (2003, 2007), seed=2)
    lives["amount_band"] = pd.cut(lives["amount"], [*AMOUNT_BANDS, np.inf], right=False, labels=[*AMOUNT_BANDS])
    keys = {"slopes": ["age"], "interactions": [["sex", "region"], ["amount_band", "age"]]}
    return fit_lives(lives, standard, factors=["sex", "region", "amount_band"], **keys)


def test_mis_estimation_as_the_reference_has_it():
    lives = pd.read_csv(reference("methods/values/input_survival_canlifins.csv.gz"))
    wanted = pd.read_csv(reference("methods/values/survival_misestimation.csv")).query("data == 'canlifins'")
    levels = {"confidence": [0.5, 0.99], "draws": 100_000}
    for model, rows in wanted.groupby("model"):
        fit = fit_lives(lives, factors=["sex"], variance_factor=1, **LAWS[model])
        for row in rows.itertuples():
            book = contracts([{"sex": row.sex, "age": row.age}], interest=row.interest, uncertainty=levels)
            near, found = (one for _, one in ranges(book, fit, CLOSE).loc["level"].iterrows())
            assert found["reserve"] == pytest.approx(row.annuity, rel=1e-5)
            assert (near["upper"] - near["lower"]) / (2 * two_sided(0.5)) == pytest.approx(row.se_delta, rel=1e-3)
            assert found["margin"] == pytest.approx(row.margin_simulated, rel=0.03)


def mixed_book(count, seed):
    random = np.random.default_rng(seed)
    rows = {
        "sex": np.sort(random.choice(["F", "M"], count)),
        "age": np.tile(np.linspace(60, 95, count // 2), 2),
        "amount": random.lognormal(8.7, 0.9, count),
        "level_0": random.choice(["north", "centre", "south"], count),
    }
    return pd.DataFrame(rows).assign(amount_band=lambda rows: np.where(rows["amount"] < 12000, 0, 12000))


def test_the_level_of_a_rated_book_is_that_of_drawn_coefficients(fit):
    """Each draw makes every level's table anew, and values its contracts."""
    rows, table = mixed_book(40, seed=1), fit.table()
    found = ranges(contracts(rows), fit, [], segments=["region"]).loc["level", 0.95]
    rating, values = Rating.of(table), []
    books = [(levels, contracts(own)) for levels, own in rows.groupby(["level_0", "amount_band"])]
    for shift in np.linalg.cholesky(fit.covariance).T:
        drawn = replace(rating, estimates=(rating.estimates + 0.1 * shift).tolist()).apply(table, rating)
        tables = ((book, at_levels(drawn, {"region": region, "amount_band": band})) for (region, band), book in books)
        values.append(sum(book.value(own).reserve for book, own in tables))
    assert found["standard_deviation"] == pytest.approx(10 * np.linalg.norm(values - found["reserve"]), rel=0.02)


def test_a_sample_of_the_cells_stands_for_the_book(fit, monkeypatch):
    book = contracts(mixed_book(4000, seed=2))
    sampled = ranges(book, fit, [], segments=["region"])
    assert sampled.equals(ranges(book, fit, [], segments=["region"]))
    monkeypatch.setattr(uncertainty, "SAMPLE", 4000)
    whole = ranges(book, fit, [], segments=["region"])
    assert np.allclose(sampled["margin"], whole["margin"], rtol=0.03, equal_nan=True)


def test_the_variance_of_an_annuity_with_guarantee_and_reversion(standard):
    """Over every pair of years in which the two lives can die."""
    terms = {"sex": "M", "age": 60, "start": 3.0, "guarantee": 5.0, "reversion": 0.6, "second_age": 57.0}
    one_person = [chance.Holdings(contracts([terms]).schedule(standard), np.arange(1), np.ones(1))], np.arange(1)
    q = [standard.rates(sex, np.arange(age, 122)) for sex, age in (("M", 60), ("F", 57))]
    first, second = (np.append(1, np.cumprod(1 - one))[:-1] * one for one in q)
    time, lasts, survives = np.arange(70), np.arange(len(first))[:, None, None], np.arange(len(second))[:, None]
    paid = np.where((time <= lasts) | (time < 8) & (lasts >= 3), 1, 0.6 * (time <= survives))
    cost, chances = (paid * (time >= 3)) @ 1.03**-time, np.outer(first, second)
    variance = (chances * cost**2).sum() - (chances * cost).sum() ** 2
    assert chance.variances(*one_person) == pytest.approx([variance], rel=1e-9)
    drawn = chance.surprises(*one_person, 200_000, np.random.default_rng(0))
    assert drawn.var() == pytest.approx(variance, rel=0.02)


def test_one_life_has_the_range_of_its_own_dates_of_death(fit):
    table = fit.table()
    alive = np.cumprod(1 - table.rates("M", np.arange(65, 122)))
    payments = [1 + np.count_nonzero(alive > share) for share in (0.975, 0.025)]
    found = ranges(contracts([{"sex": "M", "age": 65}], interest=0, own_levels=False), fit, []).loc["chance", 0.95]
    assert [found["lower"], found["upper"]] == pytest.approx(payments, abs=0.01)


def test_many_equal_lives_narrow_the_range_by_their_root(fit):
    def spread(count):
        book = contracts([{"sex": "F", "age": 70, "contracts": count}], own_levels=False)
        found = ranges(book, fit, []).loc["chance", 0.95]
        return found["standard_deviation"] / found["reserve"]

    assert spread(10_000) == pytest.approx(spread(1) / 100, rel=0.01)
