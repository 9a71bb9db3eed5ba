"""What is computed by default, and when a judgement on a fit stops a build. All data is simulated."""

import numpy as np
import pandas as pd
import pytest

from mortality.core.findings import MATERIAL
from mortality.recipes.checks import shape_findings
from mortality.recipes.steps.old_ages import OldAges
from mortality.study.schema import Study
from mortality.tables.materiality import misplaced_share, rate_effect
from mortality.tables.sexes import swapped_sexes
from mortality.tables.table import Table

AGES = np.arange(60, 96)
GOMPERTZ = -np.expm1(-0.01 * 1.1 ** (AGES - 60))
LAW = {"method": "gompertz", "ages": [60, 95]}


def quoting(table):
    return {"annuities": {"quotes": {"tables": [table], "interest": 0.02, "ages": [65]}}}


def rich_and_poor(rich_factor):
    """A fifth of the lives have ten times the amount. The deaths are the expected ones."""
    parts = []
    for lives, amount, q in (8000, 1, GOMPERTZ), (2000, 10, rich_factor * GOMPERTZ):
        deaths, years = lives * q, lives * (1 - q / 2)
        amounts = {"amount_deaths": deaths, "amount_exposure_years": years, "amount_initial_exposure_years": lives}
        part = {"age": AGES, "exposure": lives, "deaths": deaths, "squared_amount_exposure_years": amount**2 * years}
        parts.append(pd.DataFrame(part | {name: amount * one for name, one in amounts.items()}))
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize(
    ("rich_factor", "keys", "sections", "level", "codes"),
    [
        (0.5, {}, quoting("g"), (8 + 20 * 0.5) / 28, ["fitted_by_amounts"]),
        (0.5, {}, {"tables": {"own": {"base": "g"}}, **quoting("own")}, (8 + 20 * 0.5) / 28, ["fitted_by_amounts"]),
        (0.5, {"basis": "lives"}, quoting("g"), 0.9, []),
        (0.5, {}, {}, 0.9, []),
        (1, {}, quoting("g"), 1, []),
    ],
)
def test_a_table_that_values_amounts_is_fitted_by_amounts(graduate, rich_factor, keys, sections, level, codes):
    fits = graduate(rich_and_poor(rich_factor), {"g": LAW | keys}, **sections)
    assert fits["g"].rates("U", 80) == pytest.approx(level * GOMPERTZ[20], rel=0.01)
    assert [one.code for one in fits.result("g").findings] == codes


def test_a_poor_fit_matters_by_its_size_and_not_by_the_size_of_the_book(curve):
    def effect(lives, factors):
        rows = pd.DataFrame({"age": AGES, "exposure": lives, "deaths": lives * GOMPERTZ * factors})
        return next(one.effect for one in curve(rows, **LAW).findings if one.code == "poor_fit")

    assert effect(1e7, 1 + 0.02 * (-1) ** AGES) < MATERIAL < effect(1e4, np.where(abs(AGES - 80) < 5, 1.2, 1))


def test_only_the_fits_that_a_table_rests_on_can_stop_a_build():
    graduations = dict.fromkeys(["reference", "candidate", "spare"], LAW)
    graduations["relative"] = {"method": "smr", "reference": "reference"}
    graduations["choice"] = {"method": "best", "candidates": ["candidate", "relative"]}
    inputs = {"experience": {"file": "x.csv"}}
    study = Study.model_validate({"inputs": inputs, "graduations": graduations, "tables": {"t": {"base": "choice"}}})
    rows = [{"subject": f"graduations.{name}", "code": "poor_fit", "message": "", "effect": 1} for name in graduations]
    weighty = [row["subject"] for row in study.weigh_by_use(rows) if row["effect"]]
    assert weighty == ["graduations.reference", "graduations.choice"]


def test_women_above_men_is_a_finding_only_beyond_chance(graduate):
    def findings(lives):
        rows = pd.concat(
            pd.DataFrame({"sex": sex, "age": AGES, "exposure": lives, "deaths": lives * GOMPERTZ * level})
            for sex, level in (("M", 1), ("F", 1.5))
        )
        return swapped_sexes(graduate(rows.reset_index(drop=True), {"g": LAW})["g"])

    assert not findings(10)
    assert findings(1000)


def test_a_jump_matters_where_lives_reach_it():
    def effect(age):
        ages = np.arange(60, 111)
        table = Table.period({"M": (60, -np.expm1(-0.01 * 1.1 ** (ages - 60)) * np.where(ages < age, 1, 0.8))})
        return next(one.effect for one in shape_findings(table, [("M", age)]) if one.code == "jump_at_join")

    assert effect(103) < MATERIAL < effect(80)


def test_the_effects_by_hand():
    assert rate_effect(np.array([90]), np.array([0.2]), np.array([0.3])) == pytest.approx(0.1 / 1.82)
    assert misplaced_share([0, 0, 1], [60, 65, 100], [50, 50, 100], [25, 24, 100]) == pytest.approx(24 / 200)


def test_a_default_that_is_written_out_changes_nothing():
    bands = {"fit_ages": [85, 95], "test_ages": [96, 99]}
    assert OldAges(**bands, criterion="log_likelihood").law == OldAges(**bands).law == "anchored"
