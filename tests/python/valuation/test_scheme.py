"""One build of a scheme in two years, against worked values and against what is known to have happened."""

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import pytest

from harness import build, command
from mortality.stages.database import read_build
from mortality.study.schema import Study
from mortality.valuation.effects import Headline
from valuation.schemes import INCREASES, SIX, SIX_RESERVES, SPOUSES, TERMS, TRANCHES, write_tables

ITEMS = "opening interest payments deaths other_exits new_members amounts corrections tables inflation discount"


@pytest.fixture(scope="module")
def scheme(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scheme")
    SIX.assign(Section=list("xxxyyy"), person_id=[*"ABC", "=1+1", *"EF"]).to_csv(folder / "members.csv", index=False)
    earlier = pd.concat([SIX[1:], SIX[:1].assign(policy_id="gone")]).assign(Section="x")
    earlier.to_csv(folder / "earlier.csv", index=False)
    (folder / "curve.csv").write_text("Term;Spot rate (%)\n1;4,0\n30;4,0\n")
    terms = {"date": "2025-01-01", "tables": ["scheme"], "interest": 0.04, **TERMS, "uncertainty": False}
    plain = terms | {"sensitivities": False}
    study = {
        "inputs": {
            "portfolio": {"file": "members.csv", "tranches": TRANCHES, "segments": ["Section"]},
            "earlier_portfolio": {"file": "earlier.csv"},
        },
        "increases": INCREASES,
        "tables": write_tables(folder)
        | {"lighter": {"base": "scheme", "steps": [{"scale": {"factor": 0.9}}]}}
        | {"lighter_spouses": {"base": "dependants", "steps": [{"scale": {"factor": 0.9}}]}},
        "table_sets": {"by_section": {"by": "Section", "tables": {"X": "scheme", "y": "lighter"}}},
        "valuations": {
            "year_end": terms | {"since": "last_year", "uncertainty": True},
            "last_year": plain | {"date": "2024-01-01", "portfolio": "earlier", "interest": 0.035},
            "start": plain | {"second_life": SPOUSES | {"paid_from": "start"}},
            "own": plain | {"second_life": None, "reversion": 0, "tables": ["scheme", "lighter", "by_section"]},
            "curve": plain | {"interest": None, "yield_curve": {"file": "curve.csv"}},
            "interest_down": plain | {"interest": 0.035},
            "inflation_up": plain | {"inflation": {"cpi": 0.035}},
            "mortality_down": plain | {"tables": ["lighter"], "second_life": SPOUSES | {"table": "lighter_spouses"}},
        },
    }
    return build(folder, study)


def reserves(scheme, valuation, table=None):
    where = "where valuation = ? and table_name = coalesce(?, table_name) order by record_number"
    return scheme.query(f"from mortality__contract_reserves {where}", valuation, table)["reserve"].to_numpy()


@pytest.mark.parametrize(
    ("valuation", "wanted"), [("year_end", "death"), ("curve", "death"), ("start", "start"), ("own", "own")]
)
def test_the_worked_values(scheme, valuation, wanted):
    assert reserves(scheme, valuation, "scheme") == pytest.approx(SIX_RESERVES[wanted], abs=0.006)


def test_tranches_and_cash_flows_add_up_to_the_reserve(scheme):
    def totals(model, column):
        return dict(scheme.rows(f"select tranche, sum({column}) from {model} where valuation = 'year_end' group by 1"))

    tranches = totals("mortality__tranche_reserves", "reserve")
    assert sorted(tranches) == ["post97", "pre97"]
    assert sum(tranches.values()) == pytest.approx(sum(SIX_RESERVES["death"]))
    assert totals("mortality__cash_flow_detail", "present_value") == pytest.approx(tranches)
    flows = scheme.query("from mortality__cash_flow_detail where valuation = 'year_end'")
    assert flows.groupby("kind")["present_value"].sum()["annuity"] == pytest.approx(sum(SIX_RESERVES["own"]))
    assert flows.groupby("phase")["present_value"].sum()["deferment"] == pytest.approx(sum(SIX_RESERVES["death"][3:5]))


def test_each_class_has_its_own_table(scheme):
    wanted = [*reserves(scheme, "own", "scheme")[:3], *reserves(scheme, "own", "lighter")[3:]]
    assert reserves(scheme, "own", "by_section") == pytest.approx(wanted)


@pytest.mark.parametrize("name", ["interest_down", "inflation_up", "mortality_down"])
def test_a_sensitivity_equals_a_valuation_of_its_own(scheme, name):
    ((reserve, change),) = scheme.rows(
        "select reserve, change from mortality__sensitivities where sensitivity = ?", name
    )
    assert reserve == pytest.approx(reserves(scheme, name).sum(), rel=1e-10)
    assert reserve - change == pytest.approx(sum(SIX_RESERVES["death"]))


def test_the_duration_is_the_mean_time_of_the_payments(scheme):
    flows = scheme.query("from mortality__cash_flows where valuation = 'year_end'")
    ((duration, modified),) = scheme.rows(
        "select duration, modified_duration from mortality__durations where valuation = 'year_end'"
    )
    assert duration == pytest.approx(np.average(flows["year"] - 13 / 24, weights=flows["present_value"]), abs=0.02)
    assert modified == pytest.approx(duration / 1.04, rel=1e-5)


def test_the_movement_leads_from_one_reserve_to_the_other(scheme):
    items = dict(scheme.rows("select item, amount from mortality__reserve_movement order by position"))
    assert list(items) == [*ITEMS.split(), "unexplained", "closing"]
    assert items["opening"] == pytest.approx(reserves(scheme, "last_year").sum())
    assert items["closing"] == pytest.approx(sum(SIX_RESERVES["death"]))
    assert items["discount"] == pytest.approx(items["closing"] - reserves(scheme, "interest_down").sum())
    # The member who is gone and the one who is new are alike.
    assert items["new_members"] == pytest.approx(reserves(scheme, "interest_down")[0])
    assert items["unexplained"] == pytest.approx(-items["new_members"])
    assert scheme.rows("select subject, severity from mortality__warnings where code = 'vanished_members'") == [
        ("valuations.year_end", "decide")
    ]


def test_the_summary_follows_the_study_s_order(scheme):
    assert scheme.printed.index("year_end, scheme") < scheme.printed.index("curve, scheme")
    report = (scheme.out / "report.html").read_text()
    assert report.index("reserve, year_end") < report.index("Portfolio: year_end") < report.index("Portfolio: curve")
    assert "Why the reserve has moved" in report and "Movement of the reserve" in report
    opening, closing = reserves(scheme, "last_year").sum(), sum(SIX_RESERVES["death"])
    assert f"The reserve is {closing:,.0f} for 6 contracts, as of 2025-01-01, at 4% interest, on scheme" in report
    assert f"Since 2024-01-01, the reserve on scheme has moved by {closing - opening:+,.0f}" in report


def test_the_headline_names_the_valuation_that_is_the_answer(scheme):
    with duckdb.connect(scheme.database, read_only=True) as connection:
        study = read_build(connection.table("stg_mortality__study")).study
    earlier_first = {name: study.valuations[name] for name in ("last_year", "start", "curve")}
    assert study.model_copy(update={"valuations": earlier_first}).full_headline().valuation == "start"
    named = study.model_copy(update={"headline": Headline(valuation="mortality_down")}).full_headline()
    assert (named.valuation, named.table) == ("mortality_down", "lighter")
    with pytest.raises(ValueError, match=r"headline\.valuation"):
        Study.model_validate({"headline": {"valuation": "year_end"}})


def test_explain_writes_a_workbook_whose_formulas_give_the_reserve(scheme, tmp_path):
    code, printed, errors = command("explain", "D", "--out", scheme.out, "--workbook", tmp_path / "D.xlsx")
    assert code == 0, errors
    assert all(text in printed for text in ("1975-06-01", "increases of post97", "2040-06-01", "86,306.13"))
    book = openpyxl.load_workbook(tmp_path / "D.xlsx")
    member, total = book["Member"], 0
    for number, row in enumerate(book["Payments"].iter_rows(min_row=2, values_only=True), 2):
        assert row[8:] == (f"=(1+Member!$B$5)^(-E{number})", f"=F{number}*G{number}*H{number}*I{number}")
        total += row[5] * row[6] * row[7] * (1 + member["B5"].value) ** -row[4]
    assert (total, member["B4"].value) == pytest.approx((SIX_RESERVES["death"][3], 0), abs=0.006)
    assert [cell.data_type for cell in member["B"] if cell.value == "=1+1"] == ["s"]


def test_explain_says_what_it_cannot_find(scheme):
    assert 'no row with the policy_id "it\'s"' in command("explain", "it's", "--out", scheme.out)[2]
    assert 'Did you mean "curve"' in command("explain", "A", "--out", scheme.out, "--valuation", "curves")[2]
