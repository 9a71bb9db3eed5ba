"""The default old-age law gives a small, clean book a plausible tail that joins it. All data is simulated."""

from dataclasses import replace

import numpy as np
import pytest

from steps.recipes import cells, make, period

AGES = np.arange(62, 97)
GOMPERTZ = -np.expm1(-0.012 * np.exp(0.1 * (AGES - 65)))
TAIL = {"old_ages": {"fit_ages": [75, 90]}}


def graduated(rates, first_thin_age=62):
    return replace(period(62, M=rates), traits={"thin_ages": {"M": [first_thin_age, 96]}})


def experience(deaths):
    lives = 0.88 ** (AGES - 62)
    lives *= deaths / (lives @ GOMPERTZ)
    return cells({"age": AGES, "exposure": lives, "deaths": lives * GOMPERTZ})


def codes(made):
    return {finding.code for finding in made.findings}


def test_a_steep_graduation_of_few_deaths_leans_on_the_reference():
    steep = graduated(-np.expm1(-0.01 * np.exp(0.17 * (AGES - 65))))
    assert "old_ages_implausible" in codes(make(steep, TAIL, experience=experience(400)))
    assert not codes(make(steep, TAIL, experience=experience(15))) & {"old_ages_implausible", "jump_at_join"}


def test_the_law_takes_over_before_a_graduation_strays():
    strays = GOMPERTZ * np.exp(-0.3 * np.maximum(AGES - 86, 0))
    step = {"old_ages": TAIL["old_ages"] | {"fit_to": "deaths"}}
    made = make(graduated(strays), step, experience=experience(200))
    assert made.trail.joins == [("M", 88)]  # The rate at 87 is 74% of the true one, and that at 88 is 55%.
    assert "jump_at_join" not in codes(made)
    assert made.table.lookup("M", 92) == pytest.approx(GOMPERTZ[92 - 62], rel=0.1)
    # Where the graduation rests on many deaths, the gap is no chance.
    assert "jump_at_join" in codes(make(graduated(strays, 91), step, experience=experience(20_000)))


def test_an_anchored_law_needs_few_deaths():
    made = make(graduated(GOMPERTZ), {"old_ages": TAIL["old_ages"] | {"fit_to": "deaths"}}, experience=experience(15))
    assert made.table.lookup("M", 96) == pytest.approx(GOMPERTZ[-1], rel=0.1)
