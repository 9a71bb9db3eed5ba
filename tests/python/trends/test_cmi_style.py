"""The CMI-style model, on surfaces whose improvement is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from mortality.projection.data import Populations
from mortality.projection.models.shared.convergence import remaining_share
from projection.samples import AGES, YEARS, counts, gompertz, model, parameters, run

GIVEN = {"smoothing": {"age": 1, "time": 1}}


def improvement(projected, age, year):
    table = projected.table()
    return 1 - table.rates("M", age, year) / table.rates("M", age, np.asarray(year) - 1)


@pytest.mark.parametrize("midpoint", [0, 0.25, 0.5, 0.75, 1])
def test_the_convergence_passes_its_midpoint_and_arrives_flat(midpoint):
    assert_allclose(remaining_share(np.array([0, 0.5, 1 - 1e-6, 1, 3]), midpoint), [1, midpoint, 0, 0, 0], atol=1e-10)


def test_recent_improvement_converges_from_two_years_back():
    data = counts(gompertz(0.03, level=1e-5), exposure=1e9)  # rates so low that q improves as m does
    projected = run(data, "cmi_style", long_term_rate=0.01, midpoint_proportion=0.75, **GIVEN)
    assert parameters(projected)["start_year"] == 2008
    assert_allclose(improvement(projected, 70, [2008, 2018, 2028, 2060]), [0.03, 0.025, 0.01, 0.01], atol=1e-5)
    assert_allclose(improvement(projected, [90, 105, 114], 2060), [0.01, 0.005, 0.002])


def test_the_additional_rate_and_a_single_period():
    settings = {"long_term_rate": 0.01, "additional_rate": 0.005, "age_period_convergence": 4, "step_back": 0}
    projected = run(counts(gompertz(0.03, level=1e-5), exposure=1e9), "cmi_style", **settings, **GIVEN)
    assert_allclose(improvement(projected, 70, [2010, 2012, 2014]), [0.03, 0.025, 0.015], atol=1e-5)


def test_a_golden_cohort_keeps_its_lead_as_it_ages_and_then_loses_it():
    born = YEARS[:, None] - AGES
    data = counts(gompertz(level=1e-4) * np.exp(-0.08 * np.tanh((born - 1933) / 4)), exposure=1e9)
    projected = run(data, "cmi_style", long_term_rate=0.02, cohort_convergence=20, knot_spacing=2, **GIVEN)
    ages = np.arange(60, 90)
    for year, share in ((2009, 0.99), (2018, 0.5)):
        excess = improvement(projected, ages, year) - 0.02
        assert abs(year - ages[excess.argmax()] - 1933.5) < 1
        assert excess.max() == pytest.approx(0.02 * share, abs=0.004)
    assert_allclose(improvement(projected, ages, 2030), 0.02)


def test_the_long_term_rate_from_history_is_one_for_both_sexes():
    both = Populations([counts(gompertz(0.01, 1e-5), 1e9, "M"), counts(gompertz(0.03, 1e-5), 3e9, "F")])
    for sexes in (["M"], ["M", "F"]):
        found = parameters(run(both, "cmi_style", sexes=sexes, **GIVEN))["long_term_rate"]
        assert found == pytest.approx(0.025, abs=1e-5)


def test_the_step_back_counts_from_the_last_year_with_data():
    projected = run(counts(gompertz()), "cmi_style", exclude_years=[2009, 2010], **GIVEN)
    assert parameters(projected)["start_year"] == 2006


def test_a_rate_in_per_cent_is_refused():
    with pytest.raises(ValidationError, match="long_term_rate"):
        model("cmi_style", long_term_rate=1.5)
