import numpy as np
import pytest

from mortality.core.errors import MortalityError
from mortality.tables.improvement import Improvement
from mortality.tables.table import Table
from standard.making import make

GAM94 = {"soa": 835, "year": 1994}


@pytest.mark.parametrize(("base", "projected", "sex"), [(2365, 2366, "M"), (2368, 2369, "F")])
def test_the_92_series_formula_gives_the_published_tables_for_2010(base, projected, sex):
    ours = make({"soa": base, "year": 1992}, {"improve": {"uk92": {}, "static_year": 2010}}).table
    published = make({"soa": projected}).table
    assert (ours.first_year, ours.base_year) == (None, 2010)
    np.testing.assert_allclose(ours.rates(sex, published.ages), published.q[0, 0, 0], atol=1e-6, rtol=0)


def test_a_static_projection_gives_the_irs_table_for_annuitants():
    """The regulation projects RP-2000 with Scale AA to seven years after the valuation year."""
    ours = make({"soa": 1595, "year": 2000}, {"improve": {"soa": 924, "static_year": 2017}}).table
    ages = np.arange(50, 121)
    np.testing.assert_allclose(ours.rates("M", ages), make({"soa": 3168}).table.rates("M", ages), atol=1e-6, rtol=0)


def test_a_scale_by_year_carries_a_table_back_as_the_soas_factors_do():
    """Table 3139 takes MP-2014 out of RP-2014, back to 2006. These are its factors at 30 and 60."""
    base = {"soa": 3123, "part": "employee", "year": 2014}
    back = make(base, {"improve": {"soa": 3135, "static_year": 2006}}).table
    ratios = make(base).table.rates("M", [30, 60]) / back.rates("M", [30, 60])
    assert ratios == pytest.approx([0.961418839157782, 0.946385303094382], rel=1e-12)


def test_a_closed_age_takes_the_improvement_of_the_age_below():
    q = np.array([[0.5, 0.8, 1, 1], [0.45, 0.76, 1, 1]])
    rates = Improvement.of(Table(("U",), 108, q[None, None], first_year=2000)).rates
    assert rates[0, 0] == pytest.approx([0.1, 0.05, 0.05, 0.05])


def test_a_scale_in_a_file_goes_on_with_its_nearest_age_and_last_year(tmp_path):
    (tmp_path / "s.csv").write_text("age,1995,1996\n64,1.0,2.0\n65,3.0,4.0\n")
    table = make(GAM94, {"improve": {"file": "s.csv", "per": 100, "across": "calendar_year"}}, folder=tmp_path).table
    factors = table.rates("M", [60, 70], 1998) / table.rates("M", [60, 70], 1994)
    assert factors == pytest.approx([0.99 * 0.98**3, 0.97 * 0.96**3])


def test_one_sexs_scale_may_be_shorter(tmp_path):
    (tmp_path / "s.csv").write_text("age,men,women\n64,0.01,0.02\n65,0.03,\n")
    table = make({"soa": {"M": 835, "F": 834}, "year": 1994}, {"improve": {"file": "s.csv"}}, folder=tmp_path).table
    assert [table.rates(sex, 70, 1995) / table.rates(sex, 70, 1994) for sex in "MF"] == pytest.approx([0.97, 0.98])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("age,rate\n64,1.5\n65,1.4\n", "set `per: 100`"),
        ("age,rate\n64,-0.015\n65,-0.014\n", "Turn the signs"),
        ("age,birth year,rate\n64,1950,0.01\n", "by age and calendar year"),
        ("age,year,rate\n64,1995,0.01\n64,1997,0.01\n", "no rate for age 1 in 1996"),
    ],
)
def test_what_is_no_scale_is_refused(tmp_path, text, reason):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(MortalityError, match=reason):
        make(GAM94, {"improve": {"file": "s.csv"}}, folder=tmp_path)


def test_death_rates_are_no_scale():
    with pytest.raises(MortalityError, match="not an improvement scale"):
        make(GAM94, {"improve": {"soa": 835}})
