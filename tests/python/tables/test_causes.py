"""A version's change, split by cause. An SMR times a scale on a flat reference has every part in closed form."""

import shutil

import pandas as pd
import pytest

from harness import DATA, build, command
from mortality.versions.causes import PartOfChange, legs, way
from mortality.versions.store import Store

pytestmark = pytest.mark.full


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """q at 65 is the lesser of deaths / 1000 x the factor, and the cap. Then all three change, and then each alone."""
    folder = tmp_path_factory.mktemp("causes")
    ages = range(60, 71)
    pd.DataFrame({"age": ages, "qx": 0.5}).to_csv(folder / "flat.csv", index=False)

    def publish(deaths, factor, cap, select="+mortality__change_causes +mortality__life_expectancy_changes"):
        pd.DataFrame({"age": ages, "deaths": deaths, "exposure": 1000}).to_csv(folder / "counts.csv", index=False)
        pd.DataFrame({"age": ages, "qx": cap}).to_csv(folder / "cap.csv", index=False)
        steps = [{"scale": {"factor": factor}}, {"cap": {"reference": {"file": "cap.csv"}}}, {"close": {"age": 71}}]
        study = {
            "inputs": {"experience": {"file": "counts.csv", "exposure_type": "initial"}},
            "graduations": {"g": {"method": "smr", "reference": {"file": "flat.csv"}}},
            "tables": {"t": {"base": "g", "steps": steps}},
        }
        built = build(folder, study, select=select)
        return dict(
            built.rows("select cause, change from mortality__change_causes where measure = 'qx' and age = 65")
        ), built

    found = [publish(10, 1, 0.05), publish(20, 3, 0.04, None)]
    report = (folder / "out" / "report.html").read_text()
    found += [publish(10, 3, 0.04), publish(10, 2, 0.04)]
    return [changes for changes, _ in found], found[-1][1], report


def test_each_cause_gets_its_own_part(history):
    first, all_three, data, setting = history[0]
    assert first == {}
    assert all_three == pytest.approx({"data": 0.02 - 0.01, "settings": 0.05 - 0.02, "references": 0.04 - 0.05})
    assert data == pytest.approx({"data": 0.03 - 0.04})
    assert setting == pytest.approx({"settings": 0.02 - 0.03})


def test_the_parts_add_up_and_are_told(history):
    _, built, report = history
    parts = built.value(
        "select sum(change) from mortality__change_causes where measure = 'life_expectancy' and age = 65"
    )
    assert parts == pytest.approx(built.value("select change from mortality__life_expectancy_changes where age = 65"))
    assert "The parts for both sexes are: new data -0." in report

    def years(q):
        return sum((1 - q) ** t for t in range(1, 7))

    expected = [
        years(0.02) - years(0.01) + years(0.03) - years(0.04),
        years(0.05) - years(0.02) + years(0.02) - years(0.03),
    ]
    expected += [years(0.04) - years(0.05), years(0.02) - years(0.01)]
    _, printed, _ = command("compare", "t", 1, 4, "--out", built.out, "--ages", 65)
    assert printed.split("in all\n")[1].split()[2:6] == [f"{one:+.3f}" for one in expected]


def test_what_cannot_be_split_is_a_remainder(history, tmp_path):
    store = Store(
        shutil.copytree(history[1].out / "tables", tmp_path / "tables", ignore=shutil.ignore_patterns(".causes"))
    )
    ((leg,), _) = way(store, "t", 1, 2)
    assert leg.cause == "remainder" and "holds too little" in leg.note
    old, new = (version.manifest for version in store.versions()[1:3])
    assert legs(old | {"code_sha256": ""}, new) == [
        PartOfChange("remainder", "new data and another release, which cannot be told apart")
    ]
    release_1 = Store(DATA / "format_1").versions()[0].manifest
    assert "holds too little" in legs(release_1, new)[0].note


def test_the_split_is_for_the_year_of_the_headline(tmp_path):
    pd.DataFrame({"age": range(60, 71), "qx": 0.5}).to_csv(tmp_path / "flat.csv", index=False)
    for rate in 0.01, 0.02:
        table = {"base": {"file": "flat.csv", "year": 2000}, "steps": [{"improve": {"rate": rate}}]}
        built = build(
            tmp_path, {"tables": {"t": table}, "headline": {"year": 2010}}, select="+mortality__change_causes"
        )
    change = built.value("select change from mortality__change_causes where measure = 'qx' and age = 65")
    assert change == pytest.approx(0.5 * (0.98**10 - 0.99**10))
    assert "life expectancy in 2010" in command("compare", "t", "--out", built.out)[1]


def test_a_window_that_moves_on_brings_new_data():
    def manifest(start, end):
        settings = {"inputs": {}, "window": {"start": f"{start}-01-01", "end": f"{end}-12-31"}}
        return {"table_name": "t", "settings": settings, "study": {}, "inputs": {}, "code_sha256": ""}

    assert [leg.cause for leg in legs(manifest(2012, 2021), manifest(2013, 2022))] == ["data"]
    assert [leg.cause for leg in legs(manifest(2012, 2021), manifest(2013, 2021))] == ["settings"]
