import numpy as np
import pytest

from mortality.cli.compare import difference_lines
from mortality.tables.table import Table
from mortality.versions.comparison import Difference, life_expectancy_changes, manifest_differences, rate_changes


def period(first_age=60, **curves):
    return Table.period({sex: (first_age, np.array(q)) for sex, q in curves.items()})


def test_rates_that_only_one_table_has_count_as_changed():
    found = rate_changes(period(M=[0.1, 0.2, 1]), period(61, M=[0.2, 0.5, 1]))
    assert found[["age", "is_changed"]].values.tolist() == [[60, True], [61, False], [62, True], [63, True]]
    np.testing.assert_array_equal(found["new_qx"], [np.nan, 0.2, 0.5, 1])


def test_a_unisex_period_table_stands_for_each_sex_year_and_duration():
    new = Table(("M", "F"), 60, np.full((2, 2, 2, 1), 0.1), (1,), 2000)
    new.q[1, 1, 1] = 0.05
    found = rate_changes(period(U=[0.1]), new)
    assert len(found) == 8
    assert found[found["is_changed"]].values.tolist() == [["F", 60, 2001, 1, 0.1, 0.05, True]]


def test_life_expectancy_follows_the_cohort_and_needs_a_closed_table():
    q = np.array([[0.5, 0.5, 1], [0.4, 0.2, 1], [0.3, 0.1, 1]])
    found = life_expectancy_changes(period(M=[0.5, 0.5]), Table(("M",), 60, q[None, None], first_year=2000), [60], 2000)
    assert np.isnan(found["old_life_expectancy"][0])
    assert found["new_life_expectancy"][0] == pytest.approx(0.5 + 0.5 + 0.5 * 0.8)


def test_manifests_differ_value_by_value():
    old = {"recipe": {"steps": [{"scale": {"factor": 1.1}}]}, "inputs": {"policies": {"sha256": "a"}}, "version": 1}
    new = {"recipe": {"steps": [{"scale": {"factor": 1.1}}, {"improve": {"uk92": {"c": 0.13}}}]}, "version": 2}
    assert manifest_differences(old, new) == [
        Difference("recipe", "steps.2.improve.uk92.c", None, "0.13"),
        Difference("inputs", "policies.sha256", "a", None),
    ]


def test_a_changed_curve_takes_one_line():
    def manifest(curve, age):
        return {"settings": {"valuations": {"book": {"yield_curve": curve, "start_age": age}}}}

    old = {f"{term}.0": 0.02 for term in range(1, 151)}
    new = {f"{term}.0": 0.03 if term == 30 else 0.021 for term in range(1, 181)}
    assert list(difference_lines(manifest_differences(manifest(old, 65), manifest(new, 67)))) == [
        "settings.valuations.book.yield_curve: 150 values changed, 30 values added; moves of +0.001 to +0.01, "
        "the largest at 30.0 (0.02 -> 0.03)",
        "settings.valuations.book.start_age: 65 -> 67",
    ]
