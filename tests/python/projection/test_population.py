"""The checks of the population input."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mortality.core.errors import MortalityError
from mortality.projection.population import to_populations
from projection.samples import AGES, YEARS, run, staged

ROW = {"population": "A", "sex": "M", "year": 2000, "age": 60, "deaths": 10, "exposure": 1000}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"unreadable": "deaths"}, "record 2: the column deaths cannot be read"),
        ({"population": None}, "record 2: the population is empty"),
        ({"sex": None}, "record 2: the sex is empty or not known"),
        ({"age": 999}, "record 2: the age is empty or outside"),
        ({"year": None}, "record 2: the year is empty or outside"),
        ({"deaths": -1}, "record 2: deaths is -1"),
        ({"exposure": np.inf}, "record 2: exposure is inf"),
        ({"qx": 12.5}, "record 2: qx is 12.5"),
        ({"age": 60}, "record 2: population A, sex M, has age 60 in 2000 twice"),
        ({"deaths": 5000, "exposure": 10}, "columns are not swapped"),
        ({"sex": "F", "deaths": None, "exposure": None, "mx": 0.01}, "Set `notional_exposure`"),
        ({"population": "{B}", "exposure": None}, "population {B}, sex M, has neither exposure nor rates"),
    ],
)
def test_bad_records_are_refused(change, message):
    with pytest.raises(MortalityError, match=message):
        to_populations(staged([ROW, ROW | {"age": 61} | change]))


@pytest.mark.parametrize(
    "given",
    [
        {"deaths": 10, "exposure": 1000},
        {"deaths": 10, "mx": 0.01},
        {"exposure": 1000, "mx": 0.01},
        {"mx": 0.01},
        {"qx": 1 - np.exp(-0.01)},
    ],
)
def test_any_two_of_deaths_exposure_and_rate_will_do(given):
    found = to_populations(staged([{"year": 2000, "age": 60} | given]), notional_exposure=1000)["population"]["U"]
    assert (found.deaths.item(), found.exposure.item()) == pytest.approx((10, 1000))
    assert found.notional == (len(given) == 1)


def test_missing_deaths_are_not_zero_deaths():
    rows = [ROW, ROW | {"age": 61, "deaths": None}, ROW | {"age": 62, "deaths": 0}, ROW | {"age": 64, "exposure": 0}]
    found = to_populations(staged(rows))["A"]["M"]
    assert found.observed.tolist() == [[True, False, True, False, False]]
    assert found.unexposed_deaths == ((2000, 64),)


def test_a_logit_model_gets_back_the_probabilities_that_were_given():
    age, year = np.meshgrid(AGES, YEARS)
    qx = 1 / (1 + np.exp(4 - 0.13 * (age - 60) + 0.02 * (year - 2000)))
    populations = to_populations(staged({"year": year.ravel(), "age": age.ravel(), "qx": qx.ravel()}), 1e5)
    assert_allclose(run(populations, "cbd").q[0, :31, :30], qx)
