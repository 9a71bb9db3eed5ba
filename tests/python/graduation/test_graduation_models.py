"""Graduations through dbt, on simulated contracts."""

import numpy as np
import pytest

from harness import build

pytestmark = pytest.mark.full

AGES = {"ages": [60, 90]}
STUDY = {
    "inputs": {
        "policies": {
            "simulated": {"table": "dav2004r_second_select", "contracts": 15000, "seed": 1},
            "segments": ["channel"],
        }
    },
    "window": {"start": "2005-01-01", "end": "2014-12-31"},
    "exposure": {"duration_from": "payment"},
    "graduations": {
        "default": {"method": "whittaker"},
        "law": {"method": "makeham", **AGES},
        "brass": {"method": "brass", "reference": "dav2004r_second_aggregate", "extend_to": [20, 121], **AGES},
        "it's best": {"method": "best", "candidates": ["law", "brass"]},
        "amounts": {"method": "gompertz", "basis": "amounts", **AGES},
        "select": {"method": "whittaker", "by": "duration", "select_years": 3, "phase": "payment", **AGES},
        "broker": {"method": "smr", "reference": "dav2008t", "segments": {"channel": "broker"}, **AGES},
        "stiff": {"method": "whittaker", "order": 1, "smoothing": 1000, "sexes": ["U"], **AGES},
        **{
            f"{estimator}{suffix}": {"method": "whittaker", "smoothing": 1e-9, "estimator": estimator, "basis": basis}
            | {"sexes": ["U"], **AGES}
            for estimator in ("hoem", "central", "kaplan_meier")
            for basis, suffix in (("lives", ""), ("amounts", "_amounts"))
        },
    },
}
MODELS = ["graduated_rates", "graduation_residuals", "graduation_tests", "graduation_parameters", "age_ranges"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    select = " ".join(f"+mortality__{model}" for model in MODELS)
    return build(tmp_path_factory.mktemp("graduation"), STUDY, select=select)


def test_without_smoothing_each_estimator_gives_its_crude_rates(built):
    rows = built.query(
        """select estimator, rates.qx, crude.qx as crude from mortality__graduated_rates as rates
        join mortality__crude_rates as crude using (sex, age) where graduation = estimator"""
    )
    assert (rows["estimator"].nunique(), len(rows)) == (6, 6 * 31)
    assert rows["qx"].to_numpy() == pytest.approx(rows["crude"].to_numpy(), rel=1e-5)


def test_the_residuals_hold_the_crude_rates_and_intervals_of_the_sql_models(built):
    rows = built.query(
        """select crude_qx, crude_lower, crude_upper, ours.deaths, crude.qx, lower, upper, crude.deaths as theirs
        from mortality__graduation_residuals as ours join mortality__crude_rates as crude using (sex, age)
        where (graduation, estimator) in (('law', 'hoem'), ('amounts', 'hoem_amounts'))"""
    ).to_numpy()
    assert len(rows) == 2 * 3 * 31
    assert rows[:, :4] == pytest.approx(rows[:, 4:], rel=1e-7, abs=1e-12)


def test_the_tests_agree_with_the_residuals(built):
    rows = built.query(
        """select any_value(outside_interval) as stated, count_if(qx not between crude_lower and crude_upper) as found,
            count_if(is_outside_interval) as flagged
        from mortality__graduation_tests join mortality__graduation_residuals using (graduation, sex)
        group by graduation, sex"""
    )
    assert rows["stated"].sum() > 0
    assert list(rows["stated"]) == list(rows["found"]) == list(rows["flagged"])


def test_one_row_an_age_or_one_a_duration(built):
    rates = built.query("select * from mortality__graduated_rates")
    select = rates["graduation"] == "select"
    assert not rates[~select].duplicated(["graduation", "sex", "age"]).any()
    assert rates[select]["duration"].fillna(0).value_counts().to_dict() == dict.fromkeys([0, 1, 2, 3], 3 * 31)
    assert ((rates["lower"] <= rates["qx"]) & (rates["qx"] <= rates["upper"])).all()
    assert rates.query("graduation == 'brass' and age == 121")["qx"].tolist() == [1, 1, 1]


def test_the_best_is_the_candidate_with_the_lower_aic(built):
    tests = built.query("select * from mortality__graduation_tests").set_index(["graduation", "sex"])
    for sex in "MFU":
        winner = min(["law", "brass"], key=lambda name: tests["aic"][name, sex])
        assert tests["chosen"]["it's best", sex] == winner
        query = "select age, qx from mortality__graduated_rates where graduation = ? and sex = ? order by age"
        assert built.rows(query, "it's best", sex) == built.rows(query, winner, sex)
    assert tests["comparison"]["brass", "M"] == "law"
    assert np.isfinite(tests["held_out_deviance"]["law"]).all()
    assert set(tests["base_year"]) <= {2009, 2010}


def test_a_segment_takes_its_own_deaths(built):
    ours = built.value("select deaths from mortality__graduation_tests where graduation = 'broker' and sex = 'U'")
    query = "select sum(deaths) from mortality__exposure where segments like '%broker%' and age between 60 and 90"
    assert ours == built.value(query) > 0


def test_a_poor_fit_is_a_warning(built):
    query = "select subject, code from (select unnest(warnings, max_depth := 2) from int_mortality__graduations)"
    assert ("graduations.stiff", "poor_fit") in built.rows(query)


def test_a_fit_that_does_not_converge_publishes_no_table(tmp_path):
    deaths = [12, 11, 10, 10, 9, 8, 60]
    (tmp_path / "counts.csv").write_text(
        "age,deaths,exposure\n" + "".join(f"{age},{count},10000\n" for age, count in enumerate(deaths, 40))
    )
    study = {
        "inputs": {"experience": {"file": "counts.csv"}},
        "graduations": {"law": {"method": "makeham"}},
        "tables": {"best_estimate": {"base": "law"}},
    }
    failed = build(tmp_path, study, select="+mortality__table_versions", succeeds=False)
    assert "graduations.law: sex U: the likelihood did not converge" in failed.errors
    assert "Traceback" not in failed.errors
    assert not list((failed.out / "tables").rglob("*.parquet"))
