"""Each kind of table goes out in each format, and comes back as the same rates."""

import csv
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pymort import MortXML

from mortality.core.errors import MortalityError
from mortality.tables.frames import to_frame
from mortality.tables.table import Table
from mortality.versions.export import export
from mortality.versions.store import Store
from standard.making import make

pytestmark = pytest.mark.filterwarnings("ignore:::pymort", "ignore:open_text:DeprecationWarning")
NAME = '=HYPERLINK("x") <b>& \x07 female, birth year ü'


def random_table(durations=(), first_year=None, first_age=60, sexes=("M", "F")):
    q = np.random.default_rng(1).uniform(0.01, 0.02, (len(sexes), 1 + len(durations), 3 if first_year else 1, 4))
    q[0, ..., 0] = np.nan
    return Table(sexes, first_age, q, durations, first_year, 2000)


TABLES = {
    "aggregate": random_table,
    "unisex": lambda: random_table(sexes=("U",)),
    "select": lambda: make({"soa": 2360}).table,
    "last_birthday": lambda: make({"soa": 883}).table,
    "select_from_birth": lambda: random_table((1, 2, 3), first_age=0),
    "deferment": lambda: random_table((0, 1)),
    "generational": lambda: random_table(first_year=2000),
    "generational_select": lambda: random_table((0, 1, 2), 2000),
}


def publish(folder, table):
    provenance = {"recipe": {"base": {"name": "=1+1"}}, "settings": {"description": "@SUM(A1)"}, "inputs": {}}
    return Store(folder).add(NAME, 1, to_frame(table), table.base_year, provenance | {"traits": dict(table.traits)})


def exported(folder, table, name, sex=None):
    folder.mkdir(exist_ok=True)
    version = publish(folder, table)
    return export(version.table(), version.manifest, folder / name, sex)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "xml"])
@pytest.mark.parametrize("kind", TABLES)
def test_our_reader_reads_an_export_back(tmp_path, kind, suffix):
    version = publish(tmp_path, TABLES[kind]())
    paths, table = export(version.table(), version.manifest, tmp_path / f"t.{suffix}"), version.table()
    file = paths[0].name if len(paths) == 1 else {"M": "t_M.xml", "F": "t_F.xml"}
    back = make({"file": file}, folder=tmp_path).table
    shapes = [(one.sexes, one.first_age, one.first_year, one.durations) for one in (back, table)]
    assert shapes[0] == shapes[1]
    # A workbook holds 16 significant digits.
    np.testing.assert_allclose(back.q, table.q, rtol=1e-15 if suffix == "xlsx" else 0, atol=0)
    assert back.traits.get("age_basis") == ("last" if kind == "last_birthday" else None)
    assert suffix != "xml" or back.base_year == table.base_year


@pytest.mark.parametrize("kind", TABLES)
def test_pymort_reads_the_xtbml_back(tmp_path, kind):
    table = TABLES[kind]()
    sex = table.sexes[0]
    (path,) = exported(tmp_path, table, "t.xml", sex)
    count = 0
    for part in MortXML.from_path(path).Tables:
        axes = {axis.AxisName: axis for axis in part.MetaData.AxisDefs}
        keys = part.Values.index.to_frame().to_numpy().T
        age, year = keys[0], keys[1] if "Year" in axes else None
        duration = axes["Duration"].MinScaleValue if "Duration" in axes else -1
        if list(axes) == ["Age", "Duration"]:
            age, duration = keys[0] + keys[1] - 1, keys[1]
        np.testing.assert_array_equal(part.Values["vals"], table.rates(sex, age, year, duration))
        count += len(age)
    assert count == (~np.isnan(table.q[0])).sum()


def test_a_select_table_goes_out_as_the_collection_has_it(tmp_path):
    (path,) = exported(tmp_path, make({"soa": 2319}).table, "t.xml")
    for ours, theirs in zip(MortXML.from_path(path).Tables, MortXML.from_id(2319).Tables, strict=True):
        assert ours.Values.equals(theirs.Values)


def test_the_workbook_has_ages_down_and_years_across_and_no_formula(tmp_path):
    table = TABLES["generational_select"]()
    version = publish(tmp_path, table)
    book = openpyxl.load_workbook(*export(version.table(), version.manifest, tmp_path / "t.xlsx", "F"))
    assert book.sheetnames == ["F", "F deferment", "F duration 1", "F duration 2", "Provenance"]
    rows = list(book["F duration 2"].values)
    assert rows[1] == ("Attained age", 2000, 2001, 2002)
    assert rows[3] == pytest.approx((61, *table.q[1, 3, :, 1]))
    facts = dict(book["Provenance"].values)
    assert (facts["Content hash"], facts["recipe.base.name"]) == (version.manifest["content_hash"], "=1+1")
    assert {cell.data_type for row in book["Provenance"] for cell in row} == {"s"}


def test_a_name_in_the_csv_is_no_formula(tmp_path):
    (path,) = exported(tmp_path, random_table(), "t.csv")
    assert next(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))["table_name"].startswith("'=HYPER")


def test_nothing_is_written_over_a_file_or_for_an_absent_sex(tmp_path):
    version = publish(tmp_path, replace(random_table(), base_year=None))
    (tmp_path / "t_F.xml").write_text("mine")
    for name, sex, reason in (
        ("t.xml", None, "exists"),
        ("t.xml", "U", "no rates for sex U"),
        ("t.pdf", None, "End it"),
    ):
        with pytest.raises(MortalityError, match=reason):
            export(version.table(), version.manifest, tmp_path / name, sex)
    assert [path.read_text() for path in tmp_path.glob("t*.xml")] == ["mine"]
    assert len(export(version.table(), version.manifest, tmp_path / "t.xml", force=True)) == 2


def test_xtbml_states_the_sources_age_basis_or_none(tmp_path):
    (cso,) = exported(tmp_path / "cso", make({"soa": 1137}).table, "t.xml")
    assert "Basis: Age Nearest Birthday" in cso.read_text()
    (plain,) = exported(tmp_path / "plain", random_table(sexes=("M",)), "t.xml")
    assert "asis" not in plain.read_text()
    # Release 1 wrote these words into every file, whatever it held.
    plain.write_text(plain.read_text().replace("Male.<", "Male. Basis: Age Last Birthday.<"))
    assert "Last Birthday" in plain.read_text()
    assert make({"file": "t.xml"}, folder=plain.parent).table.traits == {}
