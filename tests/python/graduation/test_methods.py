"""The methods on simulated experience, against independent calculations."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit, logit

from harness import by_code
from mortality.core.errors import MortalityError
from mortality.graduation.base import Target
from mortality.graduation.crude import Crude
from mortality.graduation.makeham import Makeham
from mortality.graduation.whittaker import Whittaker

AGES = np.arange(30, 81)
TRUTH = 8e-4, 2e-5, 1.1
METHODS = [
    {"method": "whittaker"},
    {"method": "whittaker", "criterion": "gcv"},
    {"method": "whittaker", "fit": "log_rates"},
    {"method": "whittaker", "fit": "rates", "order": 3},
    {"method": "whittaker", "order": 3, "smoothing": 100},
    {"method": "makeham"},
    {"method": "gompertz"},
    {"method": "brass", "reference": "dav2008t", "male_share": 0.5},
    {"method": "brass", "reference": "dav2008t", "male_share": 0.5, "fit": "least_squares"},
    {"method": "smr", "reference": "dav2008t", "male_share": 0.5},
]


def makeham_q(ages, a, b, c):
    return 1 - np.exp(-a - b * c**ages * (c - 1) / np.log(c))


def codes(curve):
    return [finding.code for finding in curve.findings]


@pytest.fixture(scope="module")
def book(simulate):
    return simulate(lambda rows: makeham_q(rows["age"], *TRUTH), 20_000, age=AGES)


@pytest.mark.parametrize("estimator", ["hoem", "central"])
def test_makeham_maximises_its_likelihood(curve, book, estimator):
    deaths, lives = book["deaths"].to_numpy(), book["exposure"].to_numpy()

    def minus_likelihood(logs):
        q = makeham_q(AGES, *np.exp(logs))
        if estimator == "hoem":
            return -(deaths * np.log(q) + (lives - deaths) * np.log(1 - q)).sum()
        return -(deaths * np.log(-np.log(1 - q)) + (lives - deaths / 2) * np.log(1 - q)).sum()

    best = minimize(minus_likelihood, np.log(TRUTH), method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-9})
    ours = curve(book, method="makeham", estimator=estimator)
    assert [ours.fit.estimates[name].value for name in "abc"] == pytest.approx(np.exp(best.x), rel=1e-4)
    assert ours.fit.qx == pytest.approx(makeham_q(AGES, *np.exp(best.x)), rel=1e-5)
    assert not ours.findings


@pytest.mark.parametrize(
    "method",
    [
        Makeham(method="makeham"),
        Whittaker(method="whittaker", order=3, smoothing=100),
        Whittaker(method="whittaker", fit="poisson", smoothing=0.001),
    ],
    ids=["makeham", "classic", "poisson"],
)
def test_standard_errors_are_the_spread_over_simulations(method):
    random, lives = np.random.default_rng(5), np.full(len(AGES), 100_000.0)
    fits = []
    for deaths in random.binomial(100_000, makeham_q(AGES, *TRUTH), (300, len(AGES))).astype(float):
        crude = Crude(AGES, deaths, lives - deaths / 2, lives, np.ones(len(AGES)), method.crude_estimator)
        fits.append(method.graduate(crude, Target("U", AGES, None, None, None)))
    # A standard deviation of 300 draws is itself off by 4%.
    stated = np.mean([fit.standard_error for fit in fits], axis=0)
    assert np.std([fit.qx for fit in fits], axis=0) == pytest.approx(stated, rel=0.15)
    for name in "abc" if isinstance(method, Makeham) else "":
        spread = np.std([fit.estimates[name].value for fit in fits])
        assert spread == pytest.approx(np.mean([fit.estimates[name].standard_error for fit in fits]), rel=0.15)


def test_gompertz_is_rejected_where_the_constant_matters(curve, book):
    gompertz, makeham = (curve(book, method=name) for name in ("gompertz", "makeham"))
    assert "poor_fit" in codes(gompertz)
    assert (gompertz.tests.degrees_of_freedom, makeham.tests.degrees_of_freedom) == (49, 48)
    assert gompertz.tests.runs_p_value < 0.05 < makeham.tests.runs_p_value


def test_brass_by_likelihood_counts_the_ages_without_deaths(curve, simulate, seeds):
    logits = logit(seeds.dav2008t["qx_m"].to_numpy()[AGES])
    thin = simulate(lambda _: expit(-0.5 + logits), 300, age=AGES)
    settings = {"method": "brass", "reference": "dav2008t", "male_share": 1, "ages": [30, 80]}
    ours = curve(thin, **settings)
    excess = thin["deaths"] - 300 * ours.fit.qx
    assert (thin["deaths"] == 0).sum() > 10
    # The two equations that define a logistic regression, and its information.
    assert (excess.sum(), excess @ logits) == pytest.approx((0, 0), abs=1e-6)
    design = np.column_stack([np.ones(51), logits])
    covariance = np.linalg.inv(design.T * (300 * ours.fit.qx * (1 - ours.fit.qx)) @ design)
    assert ours.fit.estimates["slope"].standard_error == pytest.approx(np.sqrt(covariance[1, 1]), rel=1e-4)
    assert not ours.findings


def test_the_unisex_reference_follows_the_mix_at_each_age(graduate, seeds):
    rows = pd.DataFrame(
        [
            ("M", 50, 900, 2),
            ("F", 50, 100, 0),
            ("U", 50, 500, 1),
            ("U", 51, 100, 0),
            ("M", 52, 100, 1),
            ("F", 52, 900, 2),
        ],
        columns=["sex", "age", "exposure", "deaths"],
    )
    method = {"method": "smr", "reference": "dav2008t", "sexes": ["U"], "extend_to": [49, 53]}
    fit = graduate(rows.assign(exposure_years=rows["exposure"]), {"g": method}).result("g").curves["U"].fit
    share, published = np.array([0.9, 0.9, 0.5, 0.1, 0.1]), seeds.dav2008t.iloc[49:54]
    blend = (share * published["qx_m"] + (1 - share) * published["qx_f"]).to_numpy()
    ratio = 6 / (blend[1:4] @ [1500, 100, 1000])
    assert fit.qx == pytest.approx(ratio * blend)
    assert fit.estimates["smr"].standard_error == pytest.approx(ratio / np.sqrt(6), rel=0.005)


def test_a_generational_reference_is_taken_in_the_base_year(graduate, book, seeds):
    method = {"method": "smr", "reference": "dav2004r_first_aggregate", "sexes": ["F"]}
    fit = graduate(book.assign(sex="F", calendar_year=2012), {"g": method}).result("g").curves["F"].fit
    rates = (seeds.base["first_aggregate_f"] * np.exp(-13 * seeds.trend["first_f"])).to_numpy()[AGES]
    assert fit.qx == pytest.approx(rates * book["deaths"].sum() / (20_000 * rates.sum()))


def test_a_reference_may_rest_on_a_later_graduation(graduate, book):
    graduations = {"scaled": {"method": "smr", "reference": "half"}, "smooth": {"method": "whittaker", "smoothing": 5}}
    found = graduate(book, graduations, tables={"half": {"base": "smooth", "steps": [{"scale": {"factor": 0.5}}]}})
    assert found.result("scaled").curves["U"].fit.estimates["smr"].value == pytest.approx(2)


@pytest.mark.parametrize("method", METHODS, ids=lambda method: "-".join(map(str, method.values())))
def test_cells_without_deaths_or_exposure(curve, book, method):
    rows = book.set_index("age").astype(float)
    rows.loc[[50, 55], ["exposure", "deaths"]] = [50, 0], [0, 0]
    rows["exposure_years"] = rows["exposure"] - rows["deaths"] / 2
    plain = curve(rows.reset_index(), **method, ages=[30, 80])
    assert plain.crude.qx[20] == 0
    assert ((plain.fit.qx > 0) & (plain.fit.qx < 1)).all()
    assert (plain.fit.standard_error > 0).all()
    assert plain.tests.cells == 50
    assert "at age 55" in by_code(plain.findings)["ages_without_exposure"]

    rows.loc[55, "deaths"] = 1
    stray = curve(rows.reset_index(), **method, ages=[30, 80])
    assert np.array_equal(stray.fit.qx, plain.fit.qx)
    assert "deaths_without_exposure" in set(codes(stray)) - set(codes(plain))


def test_extending_whittaker_leaves_the_fit_alone(curve, book):
    plain, longer = (curve(book, method="whittaker", extend_to=ages) for ages in (None, [25, 90]))
    assert longer.fit.qx[5:-10] == pytest.approx(plain.fit.qx, rel=1e-4)
    assert np.diff(np.log(-np.log(1 - longer.fit.qx[-12:])), 2) == pytest.approx(0, abs=1e-8)
    assert longer.fit.standard_error[-1] > 2 * plain.fit.standard_error[-1]


def test_a_chosen_smoothing_that_is_not_to_be_trusted_is_flagged(curve, simulate):
    jagged = simulate(lambda rows: 0.01 + 0.02 * (rows["age"] % 2), 1_000_000, age=AGES)
    sparse = simulate(lambda rows: makeham_q(rows["age"], *TRUTH), 300, age=AGES)
    assert "hardly_smoothed" in codes(curve(jagged, method="whittaker"))
    assert "hardly_smoothed" in codes(curve(sparse, method="whittaker", ages=[30, 80], criterion="gcv"))
    assert "hardly_smoothed" not in codes(curve(sparse, method="whittaker", ages=[30, 80]))


def counts(deaths):
    return pd.DataFrame({"age": 40 + np.arange(len(deaths)), "deaths": deaths, "exposure": 10_000})


@pytest.mark.parametrize(
    ("deaths", "method", "message"),
    [
        ([1, 0, 2, 1, 0, 1], {"method": "makeham", "ages": [40, 45]}, "too little data: there are 5 deaths"),
        ([9, 9, 9], {"method": "whittaker", "ages": [60, 70]}, "there are no deaths at ages 60 to 70"),
        ([9, 0, 9, 0, 9], {"method": "makeham", "ages": [40, 44]}, "3 parameters need deaths at more than 3 ages"),
        ([50, 40, 30, 20, 10], {"method": "gompertz"}, "mortality does not rise"),
        ([12, 11, 10, 10, 9, 8, 60], {"method": "makeham"}, "did not converge"),
        ([5, 5, 5, 9, 60, 200, 600], {"method": "whittaker", "smoothing": 100}, "no probability.*fit: poisson"),
        ([9, 9, 9], {"method": "brass", "reference": "dav2008t"}, "reference: it goes by sex.*male_share"),
        ([9, 9, 9], {"method": "brass", "reference": "dav2008"}, 'Did you mean "dav2008t"'),
        ([9, 9, 9], {"method": "smr", "reference": "dav2004r_first_select"}, "it goes by calendar year"),
        ([9, 9, 9], {"method": "smr", "reference": "g"}, "need each other: g -> g"),
        (
            [9] * 61,
            {"method": "smr", "reference": "dav2008t", "male_share": 1, "ages": [40, 100]},
            "at age 100 is 0 or 1",
        ),
        (
            [9, 9, 9],
            {"method": "gompertz", "ages": [40, 42], "extend_to": [41, 90]},
            "must include the fitted ages 40 to 42",
        ),
    ],
)
def test_a_fit_that_cannot_be_trusted_is_an_error(curve, deaths, method, message):
    with pytest.raises(MortalityError, match=f"graduations.g: sex U: .*{message}"):
        curve(counts(deaths), **method)
