"""Rows that stand for more than one cell: bands, open groups and subtotals."""

import numpy as np
import pandas as pd
import pytest

import mortality
from harness import build
from mortality.api.inputs import Experience, planned, to_arrow
from mortality.core.errors import MortalityError
from mortality.files.labels import read_span
from mortality.study.grouped import Population
from mortality.study.schema import Study


def counts(first=60, last=94, scale=1.0):
    """Without noise, under the force 0.00002 exp(0.1 x)."""
    ages = np.arange(first, last + 1)
    alive = scale * 1e4 * np.exp(-0.0002 * (np.exp(0.1 * (ages[:, None] + np.linspace(0, 1, 101))) - np.exp(6)))
    return pd.DataFrame({"age": ages, "deaths": alive[:, 0] - alive[:, -1], "exposure": np.trapezoid(alive, dx=0.01)})


def grouped(frame, label):
    return frame.groupby(frame["age"].map(label), sort=False)[["deaths", "exposure"]].sum().reset_index()


def banded(form):
    return grouped(counts(), lambda age: form.format(*(age // 5 * 5 + np.array([0, 4, 5, 2]))))


def read(frame, **keys):
    study = Study.model_validate({"inputs": {"experience": {"relation": "counts", **keys}}})
    experience = Experience.read(frame, study)
    return experience.cells, {row["code"]: row for row in experience.findings}


def population(frame, **keys):
    spec = Population(relation="rows", **keys)
    with planned(to_arrow(frame, "rows"), "population", spec) as (connection, plan):
        return connection.sql(plan.sql).df(), {finding.code: finding for finding in plan.findings}


@pytest.mark.parametrize(
    ("span", "labels"),
    [
        ((60, 60), "60|Y60|age 60|60 Jahre|60 ans"),
        ((0, 0), "Y_LT1|unter 1 Jahr|Less than 1 year|<1"),
        (
            (60, 64),
            "60-64|60 \u2013 64|60 to 64 years|Y60-64|60_64|[60,65)|(59, 64]|60 bis unter 65|de 60 à 64 ans|60..64",
        ),
        (
            (90, None),
            "90+|90 and over|90 years or over|>=90|> 89|\u226590|Y_GE90|90 Jahre und älter|90 ans et plus|90-",
        ),
        ((90, None), "90 y más|90 u. älter|90 en ouder|90歳以上"),
        ((55, 59), "De 55 a 59 años|55 tot 60 jaar|55 t/m 59|55\uff5e59歳"),
        ((None, 20), "<= 20|\u2264 20|under 21|20 and under"),
        ((2015, 2019), "2015-2019|2015/19"),
        ((None, None), "Total|All ages|Insgesamt|Grand Total|Total 60-64"),
        (None, "Smith|2015-01|1.1.1960|60.5"),
    ],
)
def test_labels(span, labels):
    assert {label: read_span(label) for label in labels.split("|")} == dict.fromkeys(labels.split("|"), span)


@pytest.mark.parametrize("form", ["{0}", "{1}", "{3}", "{0}-{1}", "{0}-{2}", "[{0},{2})"])
def test_age_bands_stop_or_are_spread_over_all_their_ages(form):
    frame = banded(form)
    with pytest.raises(MortalityError, match="age bands") as error:
        read(frame)
    assert f'"{frame["age"][0]}" as 60 to 64' in str(error.value)
    cells, found = read(frame, bands="spread")
    assert list(found) == ["bands_spread"]
    np.testing.assert_allclose(cells["deaths"] / cells["exposure_years"], counts().eval("deaths / exposure"), rtol=0.02)
    assert cells[["deaths", "exposure_years"]].sum().tolist() == pytest.approx(frame.iloc[:, 1:].sum().tolist())


def test_a_law_on_spread_bands_gives_the_true_annuity():
    fit = mortality.graduate(banded("{0}"), method="gompertz", ages=[60, 90], extend_to=[60, 119], bands="spread")
    assert fit.table.close(age=120).annuity(sex="M", age=65, interest=0.03) == pytest.approx(13.762, abs=0.005)


@pytest.mark.parametrize(
    "frame",
    [
        grouped(counts(), lambda age: age if age < 80 else age // 5 * 5),
        grouped(counts(), lambda age: max(first for first in (60, 65, 75, 90) if first <= age)),
        pd.concat([counts().assign(sex="M"), banded("{0}").assign(sex="F")]),
        pd.concat([counts().assign(sex="M"), banded("{0}-{1}").assign(sex="F")]).query("sex == 'F' or index < 9"),
        banded("{3}.5"),
    ],
)
def test_bands_in_a_part_of_the_file_stop_too(frame):
    for reader, rows in ((read, frame), (population, frame.assign(year=2000))):
        with pytest.raises(MortalityError, match="age bands"):
            reader(rows)


def test_ages_with_gaps_may_be_single():
    assert read(counts()[::5], bands="single")[0]["age"].tolist() == list(range(60, 95, 5))
    assert read(counts().drop(index=[3, 20, 21, 30, 32, 33]))[1] == {}
    assert list(read(counts()[:11:5])[1]) == ["doubtful_group"]


@pytest.mark.parametrize("years", [["2010-2014", "2015-2019", "2020-2024"], [2010, 2015, 2020]])
def test_bands_of_years_stop_or_count_in_their_middle(years):
    frame = pd.concat(counts().assign(calendar_year=year) for year in years)
    with pytest.raises(MortalityError, match=f'"{years[0]}".* year bands'):
        read(frame)
    with pytest.raises(MortalityError, match="year bands"):
        population(frame, columns={"year": "calendar_year"})
    assert set(read(frame, bands="spread")[0]["calendar_year"]) == {2012, 2017, 2022}


@pytest.mark.parametrize(("label", "keys"), [("90+", {}), ("90-120", {}), (90, {"open_age": 90}), (90, None)])
def test_an_open_group_is_not_one_year_of_age(label, keys):
    frame = grouped(counts(last=115), lambda age: age if age < 90 else label)
    code, last = ("doubtful_group", 90) if keys is None else ("open_group", 89)
    cells, found = read(frame, **keys or {})
    assert (cells["age"].max(), list(found)) == (last, [code])
    assert found[code]["deaths"] == pytest.approx(frame["deaths"].iloc[-1])
    assert f'"{label}"' in found[code]["message"]
    rows, found = population(frame.assign(year=2000), **keys or {})
    assert (rows["age"].max(), list(found)) == (last, [code])


def test_a_populations_110_and_over_stays():
    rows, found = population(grouped(counts(100, 115), lambda age: age if age < 110 else "110+").assign(year=2000))
    assert (rows["age"].max(), found) == (110, {})


def with_totals(column, parts, total):
    scales = {parts[0]: 1, parts[1]: 0.5, total: 1.5}
    return pd.concat(counts(scale=scale).round().assign(**{column: value}) for value, scale in scales.items())


@pytest.mark.parametrize(
    ("frame", "keys"),
    [
        (with_totals("sex", "MF", "Unisex"), {}),
        (with_totals("sex", "MF", "Total"), {}),
        (with_totals("sex", "MF", None), {}),
        (with_totals("area", "ab", "All areas"), {"segments": ["area"]}),
        (with_totals("area", "ab", None), {"segments": ["area"]}),
        (with_totals("area", "ab", "UK"), {"segments": ["area"], "subtotals": {"area": "UK"}}),
        (with_totals("calendar_year", [2000, 2001], "All"), {}),
        (with_totals("calendar_year", [2000, 2001], "2000-2001"), {}),
        (pd.concat([counts(scale=1.5), grouped(counts(scale=1.5), lambda _: "Total")]), {}),
        (pd.concat([counts(), counts(scale=0.5), banded("{0}-{1}").set_index("age").mul(1.5).reset_index()]), {}),
    ],
)
def test_subtotals_count_once(frame, keys):
    cells, found = read(frame, **keys)
    assert list(found) == ["subtotal_rows"]
    assert cells["deaths"].sum() == pytest.approx(1.5 * counts()["deaths"].sum(), rel=1e-3)


def test_subtotals_that_are_not_labelled_raise_the_question():
    frame = with_totals("area", "ab", "UK")
    assert "subtotals.area to [UK]" in read(frame, segments=["area"])[1]["doubtful_group"]["message"]
    assert read(frame, segments=["area"], subtotals={"area": []})[1] == {}
    assert "one row is the sum of the others" in read(frame)[1]["doubtful_group"]["message"]
    assert "do not add up" in read(with_totals("sex", "MF", "All").query("sex != 'F'"))[1]["doubtful_group"]["message"]


def test_clean_books_raise_nothing():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        sizes = {(sex, area): 10 ** rng.uniform(-3.5, -2 if sex == "U" else 0) for sex in "MFU" for area in "abc"}
        parts = [counts(20, 110, size).assign(sex=sex, area=area) for (sex, area), size in sizes.items()]
        frame = pd.concat(parts)
        frame = frame.assign(**{name: rng.poisson(frame[name]) for name in ("deaths", "exposure")}).query(
            "exposure > 0"
        )
        assert read(frame, segments=["area"])[1] == {}, seed


def test_a_build_accounts_for_every_row_and_expects_deaths_from_all_ages(tmp_path):
    ages = np.arange(50, 121)
    # By age last birthday, and improving: the comparison must undo the first, and read the second as valuation does.
    alive = np.exp(-0.0002 * np.exp(0.1 * (ages[:, None, None] + [[0, 1], [1, 2]]))).mean(axis=2)
    rates = pd.DataFrame({"age": ages, "qx": 1 - alive[:, 1] / alive[:, 0]})
    rates.to_csv(tmp_path / "last.csv", index=False)
    bands = grouped(counts(last=115), lambda age: f"{age // 5 * 5}-{age // 5 * 5 + 4}" if age < 95 else "95+")
    bands = bands.set_index("age")
    rows = pd.concat({"Male": bands, "Female": bands / 2, "Unisex": bands * 1.5}, names=["sex"]).reset_index()
    rows.assign(calendar_year=2020).to_csv(tmp_path / "counts.csv", index=False)
    base = {"file": "last.csv", "age_basis": "last", "year": 2019}
    study = {
        "inputs": {"experience": {"file": "counts.csv", "bands": "spread"}},
        "horizon": 2030,
        "tables": {"level": {"base": base}, "falling": {"base": base, "steps": [{"improve": {"rate": 0.1}}]}},
        "actual_expected": {"tables": ["level", "falling"]},
    }
    built = build(tmp_path, study, select="+int_mortality__expected_cells +mortality__reconciliation")
    query = "select table_name, sum(qx * initial_exposure_years) / sum(deaths) "
    query += "from int_mortality__expected_cells group by 1"
    assert dict(built.rows(query)) == pytest.approx({"level": 1, "falling": 0.95}, abs=0.003)
    query = "select read, used, merged, outside_window, rejected from mortality__reconciliation where measure = 'rows'"
    assert built.rows(query + " and input = 'experience'") == [(24, 14, 8, 2, 0)]
