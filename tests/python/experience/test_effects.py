"""Faults in the records stop a build only where they could matter, and their effects are close to the true ones.

All lives are simulated men, who die by a Gompertz law. Expected deaths come from its integrated force.
"""

import re

import numpy as np
import pandas as pd
import pytest

from harness import ROOT, build
from mortality.core.findings import MATERIAL

START, END = pd.Timestamp("2015-01-01"), pd.Timestamp("2019-12-31")
STUDY = {
    "inputs": {"policies": {"file": "lives.csv"}},
    "window": {"start": "2015-01-01", "end": "2019-12-31"},
    "tables": {"truth": {"base": {"file": "truth.csv"}}},
    "actual_expected": {"tables": ["truth"], "by": []},
}


def cumulative_force(age):
    return 0.12 * np.exp(0.1 * (age - 65))


def men(count):
    rng = np.random.default_rng(7)
    age = rng.uniform(65, 85, count)
    years = 10 * np.log1p(rng.exponential(size=count) / cumulative_force(age))
    death = START + pd.to_timedelta(np.floor(years * 365.25), "D")
    return pd.DataFrame(
        {
            "policy_id": [f"P{number}" for number in range(count)],
            "birth_date": START - pd.to_timedelta(np.round(age * 365.25), "D"),
            "sex": "M",
            "entry_date": START - pd.to_timedelta(rng.integers(0, 1500, count), "D"),
            "exit_date": death.where(death <= END),
            "status": np.where(death <= END, "death", "active"),
            "amount": 1000.0,
        }
    )


def expected(lives):
    last = lives["exit_date"].fillna(END) + pd.Timedelta(days=1)
    first_age, last_age = ((day - lives["birth_date"]).dt.days / 365.25 for day in (START, last))
    return (cumulative_force(last_age) - cumulative_force(first_age)).sum()


def ratio(lives):
    return (lives["status"] == "death").sum() / expected(lives)


def built_from(folder, lives, **sections):
    ages = np.arange(121)
    rates = 1 - np.exp(cumulative_force(ages) - cumulative_force(ages + 1))
    pd.DataFrame({"age": ages, "M": rates}).to_csv(folder / "truth.csv", index=False)
    lives.to_csv(folder / "lives.csv", index=False)
    selection = "+mortality__warnings +mortality__actual_expected +mortality__crude_rates +mortality__claim_decisions"
    return build(folder, STUDY | sections, select=selection)


def findings(built):
    return built.query("from mortality__warnings").set_index("code")


def ratios(built):
    return dict(built.rows("select basis, ratio from mortality__actual_expected"))


def test_sql_and_python_agree_on_what_matters():
    text = (ROOT / "macros" / "effects.sql").read_text()
    assert float(re.search(r"_material\(\) -%}\s*([\d.]+)", text)[1]) == MATERIAL


@pytest.mark.full
def test_small_faults_are_notes_and_lives_without_an_amount_count(tmp_path):
    lives = men(20_000)
    dead, living = (lives.index[lives["status"] == status] for status in ("death", "active"))
    lives.loc[dead[:600], "amount"] = [np.nan, -1, 1e13] * 200
    lives.loc[living[:1500], "entry_date"] = pd.Timestamp("2012-05-17")
    spoilt = lives.copy()
    spoilt.loc[dead[-3:], "birth_date"] = pd.NaT
    spoilt.loc[living[-3:], ["exit_date", "status"]] = pd.Timestamp("2001-01-01"), "lapse"
    spoilt.loc[living[-4], ["sex", "exit_date", "status"]] = None, START + pd.Timedelta(days=9), "lapse"
    built = built_from(tmp_path, pd.concat([spoilt, spoilt.loc[living[:500]]]))
    found = findings(built)
    assert set(found["severity"]) == {"note"}
    assert {"contradictory_rows", "rejected_rows", "amounts_withheld", "heaped_dates"} < set(found.index)
    assert found.loc["rejected_deaths", "effect"] == pytest.approx(3 / (len(dead) - 3))
    assert "for sex U (not known). That leaves out 10 days" in found.loc["uncovered_exposure", "message"]
    assert ratios(built) == {"lives": pytest.approx(ratio(lives), abs=0.005)}
    assert built.value("select count(*) from mortality__crude_rates where estimator like '%amounts'") == 0


@pytest.mark.full
def test_large_faults_are_decisions_with_about_their_true_effect(tmp_path):
    lives = men(6000)
    living = lives[lives["status"] == "active"]
    oldest, unsexed = living["birth_date"].nsmallest(200).index, living["birth_date"].nlargest(150).index
    lives.loc[oldest, "amount"], lives.loc[unsexed, "sex"] = np.nan, "#"
    sections = {"quality": {"doubtful_amounts": "use"}, "exposure": {"amount_bands": [500]}}
    built = built_from(tmp_path, lives, **sections)
    found, kept = findings(built), lives.drop(unsexed)
    by_lives, by_amounts = ratio(kept), ratio(kept.drop(oldest))
    assert ratios(built) == pytest.approx({"lives": by_lives, "amounts": by_amounts}, abs=0.005)
    for code, true in {"missing_amounts": by_amounts / by_lives, "rejected_rows": by_lives / ratio(lives)}.items():
        assert found.loc[code, ["severity", "effect"]].tolist() == ["decide", pytest.approx(true - 1, rel=0.1)]
    assert set(built.rows("select amount_band from mortality__exposure_detail")) == {(None,), (500,)}


@pytest.mark.full
def test_claims_are_weighed_and_their_free_text_stays_in_its_row(tmp_path):
    lives = men(6000)
    claims = lives[lives["status"] == "death"].rename(columns={"exit_date": "death_date"})
    claims = claims[["policy_id", "birth_date", "death_date"]].reset_index(drop=True).assign(decision="paid")
    delays = np.random.default_rng(2).exponential(90, len(claims)).astype(int)
    claims["report_date"] = claims["death_date"] + pd.to_timedelta(delays, "D")
    is_known = claims["report_date"] <= END
    claims = claims[is_known].reset_index(drop=True)
    claims.loc[0, "decision"] = "ask the widow Quixley"
    claims.loc[:29, "birth_date"] += pd.Timedelta(days=2)
    claims.to_csv(tmp_path / "claims.csv", index=False)
    inputs = STUDY["inputs"] | {"claims": {"file": "claims.csv"}}
    lives = lives.assign(exit_date=pd.NaT, status="active")
    built = built_from(
        tmp_path, lives, inputs=inputs, controls={"extract_date": "2019-12-31", "late_reports": "ignore"}
    )
    found = findings(built)
    assert found.loc[["birth_date_differs", "unknown_decision"], "severity"].tolist() == ["note", "note"]
    assert found.loc["extract_too_early", "severity"] == "decide"
    assert "window_past_extract" not in found.index
    unreported = 1 - is_known.mean()
    assert found.loc["extract_too_early", "effect"] == pytest.approx(unreported, rel=0.3)
    shown = built.rows("from mortality__warnings") + built.rows("from mortality__claim_decisions")
    assert "quixley" not in str(shown).lower()
    query = "select claim_record_number from mortality__file_differences where difference = 'unknown_decision'"
    assert built.rows(query) == [(1,)]
