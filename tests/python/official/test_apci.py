"""The APCI model against a separate calculation in R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mortality.core.errors import MortalityError
from mortality.projection.data import Populations
from mortality.projection.models.apci.model import Apci
from official.references import values
from projection.samples import counts, force, gompertz, parameters, real

ENGLAND = "ew_male_stmomo.csv"
WEIGHTED = {"population": "GBR_NP", "sexes": ["M"], "year_weights": {2020: 0, 2021: 0, 2022: 0.25}}
CASES = {
    "unsmoothed": (ENGLAND, {"smoothing": False}),
    "s7": (ENGLAND, {}),
    "s7.5": (ENGLAND, {"smoothing": {"kappa": 7.5}}),
    "uk_weighted": ("hmd_1970_2024.csv.gz", WEIGHTED),
}


@pytest.mark.parametrize("name", CASES)
def test_fits_and_improvements(name):
    file, settings = CASES[name]
    projected = Apci(model="apci", long_term_rate=0.015, **settings).run(real(file), 2030)
    (sex,), summary = projected.sexes, values("apci_summary.csv").set_index("model").loc[name]
    fit, found = projected.surfaces[sex].fit, parameters(projected, sex)
    assert fit.observations == summary["cells"]
    assert fit.deviance + found["penalty"] == pytest.approx(summary["objective"], abs=1e-4)
    assert fit.parameters == pytest.approx(summary["edf"], abs=1e-4)
    if file == ENGLAND:
        rows = values("apci_fitted.csv.gz")
        assert_allclose(np.log(force(projected, rows["age"], rows["year"], sex)), rows[name], rtol=0, atol=1e-7)
        for term, rows in values("apci_parameters.csv").groupby("term"):
            assert_allclose(found[term], rows[name], rtol=0, atol=1e-7)
    if name != "unsmoothed":
        rows = values("apci_improvement.csv").query("model == @name")
        assert_allclose(found["initial_age_period_rate"][:81], rows["age_period"], rtol=0, atol=1e-7)
        assert_allclose(found["initial_cohort_rate"][::-1][:81], rows["cohort"], rtol=0, atol=1e-7)


def steady(**settings):
    """Simulated rates whose logarithm falls by 0.03 a year to 2010."""
    return Apci(model="apci", **settings).run(Populations([counts(gompertz(-np.expm1(-0.03)))]), 2060)


def test_falls_in_the_log_rate_converge_to_the_long_term_rate():
    projected, years = steady(long_term_rate=0.01), np.array([2010, 2020, 2030, 2060])
    assert_allclose(np.log(force(projected, 70, years - 1) / force(projected, 70, years)), [0.03, 0.02, 0.01, 0.01])
    ages = np.array([85, 100, 110])
    assert_allclose(np.log(force(projected, ages, 2059) / force(projected, ages, 2060)), [0.01, 0.004, 0], atol=1e-12)
    assert parameters(steady())["long_term_rate"] == pytest.approx(0.03, abs=5e-4)


def test_a_year_without_weight_needs_smoothing():
    with pytest.raises(MortalityError, match="does not determine every term"):
        steady(smoothing=False, year_weights={2000: 0})
    with pytest.raises(MortalityError, match="5 years have weight"):
        steady(year_weights=dict.fromkeys(range(1985, 2011), 0))
