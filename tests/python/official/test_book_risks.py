"""The DAV's trend margin, the offset from death cover, and basis risk."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mortality.core.errors import MortalityError
from mortality.longevity.assessment import assess
from mortality.longevity.death_cover import CoverValue, DeathCover
from mortality.longevity.hedges import Hedge
from mortality.longevity.settings import Assessment
from mortality.longevity.trend_margin import TrendMargin, with_margin
from mortality.sources.dav import Dav2004R, built_in
from mortality.tables.table import Table
from projection.samples import run, wandering
from valuation.books import book_of

INITIAL = Dav2004R(order="second", trend="initial").build(2130)


def results(tables, book, projected=None, hedges=None, **settings):
    names = {"projections": ["p"], "hedges": list(hedges or [])} if projected else {}
    one = Assessment(**{"tables": ["t"], "year": 2011, "ages": [65], "valuation": "book"} | names | settings)
    central = {"p": projected.table()} if projected else {}
    rows = list(assess(one, "here", tables, central, {"p": lambda: projected}, hedges or {}, book))
    return {name: pd.DataFrame(row for result, row in rows if result == name) for name in dict(rows)}


def test_the_stress_and_the_margin_are_the_papers():
    """Its first order trend is the initial one with 0.25% more improvement."""
    first = Dav2004R(order="first").improvement().rates[0, 0, 23:90]
    rates = with_margin(INITIAL, 0.0025, 1999).rates("M", np.arange(23, 90), np.array([[1999], [2010]]))
    assert_allclose(rates[1] / rates[0], (1 - first) ** 11, rtol=1e-6)
    (stressed,) = TrendMargin(centres=(2020, 2020)).stressed(INITIAL, 2005)
    years = np.array([2015, 2016, 2025, 2060])
    trend = np.log(INITIAL.rates("F", 70, 2000) / INITIAL.rates("F", 70, 2001))
    ratios = stressed.rates("F", 70, years) / INITIAL.rates("F", 70, years)
    assert_allclose(ratios, np.exp(-0.5 * trend * np.array([0, 1, 10, 10])))


def test_the_davs_margin_on_a_portfolio_like_its_own():
    """The paper finds 0.25%, and about 2% of reserves. It gives no ages; these are those of examples/annuity_table.

    The costliest stress meets both figures. The mean over the fifty, which the paper's words suggest, gives half.
    """
    ages = np.tile(np.arange(25, 85), 2)
    lives = {"sex": np.repeat(["M", "F"], 60), "age": ages, "start": np.maximum(65 - ages, 0)}
    book = book_of(lives | {"amount": np.where(ages < 65, 0.9 / 40, 0.1 / 20)}, date="2005-01-01", interest=0.0275)
    settings = {"year": 2005, "interest": 0.0275, "ages": [35, 65, 80], "sexes": ["M"], "trend_margin": {}}
    rows = results({"t": INITIAL}, book, **settings)["stresses"].dropna(subset="trend_margin")
    print(rows[["stress", "liability", "age", "increase", "trend_margin"]])
    mean, worst = rows.query("liability == 'book'").itertuples()
    assert (round(worst.trend_margin, 4), round(worst.increase, 2)) == (0.0025, 0.02)
    assert 0 < mean.trend_margin < worst.trend_margin
    for row in mean, worst:
        assert book.value(with_margin(INITIAL, row.trend_margin, 1999)).reserve == pytest.approx(row.stressed_value)


def test_a_book_of_the_very_old_has_a_margin_long_after_the_base_year():
    book = book_of({"sex": ["F"], "age": [104]}, date="2025-01-01")
    rows = results({"t": INITIAL}, book, year=2025, trend_margin={"centres": [2025, 2025]})["stresses"]
    # The trend is 1% here. Five years of half as much again, and some more, are spread over about 27 years.
    assert rows["trend_margin"].iloc[-1] == pytest.approx(0.005 * 6 / 27, rel=0.15)


def test_a_table_without_a_trend_has_no_margin():
    with pytest.raises(MortalityError, match="trend_margin: the table has no trend"):
        results({"t": built_in("dav2008t", 2100)}, None, trend_margin={})


def test_death_cover_on_a_flat_table():
    table = Table.period({"U": (0, np.r_[np.full(100, 0.1), 1])})
    point = {"sex": "M", "ages": [40, 41], "lives": 10, "amount": 1000, "term": 2, "premium": 50}
    value = CoverValue(DeathCover(table="t", portfolio=[point]), table, book_of({"age": [65], "sex": "M"}).valuation)
    outcomes, chances = np.array([1000 / 1.03, 1000 / 1.03**2 - 50 / 1.03, -50 / 1.03]) - 50, [0.1, 0.09, 0.81]
    assert value.central == pytest.approx(10 * outcomes @ chances)
    assert value.variance == pytest.approx(10 * (outcomes**2 @ chances - (outcomes @ chances) ** 2))


@pytest.fixture(scope="module")
def projected():
    return run(wandering(), horizon=2100)


def pensioners(count):
    lives = {"sex": ["M"], "age": [65], "amount": 1.0 * count, "squares": count, "contracts": count}
    return book_of(lives, date="2011-01-01")


@pytest.mark.parametrize("share", [1, 0.5])
def test_whole_life_cover_on_the_annuitants_themselves_offsets_them_exactly(projected, share):
    """An assurance of 1 is 1 - d x the annuity, so 1 / d of it cancels an annuity of 1."""
    point = {"sex": "M", "ages": [65, 65], "lives": 100 * share, "amount": 1.03 / 0.03}
    found = results(
        {"t": projected.table()}, pensioners(100), projected, paths=64, death_cover={"table": "t", "portfolio": [point]}
    )
    for rows in found["unexpected"], found["stresses"]:
        book = rows.query("liability == 'book'")
        assert (book["increase"] > 0.01).all()
        assert_allclose(book["net_increase"].astype(float), book["increase"] * (1 - share), atol=1e-10)


def test_basis_risk_leaves_little_to_hedge_in_a_small_book(projected):
    table, steps = projected.table(), np.arange(56)
    swap = Hedge(instrument="longevity_swap", table="t", sex="M", age=65, year=2011, term=55, notional=1, interest=0.03)
    alive = np.cumprod(np.r_[1, 1 - table.rates("M", 65 + steps, 2011 + steps)])
    certain = np.cumsum(1.03**-steps)
    one_life = -np.diff(alive) @ certain**2 - (np.diff(alive) @ certain) ** 2
    q = table.rates("M", 65 + steps, 2011 + steps)
    per_gap = (alive[1:-1] / 1.03 ** steps[1:]) @ np.cumsum(q * steps / (1 - q * (q < 1)) / 0.98)[:-1]
    for count in (100, 100_000):
        hedges = {"swap": swap.model_copy(update={"notional": count})}
        (row,) = results({"t": table}, pensioners(count), projected, hedges, paths=64)["hedge_effectiveness"].iloc
        assert row["variance_reduction"] == pytest.approx(1)
        assert row["chance_deviation"] == pytest.approx(np.sqrt(count * one_life))
        assert row["trend_gap_deviation"] == pytest.approx(0.002 * count * per_gap, rel=0.02)
        parts = row[["unhedged_deviation", "chance_deviation", "trend_gap_deviation"]] ** 2
        assert row["variance_reduction_with_basis_risk"] == pytest.approx(parts.iloc[0] / parts.sum())
        assert (row["variance_reduction_with_basis_risk"] < 0.5) == (count == 100)
