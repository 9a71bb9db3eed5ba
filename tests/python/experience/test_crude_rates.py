import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from harness import DATA, build, reference


@pytest.fixture(scope="module")
def flchain(tmp_path_factory):
    """The people of R survival's results, who enter on a birthday. R exposes (entry, exit], so we start a day later."""
    folder, people = tmp_path_factory.mktemp("flchain"), pd.read_csv(reference("peers/input_flchain.csv"))
    entry = pd.to_datetime(people["entry_year"].astype(str) + "-07-01")
    contracts = pd.DataFrame(
        {
            "policy_id": people["id"],
            "birth_date": pd.to_datetime((people["entry_year"] - people["entry_age"]).astype(str) + "-07-01"),
            "sex": people["male"].map({1: "M", 0: "F"}),
            "entry_date": entry + pd.Timedelta(days=1),
            "exit_date": entry + pd.to_timedelta(people["followup_days"], unit="D"),
            "status": people["death"],
            "amount": 250.0,
        }
    )
    contracts.to_parquet(folder / "people.parquet")
    study = {
        "inputs": {"policies": {"file": "people.parquet", "death_values": [1]}},
        "window": {"start": "1990-01-01", "end": "2020-12-31"},
    }
    return build(folder, study, select="+mortality__crude_rates")


@pytest.mark.parametrize(("sex", "male"), [("M", 1), ("F", 0)])
def test_kaplan_meier_matches_r_survival(flchain, sex, male):
    peer = pd.read_csv(reference("peers/survfit_km.csv")).query("male == @male")
    peer = peer.groupby(np.floor(peer["age"]).astype(int)).last().loc[:95]
    ours = flchain.query(
        "from mortality__crude_rates where estimator = 'kaplan_meier' and sex = ? and age <= 95 order by age", sex
    ).set_index("age")
    survival = (1 - ours["qx"]).cumprod()
    error = survival * np.sqrt(((ours["standard_error"] / (1 - ours["qx"])) ** 2).cumsum())
    # R's years are 365.25 days long, so a death within a day of a birthday can fall at the other age. That moves
    # the curve at that birthday by one death, and leaves it alone elsewhere.
    distance = (survival - peer["survival"]).dropna().abs()
    assert distance.median() < 5e-5
    assert distance.max() < peer["survival"].div(peer["n_risk"]).max()
    assert (error / peer["se"]).dropna().to_numpy() == pytest.approx(1, abs=0.01)


def test_exposure_and_deaths_match_r_pyears(flchain):
    peer = pd.read_csv(reference("peers/pyears_age.csv"))
    years, deaths = flchain.rows("select sum(exposure_years), sum(deaths) from mortality__exposure")[0]
    assert (years, deaths) == pytest.approx((peer["person_years"].sum(), 2166), rel=1e-9)


def test_equal_amounts_give_the_rates_and_intervals_by_lives(flchain):
    rates = flchain.query("from mortality__crude_rates order by sex, age, estimator")
    by_amounts = rates["estimator"].str.endswith("_amounts")
    columns = ["qx", "lower", "upper", "standard_error", "deaths", "exposure"]
    np.testing.assert_allclose(rates[by_amounts][columns], rates[~by_amounts][columns], rtol=1e-8, atol=1e-12)


@pytest.fixture(scope="module")
def grouped(tmp_path_factory):
    """The credit life thesis's counts, from a relation, with a death that has no exposure."""
    folder = tmp_path_factory.mktemp("grouped")
    (folder / "out").mkdir()
    with duckdb.connect(folder / "out" / "mortality.duckdb") as connection:
        connection.execute("create schema raw")
        connection.execute("create table raw.counts as from read_csv(?)", [str(DATA / "credit_life_experience.csv")])
        connection.execute("insert into raw.counts values (110, 1, 0), (111, 0, 0)")
    study = {
        "inputs": {"experience": {"relation": "raw.counts", "exposure_type": "initial"}},
        "crude_rates": {"min_exposure": 1500},
    }
    return build(folder, study, select="+mortality__crude_rates +mortality__age_ranges +mortality__rejected_records")


def test_the_sufficient_ages_are_those_of_the_thesis(grouped):
    assert grouped.rows("select sex, first_age, last_age, deaths from mortality__age_ranges") == [("U", 44, 67, 553)]


def test_a_death_without_exposure_is_flagged_and_gets_no_rate(grouped):
    assert grouped.rows("select rule from mortality__rejected_records") == [("deaths_without_exposure",)]
    assert grouped.rows("from mortality__crude_rates where age >= 110") == []


def test_hoem_intervals_are_wilsons(grouped):
    query = "select deaths, exposure, qx, lower, upper from mortality__crude_rates where estimator = 'hoem'"
    rows = grouped.rows(query)
    assert any(deaths == 0 for deaths, *_ in rows)
    for deaths, lives, *found in rows:
        limits = stats.binomtest(round(deaths), round(lives)).proportion_ci(method="wilson")
        assert found == pytest.approx([deaths / lives, limits.low, limits.high], abs=1e-12)


def test_central_intervals_are_close_to_the_exact_poisson_limits(grouped):
    rates = grouped.query("from mortality__crude_rates where estimator = 'central'")
    upper, lower = (-np.log1p(-rates[side]) * rates["exposure"] for side in ("upper", "lower"))
    np.testing.assert_allclose(upper, stats.gamma.ppf(0.975, rates["deaths"] + 1), rtol=0.01)
    np.testing.assert_allclose(lower, np.nan_to_num(stats.gamma.ppf(0.025, rates["deaths"])), atol=0.02)
    np.testing.assert_allclose(rates["qx"], -np.expm1(-rates["deaths"] / rates["exposure"]), atol=1e-15)
