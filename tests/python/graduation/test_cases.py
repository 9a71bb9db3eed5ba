"""Small studies on which a default can give a plausible, wrong table. Their right values come from the true tables."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import mortality
from harness import build, reference
from mortality.api.inputs import Experience
from mortality.graduation.collection import Graduations
from mortality.graduation.fitting import Fitter
from mortality.graduation.frames import rate_rows
from mortality.recipes.assembly import Assembly
from mortality.recipes.lineage import later_trends
from mortality.study.load import validate
from mortality.study.schema import Study
from mortality.tables.age_basis import at_exact_ages
from mortality.tables.table import Table

BOTH_SCHEMES = 0.3 * 0.85 + 0.7 * 1.15


def case(name, file="study.yml"):
    return reference(f"cases/tables/{name}/{file}")


@cache
def counts(name):
    return pd.read_csv(case(name, "experience.csv"))


class Run:
    """A case's graduations and tables as the stages make them, without dbt. `change` edits the study first."""

    def __init__(self, name, change=lambda _: None, rows=None):
        given = yaml.safe_load(case(name).read_text())
        given["inputs"]["experience"] |= {"file": None, "relation": "counts"}
        change(given)
        self.study = study = validate(Study, given, name)
        cells = Experience.read(counts(name) if rows is None else rows, study).cells

        def assembly(fitted):
            return Assembly(study.tables, fitted, study.horizon, case(name).parent, cells)

        fitter = Fitter(cells, study.crude_rates, study.graduation_tests, "entry")
        self.fits = Graduations(
            study.graduations, fitter, lambda own: assembly(own).context, later_trends(study.tables)
        )
        self.get = assembly(self.fits).get

    def annuity(self, table, sex, age):
        return self.study.annuities["quotes"].quote(self.get(table).table, sex, age).present_value

    def margin(self, table):
        return self.get(table).trail.derived[-1]["rate"]


def test_a_rounded_base_year_moves_the_rates():
    run = Run("base_year_edge")
    assert [run.fits[name].base_year for name in ("level", "shrinking")] == [2017, 2016]
    assert [run.annuity(name, "M", 65) for name in ("from_level", "from_shrinking")] == pytest.approx(
        [18.507] * 2, abs=0.002
    )


def test_a_closed_book_is_brought_to_its_base_year_cell_by_cell():
    run = Run("closed_book_trend")
    assert run.get("best_estimate").table.rates("M", [65, 85], 2020) == pytest.approx([0.006682, 0.06928], rel=0.006)
    assert run.annuity("best_estimate", "M", 80) == pytest.approx(9.355, abs=0.003)
    assert [one.code for one in run.fits.result("smooth").findings] == ["brought_to_base_year"]


def test_the_years_can_be_pooled_as_they_are():
    run = Run("closed_book_trend", lambda study: study["graduations"]["smooth"].update(improvement="none"))
    assert run.annuity("best_estimate", "M", 80) == pytest.approx(9.447, abs=0.001)
    assert not run.fits.result("smooth").findings


def test_the_improvement_is_found_through_a_choice_and_other_tables_and_past_a_circle():
    def change(study):
        study["graduations"] |= {
            "law": study["graduations"]["smooth"] | {"method": "gompertz"},
            "best": {"method": "best", "base_year": 2015},
        }
        study["tables"] = {
            "circular": {"base": "plain", "steps": [{"improve": {"projection": "best_estimate"}}]},
            "plain": {"base": "best"},
            **study["tables"],
        }
        study["tables"]["best_estimate"]["base"] = "plain"

    run = Run("closed_book_trend", change)
    assert [run.fits[name].traits["experience"]["improvement"] for name in run.fits] == [{"rate": 0.02}] * 3
    assert run.annuity("circular", "M", 80) == pytest.approx(9.355, abs=0.003)


def test_the_library_fits_anew_when_a_table_is_improved():
    keys = {"exposure_type": "central", "ages": [60, 95], "sexes": ["M"]}
    fit = mortality.graduate(counts("closed_book_trend"), **keys)
    assert fit.warnings[["code", "severity"]].to_numpy().tolist() == [["brought_to_base_year", "note"]]
    assert float(re.search(r"rate: ([\d.]+)", fit.warnings["message"][0])[1]) == pytest.approx(0.02, abs=0.0005)
    later = mortality.graduate(counts("closed_book_trend"), base_year=2040, strict=False, **keys)
    assert later.warnings[["code", "severity"]].to_numpy().tolist() == [["trend_ignored", "decide"]]

    trend = mortality.table("dav2004r_second_aggregate", year=2014).improve(rate=0.02, first_year=1999)
    stated = mortality.graduate(counts("closed_book_trend"), improvement={"projection": trend}, **keys)
    for start in (fit, stated):
        tail = start.table.old_ages(fit_ages=[80, 91], test_ages=[92, 95], fit_to="deaths")
        table = tail.worst_year_margin(cover="annuity", ages=[70, 90], years=[2005, 2015]).improve(projection=trend)
        assert table.annuity(sex="M", age=80, year=2020, interest=0.02, term=16) == pytest.approx(9.355, abs=0.015)
        q = table.rates.query("age == 96 and calendar_year == 2020")["qx"].item()
        assert q == pytest.approx(
            trend.rates.query("sex == 'M' and age == 96 and calendar_year == 2020")["qx"].item(), rel=0.03
        )
        assert "decide" not in set(table.warnings["severity"])


def test_the_default_ages_do_not_follow_the_deaths():
    name = "default_ages_pick_lucky_ages"
    run, rows = Run(name), counts(name)
    ages = [30, 45, 70]
    assert run.fits["default_ages"].rates("U", ages) == pytest.approx(run.get("truth").table.rates("U", ages), rel=0.2)
    assert rows["exposure"] @ run.fits["default_ages"].rates("U", rows["age"]) == pytest.approx(165, rel=0.03)
    moved = Run(name, rows=rows.assign(deaths=np.roll(rows["deaths"], -3)))
    assert moved.fits["smooth"].ages.tolist() == run.fits["smooth"].ages.tolist()


def test_the_default_tail_does_not_follow_chance_and_one_that_does_is_found_out():
    run = Run("old_age_law_by_chance")
    made = run.get("as_in_the_manual")
    assert made.table.rates("F", 110) == pytest.approx(0.397, rel=0.15)
    assert run.annuity("as_in_the_manual", "F", 95) == pytest.approx(4.494, rel=0.03)
    assert not made.findings

    old = Run(
        "old_age_law_by_chance",
        lambda study: study["tables"]["as_in_the_manual"]["steps"][0]["old_ages"].update(law="best"),
    )
    made = old.get("as_in_the_manual")
    assert made.table.rates("F", 110) == pytest.approx(0.214, abs=0.001)
    assert any(one.code == "old_ages_implausible" and "sex F at age 109" in one.message for one in made.findings)


def test_the_limits_of_a_straight_line_hold_the_truth():
    def held(run):
        rows = rate_rows(run.fits.result("default").curves["F"], 1.96)
        truth = run.get("truth").table.rates("F", rows["age"])
        return (rows["lower"] < truth) & (truth < rows["upper"])

    assert held(Run("small_book_straight_line")).all()


def test_steps_read_their_graduations_segment_whatever_else_the_file_holds():
    name = "steps_ignore_segment"
    run, alone = Run(name), Run(name, rows=counts(name).query("scheme == 'staff'"))
    assert run.get("select").table.rates("M", 80) == pytest.approx(0.0355, abs=1e-4)
    assert run.annuity("select", "M", 65) == pytest.approx(17.843, rel=0.002)
    assert run.get("tail_from_deaths").table.rates("M", 96) == pytest.approx(0.195, rel=0.03)
    assert [run.margin("prudent"), run.margin("prudent_either")] == pytest.approx([0.06, 0.06], abs=0.002)
    for table in run.study.tables:
        np.testing.assert_allclose(run.get(table).table.q, alone.get(table).table.q, rtol=1e-9)


@pytest.mark.parametrize(
    ("own", "graduation", "margin"),
    [
        ({"segments": {}}, {}, 1.06 * BOTH_SCHEMES / 0.85 - 1),
        ({"segments": {"scheme": "works"}}, {}, 1.06 * 1.15 / 0.85 - 1),
        ({}, {"years": [2013, 2014]}, 0.03 / 0.97),
        ({"years": [2013, 2015]}, {"years": [2013, 2014]}, 0.09 / 0.97),
        ({}, {"durations": [6, None]}, 0.06),
    ],
)
def test_a_steps_own_keys_go_before_the_graduations(own, graduation, margin):
    def change(study):
        study["graduations"]["staff"].update(graduation)
        study["tables"]["prudent_either"]["steps"][0]["worst_year_margin"].update(own)

    assert Run("steps_ignore_segment", change).margin("prudent_either") == pytest.approx(margin, rel=0.03)


def test_brass_by_least_squares_is_the_thesiss():
    published = pd.read_csv(case("thesis_brass_miss", "published.csv")).iloc[:, -1].to_numpy()
    assert Run("thesis_brass_miss").fits["thesis_mix"].q.ravel() == pytest.approx(published, rel=0.01)


@pytest.mark.full
def test_amounts_are_not_forgotten(tmp_path):
    select = "+mortality__annuity_values +mortality__margins"
    built = build(tmp_path, case("amounts_forgotten"), select=select)
    values = dict(built.rows("select table_name, present_value from mortality__annuity_values"))
    assert values["select"] == values["select_basis_repeated"] == pytest.approx(17.043, rel=0.002)
    margins = dict(built.rows("select table_name, rate from mortality__margins"))
    assert margins["margin"] == margins["margin_basis_repeated"] == pytest.approx(0.131, abs=0.001)
    assert values["newcomer"] == pytest.approx(17.043, rel=0.002)  # it names no basis, and is fitted by amounts
    assert built.rows("select subject from mortality__warnings where code = 'fitted_by_amounts'") == [
        ("graduations.by_default",)
    ]

    cells, keys = built.query("select * from mortality__exposure"), {"ages": [60, 95], "sexes": ["M"]}
    by_lives = mortality.graduate(cells, **keys).table
    ((code, message),) = by_lives.warnings[["code", "message"]].to_numpy()
    assert code == "lives_value_amounts" and re.search("8[89]% of", message)
    assert "lives_value_amounts" not in set(by_lives.selection(fit="poisson", basis="amounts").warnings["code"])
    table = mortality.graduate(cells, basis="amounts", **keys).table.selection(fit="poisson")
    table = table.old_ages(fit_ages=[85, 95], law="kannisto").close(age=121)
    assert table.annuity(sex="M", age=65, interest=0.02) == pytest.approx(values["select"])
    equal = table.volatility_margin(cover="annuity", lives=10_000, interest=0.02, basis="lives")
    assert "margin_on_equal_amounts" in set(equal.warnings["code"])


@pytest.mark.full
@pytest.mark.parametrize(
    ("name", "table", "value"),
    [("closed_book_trend", "best_estimate", 9.355), ("steps_ignore_segment", "select", 17.843)],
)
def test_a_build_gives_the_same(tmp_path, name, table, value):
    built = build(tmp_path, case(name), select="+mortality__annuity_values")
    found = built.value("select present_value from mortality__annuity_values where table_name = ?", table)
    assert found == pytest.approx(value, rel=0.002)


def test_a_law_replaces_the_thin_ages_that_a_graduation_chose():
    table = mortality.graduate(counts("old_age_law_by_chance"), exposure_type="initial", sexes=["M"]).table
    by_default, at_the_end = (table.old_ages(fit_ages=[85, 95], from_age=age) for age in (None, table.ages[1] + 1))
    same = (by_default.rates["qx"] == at_the_end.rates["qx"]).set_axis(by_default.rates["age"])
    assert table.ages[1] > 103
    assert same.loc[:95].all()
    assert not same.loc[101 : table.ages[1]].any()


def test_women_far_above_men_are_a_finding():
    ages = np.arange(85, 96)
    rates = pd.DataFrame({"age": ages, "M": 0.1 * 1.07 ** (ages - 85), "F": 0.06 * 1.14 ** (ages - 85)})
    rates = rates.melt("age", var_name="sex", value_name="qx")
    assert "women_far_above_men" in set(
        mortality.table(rates).old_ages(fit_ages=[85, 95], law="kannisto").warnings["code"]
    )
    swapped = rates.assign(sex=rates["sex"].map({"M": "F", "F": "M"}))
    assert "women_far_above_men" not in set(
        mortality.table(swapped).old_ages(fit_ages=[85, 95], law="kannisto").warnings["code"]
    )


@pytest.mark.parametrize(
    "method",
    [
        {"method": "whittaker"},
        {"method": "whittaker", "smoothing": 50},
        {"method": "makeham"},
        {"method": "smr", "reference": "dav2008t"},
    ],
)
def test_the_shifts_of_a_graduation_make_up_its_standard_errors(method):
    def change(study):
        study["graduations"]["smooth"] = method | {"ages": [65, 95], "sexes": ["M", "F"]}

    fit = Run("old_age_law_by_chance", change).fits.result("smooth")
    errors = np.sqrt((fit.shifts() ** 2).sum(axis=0))[:, 0, 0]
    assert errors == pytest.approx(np.array([curve.fit.standard_error for curve in fit.curves.values()]), rel=0.1)


def test_experience_by_age_last_birthday_at_issue_gives_a_table_on_that_basis():
    """Its rate at x is that of the year from x + 1/2, here of a Gompertz law that the reference holds at exact ages."""
    ages = np.arange(60, 96)
    exact, later = (1 - np.exp(-0.01 * 1.1 ** (ages + shift - 60)) for shift in (0, 0.5))
    rows = pd.DataFrame({"sex": "M", "age": ages, "exposure": 1e5, "deaths": 1e5 * later})
    method = {"method": "smr", "reference": "exact", "sexes": ["M"]}
    inputs = {"experience": {"relation": "counts", "exposure_type": "initial"}}
    study = validate(Study, {"inputs": inputs, "graduations": {"g": method}}, "study")
    cells, tables = Experience.read(rows, study).cells, {"exact": Table.period({"M": (60, exact)})}
    context = Assembly({}, tables, 2100, Path(), cells, age_basis="last").context
    fit = Fitter(cells, study.crude_rates, study.graduation_tests, "entry").graduate(
        "g", study.graduations["g"], context
    )
    assert fit.curves["M"].fit.estimates["smr"].value == pytest.approx(1, abs=0.005)
    assert at_exact_ages(fit.table()).q.ravel() == pytest.approx(exact, rel=0.005)


def test_a_tail_from_deaths_is_put_on_the_tables_own_age_basis():
    rows = counts("old_age_law_by_chance")
    keys = {"fit_ages": [85, 95], "from_age": 96, "fit_to": "deaths", "experience": rows}
    exact, last = (
        mortality.table("dav2008t", age_basis=basis, strict=False)
        .old_ages(**keys)
        .rates.query("sex == 'M'")
        .set_index("age")["qx"]
        for basis in ("exact", "last")
    )
    assert last[100] == pytest.approx(exact[[100, 101]].mean(), rel=0.01)
    assert last.loc[:95].equals(exact.loc[:95])
