"""The SOA's downloads and MP sheets, Social Security's tables, Eurostat's files, and tables past age 130.

The files are made here, in the publishers' layouts.
"""

import csv
import gzip
import io

import duckdb
import numpy as np
import openpyxl
import pytest

from harness import by_code
from mortality.core.errors import MortalityError
from mortality.sources.soa import soa_path
from mortality.sources.xtbml import read_xtbml
from mortality.stages.inputs import plan_inputs
from mortality.study.schema import Study
from standard.making import make

FORMS = ["csv", "utf-16", "german", "xlsx"]


def save(path, rows, form="csv", delimiter=","):
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        return book.save(path)
    if form == "german":
        rows, delimiter = [[str(x).replace(".", ",") if isinstance(x, float) else x for x in row] for row in rows], ";"
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return path.write_bytes(
        text.getvalue().encode({"utf-16": "utf-16", "german": "cp1252"}.get(form, "utf-8"), "replace")
    )


def download(identity):
    document = read_xtbml(soa_path(identity))
    rows = [["Table Name:", document.name], ["Table Identity:", identity], ["Content Type:", document.content_type]]
    rows += [["Table Description:", document.description]]
    for number, part in enumerate(document.parts, 1):
        rows += [[], ["Table # ", number], ["Table Description:", part.description], ["Scaling Factor:", 0]]
        rows += [["Row, Column (if applicable)->AxisName:", *map(str.title, part.axes)]]
        rows += [["Row, Column (if applicable)->MaxScaleValue:", *part.keys.max(axis=0).tolist()], []]
        cells = {(*key, 1)[:2]: value for key, value in zip(part.keys.tolist(), part.values.tolist(), strict=True)}
        ages, across = (sorted(set(keys)) for keys in zip(*cells, strict=True))
        rows += [["Row\\Column", *across], *([age, *(cells.get((age, n), "") for n in across)] for age in ages)]
    return rows


@pytest.mark.parametrize(
    ("identity", "keys", "form"),
    [*((1076, {}, form) for form in FORMS), (2360, {}, "csv"), (883, {}, "csv"), (3123, {"part": 2}, "csv")],
)
def test_a_download_is_the_collections_table(tmp_path, identity, keys, form):
    save(tmp_path / "t", download(identity), form)
    ours, theirs = make({"file": "t", **keys}, folder=tmp_path).table, make({"soa": identity, **keys}).table
    np.testing.assert_array_equal(ours.q, theirs.q)
    assert (ours.sexes, ours.first_age, ours.traits) == (theirs.sexes, theirs.first_age, theirs.traits)


def test_a_download_that_is_cut_short_or_damaged_is_refused(tmp_path):
    rows = download(1076)
    for damaged, reason in ((rows[:-1], "cut short"), (rows[:112], "no ultimate rates"), ([*rows, [121, "x"]], "line")):
        save(tmp_path / "t", damaged)
        with pytest.raises(MortalityError, match=reason):
            make({"file": "t"}, folder=tmp_path)


def mp_sheet(title, level):
    return [[title], ["", 2015, 2016, "2017+"], ["<= 20", level, 0.018, 0.01], [21, 0.021, 0.019, 0.011]]


@pytest.mark.parametrize("form", FORMS)
def test_an_mp_sheet(tmp_path, form):
    save(tmp_path / "mp", mp_sheet("Invented scale, Males", 0.02), form)
    table = make({"soa": 835, "year": 2014}, {"improve": {"file": "mp"}}, folder=tmp_path).table
    q = table.rates("M", [[10], [20], [21]], [2014, 2015, 2016, 2017, 2018])
    np.testing.assert_allclose(
        1 - q[:, 1:] / q[:, :-1], 2 * [[0.02, 0.018, 0.01, 0.01]] + [[0.021, 0.019, 0.011, 0.011]]
    )


def test_a_workbook_with_a_sheet_for_each_sex_needs_no_keys(tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, level in (("Female", 0.03), ("Male", 0.02)):
        sheet = book.create_sheet(name)
        for row in mp_sheet("Invented scale", level):
            sheet.append([cell.replace("<=", "\u2264") if isinstance(cell, str) else cell for cell in row])
    book.save(tmp_path / "mp.xlsx")
    table = make({"soa": {"M": 835, "F": 834}, "year": 2014}, {"improve": {"file": "mp.xlsx"}}, folder=tmp_path).table
    assert [table.rates(sex, 20, 2015) / table.rates(sex, 20, 2014) for sex in "MF"] == pytest.approx([0.98, 0.97])


@pytest.mark.parametrize(("rate", "code"), [(0.5, "closed_at_last_age"), (0.05, "doubtful_rate")])
def test_a_table_past_130_is_closed_there(tmp_path, rate, code):
    save(tmp_path / "t", [["age", "qx"], *([age, rate] for age in range(100, 151))])
    made = make({"file": "t"}, folder=tmp_path)
    assert made.table.q.ravel().tolist() == [*30 * [rate], 1]
    assert (
        f"runs to age 150, and is closed at 130, which a share of {(1 - rate) ** 30:.1g}"
        in by_code(made.findings)[code]
    )


def population(folder, **keys):
    study = Study.model_validate({"inputs": {"population": keys}})
    with duckdb.connect(config={"threads": 1}) as connection:
        plan = plan_inputs(connection, study, folder, folder / ".work", {})["population"]
        return connection.sql(plan.sql).df().set_index(["population", "sex", "year", "age"]).sort_index()


def period_table(title, q):
    header = ["Year", "x", "q(x)", "l(x)", "d(x)", "L(x)", "D(x)", "M(x)", "N(x)"]
    rows = [[year, age, q, 1000, 10, 995, 200, 150, 3000] for year in (2010, 2011) for age in (65, 66)]
    return [["Life table functions at 2.3 percent interest"], [title], ["", "", "", "", "o"], header, *rows]


@pytest.mark.parametrize("form", FORMS)
def test_social_securitys_files_give_q_and_the_sex_of_their_titles(tmp_path, form):
    save(tmp_path / "a.csv", period_table("Males", 0.02), form)
    save(tmp_path / "b.csv", [["Females"], ["Year", 0, 1], [2010, 0.005, 0.0004]], form)
    # These columns are what `init` of release 1 wrote.
    rows = population(
        tmp_path, file="*.csv", columns={"year": "Year", "age": "x", "deaths": "d(x)", "mx": "M(x)", "qx": "q(x)"}
    )
    assert rows["qx"]["USA", "M"].tolist() == 4 * [0.02]
    assert rows["qx"]["USA", "F"].to_dict() == {(2010, 0): 0.005, (2010, 1): 0.0004}
    assert rows[["deaths", "mx"]].isna().all(axis=None)


def test_a_files_sex_may_be_a_setting(tmp_path):
    for name, title, q in (("a", "", 0.02), ("b", "", 0.01), ("men", "Males", 0.02), ("cohort", "Males born in", 0.02)):
        save(tmp_path / name, period_table(title, q))
    save(tmp_path / "plain", [["year", "age", "qx"], [2010, 65, 0.03]])
    rows = population(tmp_path, file=["a", "b"], sex={"a": "M", "b": "F"})
    assert rows.groupby("sex")["qx"].max().to_dict() == {"F": 0.01, "M": 0.02}
    assert population(tmp_path, file="plain", sex="F").index.tolist()[0][1] == "F"
    assert set(population(tmp_path, file="men", columns={"deaths": "d(x)", "exposure": "L(x)"})["exposure"]) == {995}
    for keys, reason in (
        ({"file": "a"}, "Set `sex`"),
        ({"file": "men", "sex": "F"}, "other"),
        ({"file": "cohort"}, "birth"),
    ):
        with pytest.raises(MortalityError, match=reason):
            population(tmp_path, **keys)


AGES = {
    "TOTAL": "Total",
    "UNK": "Unknown",
    "Y1": "1 year",
    "Y_LT1": "Less than 1 year",
    "Y_OPEN": "Open-ended age class",
}
COUNTS = {"magec": {2019: 10, 2020: 12, 2021: 14}, "pjan": {2019: 1000, 2020: 1100, 2021: 1300}}


def eurostat(layout, code):
    values = COUNTS[code]
    if layout == "tsv":
        rows = [[f"A,NR,{age},M,NL", ": c", *(f"{n} p" for n in values.values())] for age in AGES]
        return [["freq,unit,age,sex,geo\\TIME_PERIOD", "2018 ", *(f"{year} " for year in values)], *rows]
    names = {"codes": "{0}", "words": "{1}", "both": "{0}:{1}"}[layout]
    header = ["DATAFLOW", "LAST UPDATE", "freq", "unit", "age", "sex", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"]
    flow = [f"ESTAT:DEMO_{code.upper()}(1.0)", "01/01/25 23:00:00", "A", "NR"]
    keys = [[names.format(*age), names.format("M", "Males"), "NL"] for age in AGES.items()]
    return [header, *([*flow, *key, year, n, ""] for key in keys for year, n in values.items())]


@pytest.mark.parametrize(
    ("layout", "form"), [*(("tsv", form) for form in FORMS), ("codes", "csv"), ("words", "german"), ("both", "csv")]
)
def test_eurostats_deaths_and_populations_give_exposure(tmp_path, layout, form):
    for name, code in (("b", "magec"), ("a", "pjan")):
        save(tmp_path / name, eurostat(layout, code), form, "\t" if layout == "tsv" else ",")
    rows = population(tmp_path, file=["a", "b"])
    assert rows.index.tolist() == [("NL", "M", year, age) for year in (2019, 2020) for age in (0, 1)]
    assert rows[["deaths", "exposure"]].to_numpy().tolist() == 2 * [[10, 1050]] + 2 * [[12, 1200]]
    with pytest.raises(MortalityError, match="demo_magec.*demo_pjan"):
        population(tmp_path, file="b")


def test_eurostats_life_table_is_a_population_and_a_table(tmp_path):
    measures = {"DEATHRATE": 0.0201, "PROBDEATH": 0.0199, "LIFEXP": 20}
    lines = [f"{name},F,{age},NL\t{value} e" for name, value in measures.items() for age in ("Y83", "Y84", "Y_GE85")]
    (tmp_path / "t.gz").write_bytes(gzip.compress("\n".join(["indic_de,sex,age,geo\\time\t2019 ", *lines]).encode()))
    assert population(tmp_path, file="t.gz")[["mx", "qx"]].to_numpy().tolist() == 2 * [[0.0201, 0.0199]]
    table = make({"file": "t.gz"}, folder=tmp_path).table
    assert (table.sexes, table.base_year, table.q.ravel().tolist()) == (("F",), 2019, [0.0199, 0.0199])
