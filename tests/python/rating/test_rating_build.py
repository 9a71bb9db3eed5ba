"""One build with every method, against the library on exact ages and against sums over single lives."""

import numpy as np
import pandas as pd
import pytest

import mortality
from harness import build
from mortality.simulation.pensioners import AMOUNT_BANDS, REGIONS, simulate_pensioners

pytestmark = pytest.mark.full

STANDARD = {"name": "dav2004r_second_aggregate", "year": 2005}
LAWS = ["gompertz", "makeham", "perks", "beard", "makeham_perks", "makeham_beard", "hermite"]
BLENDS = ["limited_fluctuation", "normalised", "buhlmann", "buhlmann_straub", "us_pension"]
FACTORS = {"factors": ["sex", "amount_band", "region"], "base_levels": {"amount_band": 4000, "region": "centre"}}
OLD_AGES = [{"old_ages": {"fit_ages": [85, 94]}}, {"close": {"age": 121}}]
BOOK = pd.DataFrame(
    {
        "policy_id": ["a", "b", "c", "d"],
        "birth_date": ["1943-01-01", "1943-01-01", "1930-01-01", "1943-01-01"],
        "sex": ["M", "M", "F", "M"],
        "amount": [20000, 1000, 5000, 5000],
        "region": ["south", "north", "centre", "abroad"],
    }
)


@pytest.fixture(scope="module")
def lives():
    standard = mortality.table(**STANDARD)._table
    found = simulate_pensioners(20_000, standard, (2003, 2007), seed=5)
    return found.assign(
        amount_band=pd.cut(found["amount"], [*AMOUNT_BANDS, np.inf], right=False, labels=[*AMOUNT_BANDS])
    )


@pytest.fixture(scope="module")
def built(tmp_path_factory, lives):
    folder = tmp_path_factory.mktemp("rating")
    lives.drop(columns=["entry_age", "exit_age", "death", "amount_band"]).to_csv(folder / "lives.csv", index=False)
    BOOK.to_csv(folder / "book.csv", index=False)
    blends = {name: {"method": name, "basis": "amounts", "group": {"region": "north"}} for name in BLENDS}
    study = {
        "inputs": {
            "policies": {"file": "lives.csv", "segments": ["region"]},
            "portfolio": {"file": "book.csv", "segments": ["region"]},
            "population": {"soa": {"M": 1501, "F": 1502}, "notional_exposure": 1e6},
        },
        "window": {"start": "2003-01-01", "end": "2007-12-31"},
        "horizon": 2070,
        "exposure": {"amount_bands": [4000, 12000]},
        "actual_expected": {"tables": ["standard"], "by": [["sex", "region"]]},
        "graduations": {"smooth": {"method": "gompertz", "ages": [61, 94], "sexes": ["M", "F"], "basis": "lives"}},
        "factor_models": {
            "rated": {"table": STANDARD, **FACTORS},
            "by_lives": {"table": STANDARD, "factors": ["sex"], "basis": "lives"},
            "by_amounts": {"table": STANDARD, "basis": "amounts"},
            "in_time": {"table": "dav2004r_second_select", "factors": ["duration"], "slopes": ["calendar_year"]},
            **{law: {"method": law, **FACTORS} for law in LAWS},
            "sampled": {"method": "gompertz", "held_out": "lives", "ages": [70, 79]},
        },
        "projections": {"trend": {"model": "lee_carter", "ages": [60, 95], "years": [1980, 2007], "paths": 0}},
        "tables": {
            "standard": {"base": STANDARD},
            "best": {"base": "rated", "steps": [{"improve": {"projection": "trend"}}]},
            "law": {"base": "gompertz", "steps": [{"scale": {"factor": 0.9}}, {"close": {"age": 121}}]},
            "north": {"base": {"name": "rated", "levels": {"region": "north", "amount_band": 0}}},
            "graduated": {"base": "smooth", "steps": OLD_AGES},
            "older": {"base": "standard", "steps": [{"shift_ages": {"years": 3}}]},
            **{name: {"base": "standard", "steps": [{"credibility": keys}]} for name, keys in blends.items()},
        },
        "annuities": {"quote": {"tables": ["law", "north"], "ages": [65], "interest": 0.03}},
        "valuations": {
            "book": {
                "date": "2008-01-01",
                "tables": ["best", "law", "north", "graduated", "buhlmann", "standard", "by_lives"],
                "interest": 0.03,
            }
        },
    }
    wanted = (
        "+tag:mortality_rating +mortality__credibility +fqn:mortality.valuation.portfolio"
        " +mortality__actual_expected +mortality__table_rates"
    )
    return build(folder, study, select=wanted)


def estimates(built, name):
    return built.query("from mortality__factor_estimates where factor_model = ? order by position", name)


@pytest.mark.parametrize("name", ["rated", *LAWS])
def test_the_sums_in_sql_give_the_fit_of_the_single_lives(built, lives, name):
    """Dates are whole days, so the two agree to a small part of a standard error."""
    wanted = mortality.rate(
        lives, **FACTORS, **({"table": STANDARD} if name == "rated" else {"method": name})
    ).estimates
    found = estimates(built, name)
    assert (
        found[["factor", "level"]].fillna("").values.tolist() == wanted[["factor", "level"]].fillna("").values.tolist()
    )
    assert ((found["estimate"] - wanted["estimate"]) / wanted["standard_error"]).abs().max() < 0.05
    assert found["estimate"][found["is_base"]].tolist() == [0, 0, 0]


def test_the_known_factors_are_found(built):
    found = estimates(built, "rated").set_index("level")
    for level, true in (REGIONS["region"] | {str(low): one for low, one in AMOUNT_BANDS.items()}).items():
        assert not abs(found["estimate"][level] - np.log(true)) > 3 * found["standard_error"][level]


def test_held_out_years_and_lives(built, lives):
    fits = built.query("from mortality__factor_fits").set_index("factor_model")
    late = (lives["exit_date"] >= "2007-01-01").sum()
    assert np.allclose(fits["held_out_deaths"].drop("sampled"), late)
    assert fits["held_out_actual_over_expected"].between(0.8, 1.2).all()
    assert fits["deaths"]["sampled"] == pytest.approx((lives["death"] * (lives["exit_age"] // 10 == 7)).sum(), abs=2)
    assert fits["held_out_deaths"]["sampled"] / fits["deaths"]["sampled"] == pytest.approx(0.2, abs=0.04)


def test_the_error_by_amounts_is_that_of_the_single_deaths(built, lives):
    amounts = lives["amount"][lives["death"] == 1]
    (error,) = estimates(built, "by_amounts")["standard_error"]
    assert error == pytest.approx(np.sqrt(amounts @ amounts) / amounts.sum(), rel=0.25)
    assert error > 1.3 / np.sqrt(len(amounts))


def rates(built, name):
    rows = built.query("from mortality__table_rates where table_name = ? and duration is null", name)
    return rows.set_index(["sex", "age"])["qx"].sort_index()


def test_a_table_at_levels_and_a_shift_in_age(built):
    found, standard = (
        estimates(built, "rated").fillna({"level": ""}).set_index("level")["estimate"],
        rates(built, "standard"),
    )
    ratio = np.exp(found[["", "M", "north", "0"]].sum())
    assert np.allclose(rates(built, "north")["M"], 1 - (1 - standard["M"]) ** ratio, rtol=1e-12)
    assert rates(built, "older")["F", 65] == standard["F", 68] and rates(built, "older")["F", 118] == 1


def test_each_contract_takes_its_own_levels(built):
    found = estimates(built, "gompertz").fillna({"level": ""}).set_index(["factor", "level"])["estimate"]
    reserves = built.query("from mortality__contract_reserves where table_name = 'law'").set_index("policy_id")
    for row, age, band in zip(BOOK.itertuples(), [65, 65, 78], ["12000", "0", "4000"], strict=False):
        alpha = found[[("alpha", ""), ("sex", row.sex), ("region", row.region), ("amount_band", band)]].sum()
        beta, ages = found["beta", ""], np.arange(age, 121)
        q = 0.9 * -np.expm1(-np.exp(alpha + beta * ages) * np.expm1(beta) / beta)
        factor = 1 + np.cumprod((1 - q) / 1.03).sum()
        assert reserves["reserve"][row.policy_id] == pytest.approx(row.amount * factor, rel=1e-9)
    unvalued = built.rows("select table_name, policy_id, message from mortality__unvalued_contracts order by all")
    assert [row[:2] for row in unvalued] == [("best", "d"), ("law", "d")]
    assert 'has not seen the level "abroad" of region' in unvalued[0][2]
    flows = built.value("select sum(present_value) from mortality__cash_flows where table_name = 'law'")
    assert flows == pytest.approx(reserves["reserve"].sum())


def test_credibility_agrees_with_actual_over_expected(built, lives):
    found = built.query("from mortality__credibility order by sex, levels")
    wanted = built.query(
        "from mortality__actual_expected where basis = 'amounts' and segments is not null order by sex, segments"
    )
    own = found[found["method"] == "limited_fluctuation"]
    assert np.allclose(own[["ratio", "z", "credible_ratio"]], wanted[["ratio", "credibility", "credible_ratio"]])
    assert own["actual"].sum() == lives["amount"] @ lives["death"]
    standard = rates(built, "standard")
    for row in found[found["is_used"]].itertuples():
        fade = 2 / 3 if row.method == "us_pension" else 1
        blended = rates(built, row.table_name)[row.sex] / standard[row.sex]
        assert blended[[70, 100, 121]].tolist() == pytest.approx(
            [row.credible_ratio, 1 + fade * (row.credible_ratio - 1), 1]
        )
    assert found["is_used"].sum() == 2 * len(BLENDS)


def test_the_range_names_what_each_table_lacks(built):
    rows = built.query("from mortality__reserve_uncertainty where confidence = 0.95")
    lacking = rows[rows["upper"].isna()].groupby("table_name")["source"].agg(sorted).to_dict()
    assert lacking == {name: ["trend"] for name in ("law", "north", "graduated", "buhlmann", "by_lives")} | {
        "standard": ["level", "trend"]
    }
    assert rows.query("source == 'all' and is_complete")["table_name"].tolist() == ["best"]
    known = rows.dropna(subset="upper")
    assert (known["lower"] < known["reserve"]).all() and (known["reserve"] < known["upper"]).all()
    assert known.query("source != 'chance' and source != 'all'")["margin"].between(0.005, 0.1).all()
    totals = built.query("select table_name, reserve from mortality__reserves where dimension = 'total'")
    assert np.allclose(*known.merge(totals, on="table_name")[["reserve_x", "reserve_y"]].to_numpy().T)


def test_a_model_that_holds_raises_no_decision(built):
    found = built.rows(
        "select subject, code from mortality__warnings where subject like 'factor_models.%' and severity = 'decide'"
    )
    assert ("factor_models.by_lives", "unfitted_factor") in found
    assert ("factor_models.by_amounts", "unfitted_factor") not in found  # no table rests on it
    assert not [row for row in found if row[0] == "factor_models.rated"]


def test_a_table_that_suits_only_some_lives_says_so(built):
    found = built.query("from mortality__warnings").groupby("code")["subject"].agg(sorted)
    assert found["lives_value_amounts"] == ["tables.by_lives", "tables.graduated"]
    assert found["table_at_base_levels"] == ["annuities.quote"]
