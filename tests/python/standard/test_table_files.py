"""Users' own tables, as spreadsheets and publishers save them."""

import gzip

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness import by_code, reference
from mortality.core.errors import MortalityError
from mortality.sources import xtbml
from mortality.tables.frames import to_frame
from standard.making import make

CLEAN = "age,men,women\n60,0.01,0.005\n61,0.02,0.006\n62,1,1\n"
RATES = [[0.01, 0.02, 1], [0.005, 0.006, 1]]
XML = """<?xml version="1.0" encoding="utf-8"?>
<XTbML><ContentClassification><TableName>Männer</TableName><ContentType>Annuitant Mortality</ContentType>
</ContentClassification><Table><MetaData><ScalingFactor>0</ScalingFactor>
<AxisDef id="Age"><AxisName>Age</AxisName></AxisDef><AxisDef id="Year"><AxisName>Calendar Year</AxisName></AxisDef>
</MetaData><Values>
<Axis t="60"><Axis><Y t="2000">0.01</Y><Y t="2001">0.009</Y></Axis></Axis>
<Axis t="61"><Axis><Y t="2000">0.02</Y><Y t="2001">0.018</Y></Axis></Axis>
</Values></Table></XTbML>"""
SELECT = "issue age,1,2,ultimate\n60,0.001,0.002,0.003\n61,0.004,0.005,0.006\n"
BY_YEAR = "age,1950,1951\n60,0.01,0.009\n61,0.02,0.018\n"


def read(folder, content, **keys):
    (folder / "t.txt").write_bytes(content.encode() if isinstance(content, str) else content)
    return make({"file": "t.txt", **keys}, folder=folder).table


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (CLEAN, {}),
        (CLEAN.encode("utf-8-sig"), {}),
        (CLEAN.encode("utf-16"), {}),
        (gzip.compress(CLEAN.encode(), mtime=0), {}),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n").upper(), {}),
        (
            "Tafel für 2020\n\nAlter;Männer;Frauen\n60;0,01;0,005\n\n61;0,02;0,006\n62+;1;1\nQuelle: eigene;;\n".encode(
                "cp1252"
            ),
            {},
        ),
        ("x,qx_m,lx_m,qx_f,lx_f\n62,1,9,1,9\n61,2E-2,9,0.006,9\n60,1%,9,0.005,9\n", {}),
        (",Males,,Females,\nAge,lx,qx,lx,qx\n60,9,0.01,9,0.005\n61,9,0.02,9,0.006\n62,9,1,9,1\n", {}),
        ("Sex,Age,qx,ex\nM,60,0.01,3\nM,61,0.02,2\nM,62,1,1\nw,60,0.005,3\nw,61,0.006,2\nw,62,1,1\n", {}),
        ("age,M (per 1000),F (per 1000)\n60,10,5\n61,20,6\n62,1000,1000\n", {"per": 1000}),
        ("age,lx men,lx women\n60,100000,100000\n61,99000,99500\n62,97020,98903\n63,0,0\n64,0,0\n", {}),
        ("age,men,women,remarks\n60,0.01,0.005,checked\n61,0.02,0.006,\n62,1,1,\n", {}),
        ("a,b,c\n60,0.01,0.005\n61,0.02,0.006\n62,1,1\n", {"columns": {"age": "a", "M": "b", "F": "c"}}),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content, keys):
    table = read(tmp_path, content, **keys)
    assert (table.sexes, table.first_age, table.first_year) == (("M", "F"), 60, None)
    np.testing.assert_allclose(table.q[:, 0, 0], RATES, rtol=1e-12)


def test_a_workbook_may_have_a_sheet_for_each_sex(tmp_path):
    book = openpyxl.Workbook()
    for name, rates in zip(("his", "hers"), RATES, strict=True):
        sheet = book.create_sheet(name)
        for row in [["A title"], [], ["Age", "q(x)"], *zip(range(60, 63), rates, strict=True)]:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    table = make({"file": "t.xlsx", "sheet": {"M": "his", "F": "hers"}}, folder=tmp_path).table
    assert table.q[:, 0, 0].tolist() == RATES
    with pytest.raises(MortalityError, match="several sheets"):
        make({"file": "t.xlsx"}, folder=tmp_path)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (SELECT, {}),
        (SELECT.replace("issue age,1,2,ultimate", "x,Duration 0,Duration 1,Durations 2+"), {"select_age": "issue"}),
        ("issue age,1,2,ult,attained age\n60,0.001,0.002,0.003,62\n61,0.004,0.005,0.006,63\n", {}),
        ("attained age,1,2,ultimate\n60,0.001,,\n61,0.004,0.002,\n62,,0.005,0.003\n63,,,0.006\n", {}),
    ],
)
def test_a_select_table_is_kept_by_attained_age(tmp_path, content, keys):
    table = read(tmp_path, content, **keys)
    assert table.rates("U", [60, 61, 62], duration=[1, 2, 3]).tolist() == [0.001, 0.002, 0.003]
    assert table.rates("U", [61, 62, 63], duration=[1, 2, 3]).tolist() == [0.004, 0.005, 0.006]
    assert len(to_frame(table)) == 6


def test_years_across_are_birth_years_or_calendar_years(tmp_path):
    assert read(tmp_path, BY_YEAR, across="calendar_year").rates("U", 61, 1951) == 0.018
    for table in (read(tmp_path, BY_YEAR, across="birth_year"), read(tmp_path, ",Geburtsjahr,\n" + BY_YEAR)):
        assert table.rates("U", [60, 61, 60], [2010, 2011, 2011]).tolist() == [0.01, 0.02, 0.009]
        with pytest.raises(MortalityError, match="at age 60; it covers ages 61 to 61 in 2012"):
            table.rates("U", 60, 2012)


def test_zeros_that_pad_a_column_are_no_rates(tmp_path):
    assert read(tmp_path, "age,qx\n99,0.4\n100,0.5\n101,0\n102,0\n").last_age == 100


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (BY_YEAR, "Set `across`"),
        (BY_YEAR.replace("1951", "195I"), 'column 3 ."195I". stands among years'),
        ("age,year,qx\n60,1950,0.1\n60,1960,0.1\n", "no rates for 1951"),
        (SELECT.replace("issue age", "age"), "Set `select_age`"),
        ("issue age,1,2\n60,0.001,0.002\n", "no ultimate rates"),
        ("age,A,B\n60,0.1,0.2\n", 'not clear where the rates are among "A", "B"'),
        ("age,ex\n60,0.1\n", "not clear where the rates are"),
        ("age,qx\n60,0.1\n61,\n62,0.3\n", "age 62.* follows a gap"),
        ("age,qx\n60,0.1\n61,0.1O\n", 'row 3, column "qx": "0.1O" is not a number'),
        ("age,qx\n60,0.1\n6l,0.2\n", 'row 3, column "age": "6l" is not an age'),
        ("age,qx\n6O,0.1\n61,0.2\n", 'row 2, column "age": "6O" is not an age'),
        ("age,qx\n60,0.1\n60,0.2\n", "at age 60 stands twice.*add a column `sex`"),
        ("age,qx\n60,12.5\n", "set `per: 1000`"),
        ("age,qx in ‰\n20,0.5\n", "names a unit"),
        ("age,qx\n0,0.1\n5,0.2\n", "abridged"),
        ("age,qx\n131,0.1\n", "outside the ages 0 to 130"),
        ("age,lx\n60,900\n61,950\n", "survivors rise"),
        ("age,qx\n60,0,012\n61,0,013\n", "no heading"),
        ("60,0.1\n61,0.2\n", "no column of ages"),
        ("", "no column of ages"),
        (XML.replace("Calendar Year", "Year"), "Set `across`"),
        (XML.replace(">0</Scal", ">3</Scal"), "Set `per`"),
        (XML.replace("0.018", "NaN"), "is not a number"),
        (XML[:-30], "XML is damaged"),
        ("<html/>", "not XTbML"),
        (XML.replace("<XTbML>", '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><XTbML>'), "DOCTYPE"),
        (XML.replace("<XTbML>", '<!DOCTYPE x [<!ENTITY a SYSTEM "t.txt">]><XTbML>'), "DOCTYPE"),
        ("<XTbML>" + "<a>" * 100_000, "XML is damaged"),
        (XML.replace("<Values>", "<Values>" + "<Axis>" * 5000 + "</Axis>" * 5000), "Correct it"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_unclear_or_wrong_is_refused(tmp_path, content, reason):
    with pytest.raises(MortalityError, match=reason):
        read(tmp_path, content)


@pytest.mark.parametrize("limit", ["MAX_CHARACTERS", "MAX_TAGS"])
def test_xml_past_a_limit_is_refused_also_when_packed(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(xtbml, limit, 1000)
    with pytest.raises(MortalityError, match="1,000"):
        read(tmp_path, gzip.compress(XML.replace("<Values>", "<Values>" + "<Axis/>" * 1000).encode()))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "cp1252"])
def test_xtbml_is_read_in_the_encoding_that_it_has(tmp_path, encoding):
    assert read(tmp_path, XML.encode(encoding)).rates("M", 61, 2001) == 0.018


def test_xtbml_may_have_a_namespace_and_stand_on_one_long_line(tmp_path):
    text = XML.replace("<XTbML>", '<XTbML xmlns="urn:example">' + " " * 1_100_000).replace("\n", "")
    assert read(tmp_path, text).rates("M", 61, 2001) == 0.018


def test_rates_per_thousand_that_pass_as_probabilities_raise_a_warning(tmp_path):
    (tmp_path / "t.csv").write_text("age,qx\n20,0.5\n21,0.52\n")
    assert "per thousand" in by_code(make({"file": "t.csv"}, folder=tmp_path).trail.findings)["doubtful_rate"]


def published(path, **keys):
    return make({"file": str(reference(f"data/{path}")), **keys}).table


def test_the_german_census_tables():
    table = published("tables/Germany_Census_BRD.csv", columns={"M": "ADSt 1986/88 M", "F": "ADSt 1986/88 F"})
    assert table.q[:, 0, 0, [0, 100]].tolist() == [[0.009253, 0.404335], [0.007016, 0.381775]]
    with pytest.raises(MortalityError, match="ADSt 1949/51 M.*Set `columns`"):
        published("tables/Germany_Census_BRD.csv")


def test_dav_2008_t_under_three_rows_of_headings():
    columns = {"M": ["Männer", "1. Ordnung", "Aggregat"], "F": ["Frauen", "1. Ordnung", "Aggregat"]}
    table = published("tables/Germany_Endowments_DAV2008T.csv", columns=columns)
    assert table.q[:, 0, 0, [0, 118, 121]].tolist() == [[0.006113, 0.982113, 1], [0.005088, 0.960249, 1]]
    with pytest.raises(MortalityError, match="List more of the headings"):
        published("tables/Germany_Endowments_DAV2008T.csv", columns={"M": ["Männer", "1. Ordnung"]})


def test_destatis_exports():
    table = published("population/destatis/12621-0001_2022-2024.csv")
    assert (table.base_year, table.first_year, table.q[:, 0, 0, 0].tolist()) == (2023, None, [0.00338118, 0.00299336])
    assert published("population/destatis/12621-0001_qx_series.csv", year=1992).rates("M", 1) == 0.00058753
    with pytest.raises(MortalityError, match="no rates for 2010"):
        published("population/destatis/12621-0001_2022-2024.csv", year=2010)


def test_an_hmd_life_table():
    table = published("population/hmd/USA/mltper_1x1.txt")
    assert table.sexes == ("M",)
    assert table.rates("M", [0, 109, 110], [1933, 2021, 2021]).tolist() == [0.06486, 0.51320, 1]


PIECES = [*'019-+.,;" \n\x00\xffe%<>/&', "", "age", "M", "1950", "99999999999", "ultimate", "nan"]
LONG = "table_name,version,sex,age,calendar_year,duration,qx\nt,1,M,60,2000,,0.1\nt,1,M,60,2000,0,0.2\n"


@settings(max_examples=250)
@given(
    st.sampled_from([CLEAN, SELECT, LONG, ",Cohort,\n" + BY_YEAR, "age,lx\n60,900\n61,800\n62,0\n", XML]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), min_size=1, max_size=3),
)
def test_a_damaged_file_gives_a_table_or_our_own_error(tmp_path_factory, text, edits):
    assert len(to_frame(read(tmp_path_factory.getbasetemp(), text.encode("latin-1")))) >= 2
    for where, dropped, piece in edits:
        place = int(where * len(text))
        text = text[:place] + piece + text[place + dropped :]
    try:
        table = read(tmp_path_factory.getbasetemp(), text.encode("latin-1"))
    except MortalityError:
        return
    assert to_frame(table)["qx"].between(0, 1).all()
