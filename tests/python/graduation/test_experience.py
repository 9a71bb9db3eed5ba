"""Which cells a graduation takes, and the table that it gives."""

import json

import numpy as np
import pandas as pd
import pytest

from mortality.core.errors import MortalityError

AGES = range(60, 81)
GOMPERTZ = {"method": "gompertz"}


def gompertz(rows):
    return 0.01 * 1.1 ** (rows["age"] - 60)


@pytest.fixture(scope="module")
def book(simulate):
    return simulate(
        gompertz,
        500,
        sex=["M", "F", "U"],
        age=AGES,
        calendar_year=range(2010, 2014),
        duration=range(1, 5),
        phase=["deferment", "payment"],
        segments=[json.dumps({"channel": value}) for value in ("bank", "o'broker", "7", None)],
    )


@pytest.mark.parametrize(
    ("restriction", "query"),
    [
        ({"phase": "payment"}, "phase == 'payment'"),
        ({"years": [2011, 2012]}, "2011 <= calendar_year <= 2012"),
        ({"durations": [3, None], "phase": "deferment"}, "duration >= 3 and phase == 'deferment'"),
        ({"durations": [1, 1], "ages": [62, 70]}, "duration == 1 and 62 <= age <= 70"),
        ({"segments": {"channel": "bank"}}, "segments.str.contains('bank')"),
        ({"segments": {"channel": ["o'broker", 7]}}, "segments.str.contains('broker|7')"),
    ],
)
def test_a_restriction_takes_its_cells_and_unknown_sex_counts_in_unisex_alone(graduate, book, restriction, query):
    curves = graduate(book, {"g": GOMPERTZ | restriction}).result("g").curves
    rows = book.query(query)
    assert list(curves) == ["M", "F", "U"]
    for sex, curve in curves.items():
        totals = (rows if sex == "U" else rows[rows["sex"] == sex]).groupby("age")[["deaths", "exposure"]].sum()
        assert np.array_equal(np.column_stack([curve.crude.deaths, curve.crude.initial_exposure]), totals)


@pytest.mark.parametrize(
    ("exposure", "settings", "year"),
    [
        ({1999: 200, 2000: 800}, {}, 1999),  # the DAV's mean of 1999.8
        ({2010: 333}, {}, 2010),
        ({2010: 500, 2011: 500, 2012: 500, 2013: 500}, {}, 2011),
        ({2000: 100, 2010: 900}, {}, 2009),
        ({2000: 900, 2010: 900}, {"years": [2005, 2020]}, 2010),
        ({2010: 500}, {"base_year": 2015}, 2015),
    ],
)
def test_the_base_year(graduate, simulate, exposure, settings, year):
    rows = simulate(gompertz, lambda rows: rows["calendar_year"].map(exposure), age=AGES, calendar_year=list(exposure))
    assert graduate(rows, {"g": GOMPERTZ | settings})["g"].base_year == year


def test_by_amounts_the_rates_are_those_of_the_amounts(graduate, simulate, seeds):
    small, large = (simulate(lambda rows, f=factor: f * gompertz(rows), 20_000, age=AGES) for factor in (1.2, 0.6))
    rows = pd.concat([small.assign(amount=100), large.assign(amount=900)], ignore_index=True)
    central = rows["exposure"] - rows["deaths"] / 2
    rows = rows.assign(
        amount_deaths=rows["amount"] * rows["deaths"],
        amount_exposure_years=rows["amount"] * central,
        amount_initial_exposure_years=rows["amount"] * rows["exposure"],
        squared_amount_exposure_years=rows["amount"] ** 2 * central,
    )
    smr = {"method": "smr", "reference": "dav2008t", "male_share": 1, "basis": "amounts"}
    found = graduate(rows, {"lives": GOMPERTZ, "amounts": GOMPERTZ | {"basis": "amounts"}, "smr": smr})
    lives, amounts, scaled = (found.result(name).curves["U"] for name in found)
    assert lives.fit.qx == pytest.approx(0.9 * gompertz(small), rel=0.04)
    assert amounts.fit.qx == pytest.approx(0.66 * gompertz(small), rel=0.04)
    # Amounts taken for counts would reject any curve.
    assert amounts.tests.chi_squared_p_value > 0.01
    expected = rows["amount_initial_exposure_years"] @ seeds.dav2008t["qx_m"].to_numpy()[rows["age"]]
    assert scaled.fit.estimates["smr"].value == pytest.approx(rows["amount_deaths"].sum() / expected)
    assert scaled.tests.actual_over_expected == pytest.approx(1)


@pytest.mark.parametrize("fit", ["poisson", "log_rates", "rates"])
def test_by_duration_gives_a_select_table(graduate, simulate, fit):
    def truth(rows):
        return gompertz(rows) * np.minimum(0.4 + 0.15 * rows["duration"], 1)

    rows = simulate(truth, 200_000, age=AGES, duration=range(1, 8))
    table = graduate(rows, {"g": {"method": "whittaker", "fit": fit, "by": "duration", "select_years": 3}})["g"]
    assert table.durations == (1, 2, 3)
    assert table.rates("U", rows["age"], duration=rows["duration"]) == pytest.approx(truth(rows), rel=0.06)


def test_by_year_gives_a_table_by_year_and_forecasts_the_held_out_years(graduate, simulate):
    def truth(rows):
        return gompertz(rows) * 0.95 ** (rows["calendar_year"] - 2010)

    rows = simulate(truth, 100_000, age=AGES, calendar_year=range(2010, 2019))
    graduations = {"trend": {"method": "whittaker", "by": "calendar_year"}, "flat": {"method": "whittaker"}}
    found = graduate(rows, graduations, graduation_tests={"held_out_years": 2})
    assert (found["trend"].first_year, found["trend"].base_year) == (2010, 2014)
    assert found["trend"].rates("U", rows["age"], rows["calendar_year"]) == pytest.approx(truth(rows), rel=0.03)
    trend, flat = (found.result(name).curves["U"].tests.held_out_actual_over_expected for name in found)
    assert trend == pytest.approx(1, abs=0.015)
    yearly = rows.groupby("calendar_year")["deaths"].sum()
    assert flat == pytest.approx(yearly.iloc[-2:].mean() / yearly.iloc[:-2].mean(), abs=0.002)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ({"segments": {"chanel": "bank"}}, 'no segment column "chanel". Did you mean "channel"'),
        ({"segments": {"channel": "Bank"}}, 'no row has "Bank". Did you mean "bank"'),
        ({"years": [1990, 1999]}, "no exposure is left"),
        ({"basis": "amounts"}, "needs contracts with `amount`"),
        ({"durations": [1, 2]}, "durations count from entry in deferment.*Set `phase`"),
        ({"by": "duration", "phase": "payment", "select_years": 4}, "leaves no ultimate rates"),
        ({"by": "calendar_year", "base_year": 2020}, "covers 2010 to 2013"),
        ({"estimator": "kaplan_meier"}, "Kaplan-Meier rates need contracts"),
        ({"estimator": "kaplan_meier", "phase": "payment"}, "cannot go with `phase`"),
        ({"durations": [5, 2]}, "runs backwards"),
        ({"fit": "poisson", "weights": "equal"}, "Remove `weights`"),
        ({"smoothing": [1, 2]}, "needs a second dimension"),
        ({"by": "duration", "smoothing": 10}, "is a pair"),
        ({"by": "duration", "durations": [2, 4]}, "starts at duration 1"),
        ({"by": "duration", "extend_to": [0, 100]}, "cannot go with `by`"),
        ({"select_years": 2}, "needs `by: duration`"),
    ],
)
def test_a_selection_that_makes_no_sense_is_an_error(graduate, book, method, message):
    with pytest.raises(MortalityError, match=f"graduations.g.*{message}"):
        graduate(book, {"g": {"method": "whittaker"} | method}, exposure={"duration_from": "payment"})["g"]


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ({"years": [2010, 2011]}, "does not go by calendar_year"),
        ({"by": "duration"}, "does not go by duration"),
        ({"phase": "payment"}, "needs contracts with `payment_start_date`"),
        ({"sexes": ["F"]}, "sex F: there is no exposure"),
    ],
)
def test_a_dimension_that_the_data_lacks_is_an_error(curve, thesis, method, message):
    with pytest.raises(MortalityError, match=message):
        curve(thesis, method="whittaker", **method)


def test_a_runaway_duration_is_refused_before_a_grid_is_made(curve, thesis):
    with pytest.raises(MortalityError, match="past the limit of 6,000 cells"):
        curve(thesis.assign(duration=2_000_000_000), method="whittaker", by="duration")


def test_a_select_table_of_deferred_annuities_needs_durations_from_payment(curve, book):
    with pytest.raises(MortalityError, match="duration_from: payment"):
        curve(book, method="whittaker", by="duration", phase="payment")
