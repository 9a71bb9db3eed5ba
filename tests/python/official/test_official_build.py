"""The three official models and the one-year value-at-risk in one real build."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness import build
from official.references import EUROPE, europe_rows, values
from official.test_scale_mp import UP_TO_2019

pytestmark = pytest.mark.full


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("official")
    europe_rows().to_csv(folder / "europe.csv", index=False)
    dutch = {"population": "NL", "shock_years": [2020, 2021]}
    jump_off = {"year": 2015, "soa": {"M": 3608, "F": 3607}}
    study = {
        "inputs": {"population": {"file": "europe.csv"}},
        "horizon": 2150,
        "projections": {
            "ag": {"model": "li_lee", "group": EUROPE, "years": [1983, 2021], "paths": 64, **dutch},
            "mp": {"model": "scale_mp", "population": "BE", "jump_off": jump_off, **UP_TO_2019},
            "apci": {"model": "apci", "long_term_rate": 0.015, "year_weights": {2018: 0.5}, **dutch},
            "usual": {"paths": 0, **dutch},
        },
        "tables": {"improved": {"base": "dav2008t", "steps": [{"improve": {"projection": "mp"}}]}},
        "longevity": {
            "risk": {
                "tables": ["improved"],
                "projections": ["ag", "usual", "apci"],
                "year": 2022,
                "ages": [65],
                "paths": 200,
                "one_year": {"refits": 10, "confidence": 0.5},
                "confidence": [0.5],
            }
        },
    }
    return build(folder, study, select="+mortality__one_year_risk +mortality__table_rates int_mortality__projections+1")


def test_li_lee_with_its_pandemic_term(built):
    rows = built.query(
        """from mortality__projected_life_expectancies
        where (projection, basis, age, calendar_year) = ('ag', 'cohort', 65, 2023) order by sex desc"""
    )
    assert_allclose(rows["life_expectancy"], values("pandemic_values.csv").query("eta == 0.5")["cohort_e65"], atol=1e-4)
    assert ((rows["lower"] < rows["life_expectancy"]) & (rows["life_expectancy"] < rows["upper"])).all()


def test_scale_mp_improves_another_table(built):
    rates = built.query(
        """select calendar_year, qx from mortality__table_rates
        where (table_name, sex, age) = ('improved', 'M', 40) and calendar_year between 2025 and 2035 order by 1"""
    )["qx"].to_numpy()
    expected = values("mp2019_rebuilt.csv").query("sex == 'M' and age == 40 and year > 2025")["rebuilt"]
    assert_allclose(1 - rates[1:] / rates[:-1], expected, atol=1e-9)


def test_apci_reaches_its_long_term_rate(built):
    query = "select -ln(1 - qx) from mortality__projected_rates where (projection, sex, age) = ('apci', 'F', 70)"
    forces = np.array(built.rows(f"{query} and calendar_year >= 2080 order by calendar_year"))[:, 0]
    assert_allclose(-np.diff(np.log(forces)), 0.015)
    fits = "select distinct first_age, last_age, first_year, last_year from mortality__projection_fits where model = ?"
    assert built.rows(fits, "apci") == [(20, 90, 1979, 2019)]


def test_one_year_risk_is_given_for_each_projection_with_paths(built):
    rows = built.query("from mortality__one_year_risk")
    assert rows.groupby("projection").size().to_dict() == {"ag": 4, "usual": 4}
    assert (rows["failed_refits"] == 0).all() and rows["shock_increase"].between(0.03, 0.1).all()
    assert_allclose(rows["mean_value"], rows["central_value"], rtol=0.01)
