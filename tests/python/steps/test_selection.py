import numpy as np
import pytest

from mortality.core.errors import MortalityError
from mortality.numerics.whittaker import whittaker
from mortality.recipes.steps.selection_passes import Groups, first_pass
from steps.recipes import cells, make, period

AGES = np.arange(60, 70)
LINE = 0.01 + 0.002 * (AGES - 60)  # second differences leave a line as it is
START = period(60, 2000, M=[0.5] * 10)
FACTORS = {1: 0.6, 2: 0.8, 3: 0.8, 4: 0.8, 5: 0.8, 6: 1, 9: 1}


def experience(rates=LINE, size=10_000):
    return cells(
        {"age": age, "duration": duration, "exposure": size / duration, "deaths": size / duration * q * factor}
        for age, q in zip(AGES, rates, strict=True)
        for duration, factor in FACTORS.items()
    )


def test_exact_experience_gives_back_its_factors_and_rates():
    made = make(START, {"selection": {}}, experience=experience())
    assert [finding["factor"] for finding in made.trail.derived] == pytest.approx([0.6, 0.8])
    for duration, factor in FACTORS.items():
        np.testing.assert_allclose(made.table.rates("M", AGES, duration=duration), LINE * factor)


def test_the_poisson_second_pass_follows_a_steep_curve():
    force = 0.01 * 1.4 ** (AGES - 60)
    rates = force / (1 + force / 2)
    table = make(START, {"selection": {"fit": "poisson", "smoothing": 1e-6}}, experience=experience(rates)).table
    np.testing.assert_allclose(table.rates("M", AGES, duration=1), 0.6 * rates, rtol=1e-5)


def test_both_passes_follow_the_papers_formulas():
    rows = experience()
    rows["deaths"] = np.random.default_rng(1).poisson(rows["deaths"])
    rows["amount_deaths"] = 3 * rows["deaths"] + rows["age"] % 2
    rows["amount_initial_exposure_years"] *= 3
    group = np.select([rows["duration"] == 1, rows["duration"] <= 5], [0, 1], 2)
    deaths, lives = (
        rows.groupby([group, "age"])[column].sum().unstack().to_numpy()
        for column in ("amount_deaths", "amount_initial_exposure_years")
    )
    second = np.diff(np.eye(10), 2, axis=0)

    def graduate(crude, weights):
        weights = weights / weights.mean()
        return np.linalg.solve(np.diag(weights) + 0.5 * second.T @ second, weights * crude)

    reference = graduate(deaths[2] / lives[2], lives[2])
    first, later = (deaths[row].sum() / (reference @ lives[row]) for row in (0, 1))
    ultimate = graduate(deaths.sum(axis=0) / (first * lives[0] + later * lives[1] + lives[2]), lives.sum(axis=0))

    table = make(START, {"selection": {"basis": "amounts"}}, experience=rows).table
    np.testing.assert_allclose(table.q[0, :, 0], np.outer([1, first, later, later, later, later], ultimate))


def test_deferment_and_ages_without_ultimate_lives_do_not_move_the_factors():
    rows = experience(rates=np.where(AGES < 63, 0.05, LINE))
    rows = rows[(rows["age"] >= 63) | (rows["duration"] <= 5)]
    deferred = cells([{"age": 65, "duration": 1, "phase": "deferment", "exposure": 1e5, "deaths": 9000}])
    made = make(START, {"selection": {}}, experience=cells([*rows.to_dict("records"), *deferred.to_dict("records")]))
    assert [finding["factor"] for finding in made.trail.derived] == pytest.approx([0.6, 0.8])


def test_the_standard_error_is_the_spread_over_simulations():
    rng = np.random.default_rng(2)
    exposure = np.outer([4000, 1500], np.linspace(1, 0.3, 10)).round()
    fits = [
        first_pass(
            Groups(rng.binomial(exposure.astype(int), np.outer([0.7, 1], LINE)).astype(float), exposure, exposure),
            lambda crude, weights: whittaker(crude, weights / weights.mean(), 0.5, 2),
        )
        for _ in range(500)
    ]
    spread = np.std([fit.values[0] for fit in fits])
    assert np.mean([fit.standard_error[0] for fit in fits]) == pytest.approx(spread, rel=0.1)


def test_factors_against_the_tables_own_rates():
    start = period(60, M=2 * LINE)
    made = make(start, {"selection": {"ultimate": "keep"}}, experience=experience())
    assert [finding["factor"] for finding in made.trail.derived] == pytest.approx([0.3, 0.4])
    np.testing.assert_array_equal(made.table.rates("M", AGES), 2 * LINE)


def test_given_factors_and_a_deferment_table_rebuild_dav_2004_r():
    table = make(
        {"dav2004r": {"order": "first", "layout": "ultimate"}},
        {"selection": {"factors": {"M": [0.670538, 0.876209], "F": [0.712823, 0.798230]}}},
        {"deferment": {"table": "dav2004r_first_aggregate"}},
    ).table
    np.testing.assert_allclose(table.q, make("dav2004r_first_select").table.q, rtol=1e-12)


@pytest.mark.parametrize(
    ("settings", "rows", "message"),
    [
        ({}, experience(size=50), "sex M: there are 2.63889 deaths after duration 5"),
        ({}, experience().query("duration > 1"), "0 deaths in durations 1 to 1"),
        ({}, experience().assign(duration=None), "has no durations"),
        ({}, experience().query("age < 68"), "only ages 60 to 67 have exposure"),
        ({"basis": "amounts"}, experience().assign(amount_deaths=np.nan), "has no amounts"),
        ({}, None, "needs experience"),
    ],
)
def test_too_little_data_gives_no_table(settings, rows, message):
    with pytest.raises(MortalityError, match=message):
        make(START, {"selection": settings}, experience=rows)


@pytest.mark.parametrize("groups", [[[2, 5]], [[1, 2], [2, 5]], [[1, 1], [3, 5]], [[1, 3], [4, 2]]])
def test_groups_must_follow_on(groups):
    with pytest.raises(ValueError, match="without gap or overlap"):
        make(START, {"selection": {"groups": groups}})
