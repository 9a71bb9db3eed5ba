"""The limits of what is humanly possible: wrong units are caught, and real lives are left alone."""

from dataclasses import replace

import numpy as np
import pytest

from mortality.sources.dav import Dav2004R
from mortality.tables.improvement import Improvement, improve
from mortality.tables.joining import at_year
from mortality.tables.plausibility import crude_findings, interest_findings, pensioner_findings, table_findings
from mortality.tables.table import Table

AGES = np.arange(20, 101)
FORCE = 0.012 * np.exp(0.1 * (AGES - 65))


def codes(findings):
    return [found.code for found in findings]


def gompertz(factor=1.0, ages=slice(None)):
    return Table.period({"M": (20, np.minimum(factor * -np.expm1(-FORCE[ages]), 1))}, base_year=2020)


@pytest.mark.parametrize("table", [gompertz(0.001), gompertz(0.01), gompertz(0.1), gompertz(100, slice(40))])
def test_a_table_in_the_wrong_unit_is_found(table):
    assert codes(table_findings(table)) == ["implausible_rates"]
    assert not table_findings(replace(table, traits={"decrement": "lapse"}))


def test_light_impaired_and_distant_tables_pass():
    dav = Dav2004R(order="first").build(2160)
    for table in (gompertz(0.3), gompertz(5), dav, at_year(dav, 2160)):
        assert not table_findings(table)


@pytest.mark.parametrize(("rate", "expected"), [(0.15, ["implausible_improvement"]), (0.03, []), (-0.01, [])])
def test_an_improvement_in_per_cent_is_found(rate, expected):
    table = improve(gompertz(), Improvement(("U",), 0, np.full((1, 1, 1), rate)), 2100)
    assert codes(table_findings(table)) == expected


def test_crude_deaths_are_judged_beyond_chance():
    exposure = np.full(len(AGES), 1e4)
    assert not crude_findings(AGES, FORCE * exposure, exposure)
    assert codes(crude_findings(AGES, FORCE * exposure / 1000, exposure)) == ["implausible_deaths"]
    assert codes(crude_findings(AGES, FORCE * exposure, exposure / 1000)) == ["implausible_deaths"]
    assert not crude_findings([70, 71], [0, 0], [300, 300])
    assert not crude_findings([70], [1], [0.01])
    assert not crude_findings([], [], [])


def test_rates_typed_in_per_cent_are_found():
    (found,) = interest_findings([0.25], "interest")
    # The annuities certain due for 20 years are 4.94235 at 25%, and 19.53320 at 0.25%.
    assert found.effect == pytest.approx(19.53320 / 4.94235 - 1, rel=1e-4)
    assert "write 0.0025" in found.message
    assert interest_findings([-0.14, -0.11, 0.02], "yield_curve")
    assert not interest_findings([-0.035, 0, 0.1], "yield_curve")


def test_young_members_are_a_decision_and_a_few_widows_are_not():
    (found,) = pensioner_findings([40] * 10 + [70] * 30, [3] * 10 + [1] * 30, "start_age")
    assert (found.code, found.effect, found.money, found.records) == ("young_pensioners", 0.5, 30, 10)
    assert codes(pensioner_findings([12, 45] + [70] * 18, [3, 3] + [1] * 18, "start_age")) == ["few_young_pensioners"]
    assert not pensioner_findings([55, 70], [1, 1], "start_age")
