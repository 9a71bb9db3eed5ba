"""Sauvé's graduations of a credit life portfolio, on its published counts."""

import numpy as np
import pandas as pd
import pytest
import yaml

from harness import DATA, ROOT
from mortality.graduation.diagnostics import diagnose

AGES = [44, 67]
PUBLISHED = pd.read_csv(DATA / "credit_life_graduated.csv").set_index("age").loc[44:67]
BRASS = {"method": "brass", "ages": AGES, "reference": "dav2008t", "male_share": 0.69}


def test_whittaker(curve, thesis):
    ours = curve(thesis, method="whittaker", ages=AGES, order=3, smoothing=100, weights="mean_one")
    assert ours.tests.deaths == 553
    assert ours.fit.qx == pytest.approx(PUBLISHED["qx_whittaker"].to_numpy(), rel=0.015)


def test_makeham_ends_on_its_bound(curve, thesis):
    ours = curve(thesis, method="makeham", ages=AGES)
    assert ours.fit.qx == pytest.approx(PUBLISHED["qx_makeham"].to_numpy(), rel=0.015)
    assert ours.fit.estimates["a"].value == 0
    assert ours.tests.degrees_of_freedom == 21


def test_the_check_of_the_law_is_the_regression_that_it_describes(curve, thesis):
    rows = thesis.set_index("age").loc[44:67]
    weights, second = (rows["exposure"] / rows["exposure"].mean()).to_numpy(), np.diff(np.eye(24), 2, axis=0)
    smoothed = np.linalg.solve(np.diag(weights) + second.T @ second, weights * rows["deaths"] / rows["exposure"])
    expected = np.corrcoef(np.arange(44, 67), np.log(np.abs(np.diff(smoothed))))[0, 1] ** 2
    ours = curve(thesis, method="makeham", ages=AGES, min_r_squared=0.8)
    assert ours.fit.estimates["applicability_r_squared"].value == pytest.approx(expected)
    assert [finding.code for finding in ours.findings] == ["law_may_not_apply"]


def test_brass_by_least_squares(graduate, thesis):
    """The thesis's own mix of the sexes is in the example's study."""
    mixed = yaml.safe_load((ROOT / "examples" / "credit_life" / "study.yml").read_text())["tables"]["reference"]
    method = {"method": "brass", "ages": AGES, "reference": "mixed", "fit": "least_squares"}
    ours = graduate(thesis, {"g": method}, tables={"mixed": mixed}).result("g").curves["U"]
    assert ours.tests.expected_deaths == pytest.approx(554.83, abs=1)
    assert ours.fit.estimates["r_squared"].value == pytest.approx(0.93, abs=0.005)
    assert ours.fit.qx == pytest.approx(PUBLISHED["qx_brass"].to_numpy(), rel=0.01)


@pytest.mark.parametrize(
    ("column", "expected", "chi_squared", "smoothness"),
    [("qx_whittaker", 551.76, 25.24, 7e-6), ("qx_makeham", 548.37, 28.29, 5e-6), ("qx_brass", 554.83, 27.26, 8e-6)],
)
def test_the_tests_of_its_own_curves(curve, thesis, column, expected, chi_squared, smoothness):
    crude = curve(thesis, method="gompertz", ages=AGES).crude
    tests = diagnose(crude, PUBLISHED[column].to_numpy(), 0, 1.96, smoothness_order=1)
    assert tests.expected_deaths == pytest.approx(expected, abs=0.1)
    assert tests.poisson_chi_squared == pytest.approx(chi_squared, abs=0.15)
    assert tests.smoothness == pytest.approx(smoothness, abs=5e-7)


@pytest.mark.parametrize(
    ("weights", "order", "smoothing", "chi_squared"),
    [
        ("equal", 2, 1, 17.24),
        ("equal", 2, 100, 26.92),
        ("mean_one", 2, 1, 16.91),
        ("mean_one", 2, 100, 27.24),
        ("mean_one", 3, 100, 24.39),
        ("mean_one", 3, 1000, 26.30),
    ],
)
def test_its_six_whittaker_settings(curve, thesis, weights, order, smoothing, chi_squared):
    ours = curve(thesis, method="whittaker", ages=AGES, weights=weights, order=order, smoothing=smoothing)
    assert ours.tests.poisson_chi_squared == pytest.approx(chi_squared, abs=1.0)


def test_the_line_through_the_logits_runs_on_beyond_the_fitted_ages(curve, thesis, seeds):
    ours = curve(thesis, **BRASS, fit="least_squares", extend_to=[18, 100])
    blend = (0.69 * seeds.dav2008t["qx_m"] + 0.31 * seeds.dav2008t["qx_f"]).to_numpy()[18:100]
    slope, intercept = (ours.fit.estimates[name].value for name in ("slope", "intercept"))
    odds = np.exp(intercept) * (blend / (1 - blend)) ** slope
    assert ours.fit.qx == pytest.approx([*(odds / (1 + odds)), 1], rel=1e-9)
