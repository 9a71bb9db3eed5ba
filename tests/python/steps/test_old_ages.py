import numpy as np
import pytest
import scipy

from mortality.core.errors import MortalityError
from mortality.recipes.steps import old_age_laws as laws
from steps.recipes import cells, make, period

ULTIMATE = {"dav2004r": {"order": "second", "layout": "ultimate", "trend": False}}
BANDS = {"fit_ages": [85, 95], "test_ages": [96, 99], "from_age": 100}


def odds(a, b, x):
    return a * np.exp(b * x) / (1 + a * np.exp(b * x))


# As the paper prints them.
FORMULAS = {
    "gompertz": lambda x, a, b: 1 - np.exp(-np.exp(a + b * x)),
    "quadratic": lambda x, a, b, c: 1 - np.exp(-np.exp(a + b * x + c * x**2)),
    "heligman_pollard": lambda x, a, b: odds(a, b, x),
    "weibull": lambda x, a, b: 1 - np.exp(-a * (x + 0.5) ** b),
    "kannisto": lambda x, a, b: 1 - np.exp(-odds(a, b, x)),
    "kannisto_constant": lambda x, a, b, c: 1 - np.exp(-odds(a, b, x) - c),
    "logistic": lambda x, alpha, beta, b, c: 1 - np.exp(-beta * np.exp(b * x) / (1 + alpha * np.exp(b * x)) - c),
}
TRUTHS = {
    "gompertz": {"a": -11, "b": 0.1},
    "quadratic": {"a": -15, "b": 0.19, "c": -0.0005},
    "heligman_pollard": {"a": 1e-5, "b": 0.11},
    "weibull": {"a": 5e-19, "b": 9},
    "kannisto": {"a": 4e-6, "b": 0.12},
    "kannisto_constant": {"a": 2e-4, "b": 0.08, "c": -0.1},
    "logistic": {"alpha": 4e-6, "beta": 3e-6, "b": 0.12, "c": 0.01},
}


def ranking(made, sex="M"):
    return {row["law"]: row for row in made.trail.derived if row["kind"] == "old_age_laws" and row["sex"] == sex}


@pytest.mark.parametrize("law", TRUTHS)
def test_each_law_is_found_again_from_its_own_rates(law):
    ages = np.arange(80, 121)
    truth = FORMULAS[law](ages, **TRUTHS[law])
    made = make(period(80, M=truth[:20]), {"old_ages": BANDS | {"law": law}})
    np.testing.assert_allclose(made.table.rates("M", ages), truth, rtol=1e-6)
    assert ranking(made)[law]["parameters"] == pytest.approx(TRUTHS[law], rel=1e-4)
    assert ranking(made)[law]["chi_squared"] < 1e-8


@pytest.mark.parametrize(
    ("sex", "parameters"),
    [("M", (-2.4, -0.7979071812, -0.006, -0.9795414181)), ("F", (-2.7, -0.7415144956, -0.007, -0.7587905969))],
)
def test_the_logistic_is_free_in_sign_and_holds_the_papers_curves(sex, parameters):
    ages = np.arange(100, 121)
    start = period(85, **{sex: FORMULAS["logistic"](np.arange(85, 100), *parameters)})
    table = make(start, {"old_ages": {"fit_ages": [85, 95], "law": "logistic"}}).table
    np.testing.assert_allclose(table.rates(sex, ages), make(ULTIMATE).table.rates(sex, ages), atol=1e-6, rtol=0)


@pytest.mark.parametrize("sex", ["M", "F"])
def test_the_published_rates_rank_the_laws_as_the_paper_does(sex):
    found = ranking(make(ULTIMATE, {"old_ages": BANDS}), sex)
    for criterion in ("deviation", "log_likelihood", "chi_squared"):
        order = sorted(found, key=lambda law: found[law][f"{criterion}_rank"])
        assert set(order[:3]) == {"logistic", "kannisto_constant", "quadratic"}
        assert order[3:] == ["kannisto", "weibull", "heligman_pollard", "gompertz"]
    assert [law for law, row in found.items() if row["refusal"]] == ["quadratic"]
    assert not found["quadratic"]["is_chosen"]


def test_a_law_that_turns_down_is_refused():
    start = period(85, M=FORMULAS["quadratic"](np.arange(85, 100), -35, 0.66, -0.003))  # its peak is at 110
    with pytest.raises(MortalityError, match="quadratic is refused, as it turns down at age 111"):
        make(start, {"old_ages": BANDS | {"law": "quadratic"}})
    assert ranking(make(start, {"old_ages": BANDS | {"last_age": 110}}))["quadratic"]["is_chosen"]


def test_the_fit_to_deaths_is_the_binomial_maximum_and_the_criteria_are_the_papers():
    ages = np.arange(85, 100)
    lives = np.linspace(900, 4, 15).round()
    deaths = np.random.default_rng(3).binomial(lives.astype(int), odds(1e-5, 0.11, ages)) * (ages != 94)
    rows = cells({"age": ages, "exposure": lives, "deaths": deaths})
    step = {"old_ages": BANDS | {"law": "heligman_pollard", "fit_to": "deaths"}}
    found = ranking(make(period(85, M=[0.2] * 15), step, experience=rows))["heligman_pollard"]

    q = odds(**found["parameters"], x=ages)
    misses = (deaths - lives * q)[:11]  # a logistic regression's score equations
    assert [misses.sum(), misses @ (ages[:11] - 90)] == pytest.approx([0, 0], abs=1e-2)
    deaths, lives, q = deaths[11:], lives[11:], q[11:]
    constant = np.log(scipy.special.comb(lives, deaths))
    assert found["log_likelihood"] == pytest.approx((scipy.stats.binom.logpmf(deaths, lives, q) - constant).sum())
    assert found["deviation"] == pytest.approx((q * lives - deaths).sum() / (q * lives).sum())
    assert found["chi_squared"] == pytest.approx(((deaths - lives * q) ** 2 / (lives * q * (1 - q))).sum())


@pytest.mark.parametrize(("share", "warns"), [(0.94, False), (0.9, True), (1.1, True)])
def test_a_law_that_misses_the_held_out_deaths_is_a_warning(share, warns):
    ages = np.arange(85, 100)
    truth = odds(1e-5, 0.11, ages)  # 1,253 deaths at the held-out ages, of which three standard deviations are 7%
    rows = cells({"age": ages, "exposure": 1000, "deaths": 1000 * truth * np.where(ages > 95, share, 1)})
    step = {"old_ages": BANDS | {"law": "heligman_pollard", "fit_to": "deaths"}}
    messages = [
        message
        for code, message, *_ in make(period(85, M=truth), step, experience=rows).trail.findings
        if "misses" in code
    ]
    assert [f"96 to 99 are {share:.0%} of" in message for message in messages] == [True] * warns


def test_select_deaths_count_against_their_own_rates():
    ages = np.arange(85, 100)
    truth = odds(1e-5, 0.11, ages)
    rows = cells({"age": ages, "duration": 1, "exposure": 1000, "deaths": 500 * truth})
    table = make(
        period(85, M=truth),
        {"selection": {"groups": [[1, 1]], "factors": {"M": [0.5]}}},
        {"old_ages": BANDS | {"fit_to": "deaths"}},
        experience=rows,
    ).table
    assert table.rates("M", 115, duration=[1, 2]) == pytest.approx(np.array([0.5, 1]) * odds(1e-5, 0.11, 115))


def test_a_generational_table_is_extended_year_by_year():
    start = period(85, 2055, M=FORMULAS["weibull"](np.arange(85, 100), 5e-21, 9))
    step = {"old_ages": {"fit_ages": [85, 99], "law": "weibull"}}
    table = make(start, {"improve": {"rate": 0.1}}, step).table
    assert table.rates("M", 110, 2060) / table.rates("M", 110, 2055) == pytest.approx(0.9**5, rel=0.01)


def test_a_fit_that_does_not_converge_gives_no_table(monkeypatch):
    monkeypatch.setattr(laws, "MAX_EVALUATIONS", 1)
    with pytest.raises(MortalityError, match="logistic is refused, as its fit does not converge"):
        make(ULTIMATE, {"old_ages": BANDS | {"law": "best"}})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fit_to": "deaths", "law": "kannisto"}, "have 11 deaths, and a law needs 20"),
        ({"test_ages": [96, 100]}, "age 100 closes the table"),
        ({"from_age": 105}, "Set `from_age` to at most 100"),
    ],
)
def test_refusals(settings, message):
    rows = cells({"age": range(85, 100), "exposure": 5, "deaths": 1})
    with pytest.raises(MortalityError, match=message):
        make("dav2008t", {"old_ages": BANDS | settings}, experience=rows)
