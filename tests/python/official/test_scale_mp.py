"""The SOA's method against seven published scales, and a separate calculation of one."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mortality.core.errors import MortalityError
from mortality.projection.data import Populations
from mortality.projection.models.scale_mp import ScaleMp
from mortality.sources.published import PublishedRates
from mortality.tables.improvement import Improvement
from official.references import values
from projection.samples import counts, gompertz, parameters, real

AGES = np.arange(20, 121)
UP_TO_2019 = {"long_term_rate": 0.01, "oldest_ages": "taper"}
FIRST_TWO = UP_TO_2019 | {"age_period_convergence": 20, "slope_limit": 0.003}
# The settings, and the largest error that rates printed to 0.0001 leave.
SCALES = {"MP-2014": (FIRST_TWO, 0.00034), "MP-2015": (FIRST_TWO, 0.00034), "MP-2020": ({}, 0.00039)}


def scale_mp(**settings):
    return ScaleMp(model="scale_mp", **settings)


def published(identity, sex, years):
    return PublishedRates(soa=int(identity)).read_improvement(Path())[0].at(sex, AGES, years)


def improvement(projected, ages, years, sex="M"):
    return Improvement.of(projected.table()).at(sex, np.asarray(ages), np.asarray(years))


def test_seven_scales_from_their_own_jump_off_rates():
    rows = values("mp_summary.csv")
    assert len(rows) == 14
    for row in rows.itertuples():
        settings, tolerance = SCALES.get(row.scale, (UP_TO_2019, 0.0001))
        rates = published(row.table_id, row.sex, row.jump_off_year + np.arange(-1, 21))
        assert_allclose(scale_mp(**settings).scale(rates[:2], AGES, 20), rates[2:], rtol=0, atol=tolerance)


def test_mp2019_on_data_that_ends_before_its_jump_off_year():
    jump_off = {"year": 2015, "soa": {"M": 3608, "F": 3607}}
    model = scale_mp(population="USA", years=(1990, 2010), jump_off=jump_off, **UP_TO_2019)
    projected = model.run(real("hmd_deaths_exposures.csv.gz"), 2040)
    for sex, rows in values("mp2019_rebuilt.csv").groupby("sex"):
        expected = rows.pivot_table("rebuilt", "year", "age")
        assert_allclose(improvement(projected, AGES, expected.index, sex), expected, rtol=0, atol=1e-10)
    years = np.arange(1991, 2016)
    assert_allclose(improvement(projected, AGES, years), published(3608, "M", years), atol=1e-10)


def test_the_smoothing_explains_most_of_published_jump_off_rates():
    """The default was chosen on the men of MP-2016. The SOA has other data, so the rates cannot be the same."""
    projected = scale_mp(population="USA", years=(1970, 2017)).run(real("hmd_1970_2024.csv.gz"), 2020)
    for sex, identity in (("M", 3608), ("F", 3607)):
        theirs = published(identity, sex, np.array([2015]))[0, :76]
        squares = (parameters(projected, sex)["initial_rate"][:76] - theirs) ** 2
        print(f"{sex}: ages 20-95 {squares.mean() ** 0.5:.4f}, 55-95 {squares[35:].mean() ** 0.5:.4f}")
        assert squares.mean() < theirs.var() / 2


def steady(**settings):
    """Simulated rates that fall by 3% a year to 2010, so low that q improves as m does."""
    return scale_mp(**settings).run(Populations([counts(gompertz(0.03, level=1e-6), exposure=1e10)]), 2060)


def test_a_population_jumps_off_two_years_back():
    projected = steady(long_term_rate={0: 0.01})
    # After 10 years the path by age has arrived, and that by cohort is halfway.
    assert_allclose(improvement(projected, [80], [2008, 2018, 2028])[:, 0], [0.03, 0.015, 0.01], atol=1e-5)
    assert projected.table().rates("M", 60, 2008) == pytest.approx(1e-6 / 0.97**2, rel=1e-5)
    assert parameters(steady(exclude_years=[2010]))["start_year"] == 2007


@pytest.mark.filterwarnings("error")
def test_the_default_settings_can_be_recorded():
    assert scale_mp().as_json()["long_term_rate"]["115"] == 0


def test_given_rates_take_the_place_of_the_populations():
    projected = steady(long_term_rate={0: 0.01}, jump_off={"year": 2010, "rates": {"M": {0: 0.05}}}, slope_limit=0.003)
    assert_allclose(improvement(projected, [80], [2009, 2010, 2020])[:, 0], [0.03, 0.05, 0.02], atol=1e-5)
    with pytest.raises(MortalityError, match="nothing leads from there to the jump-off year 2015"):
        steady(jump_off={"year": 2015, "rates": {"M": {0: 0.05}}})
    with pytest.raises(MortalityError, match="jump_off: there are no rates for sex M"):
        steady(jump_off={"year": 2010, "rates": {"F": {0: 0.05}}})
