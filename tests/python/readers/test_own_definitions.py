"""A file's dates, faulty cells and keys mean what the system that wrote it defines."""

import io
import json
import re
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from mortality.files import text
from mortality.scaffold.draft import draft_study

HEADER = ["policy_id", "birth_date", "sex", "entry_date", "exit_date", "status"]
TOP = ",".join(HEADER) + "\n"
BORN = date(1967, 3, 15)
SAS_DAY, SPSS_SECOND = (BORN - date(1960, 1, 1)).days, (BORN - date(1582, 10, 14)).days * 86400
DAY_1904 = (BORN - date(1904, 1, 1)).days


def contract(number, born="1967-03-15", leaves=None):
    return [number, born, "F", "2010-01-01", leaves, "lapse"]


def column(rows, name):
    return [row[name] for row in rows]


def statistical(read, kind, display, number):
    frame = pd.DataFrame([contract("1", float(number), ""), contract("2", None, "")], columns=HEADER)
    formats = {"birth_date": display} if display else None
    getattr(pyreadstat, f"write_{kind}")(frame, str(read.folder / "lives"), variable_format=formats)
    return "lives"


@pytest.mark.parametrize(
    ("kind", "display", "number", "born"),
    [
        *(("xport", one, SAS_DAY, BORN) for one in ("EURDFDD10.", "NLDATE20.", "MONYY7.", "YYMMDDN8.", "E8601DA10.")),
        *(("xport", one, SAS_DAY * 86400 + 80000, BORN) for one in ("DATETIME20.", "NLDATM30.", "EURDFDT20.")),
        ("xport", "DATETIME20.", -1, date(1959, 12, 31)),
        ("dta", "%tdDD/NN/CCYY", SAS_DAY, BORN),
        ("dta", "%tcDDmonCCYY_HH:MM", SAS_DAY * 86_400_000 + 5, BORN),
        ("dta", "%tC", SAS_DAY * 86_400_000, BORN),
        ("dta", "%tm", 7 * 12 + 2, BORN),
        ("dta", "%tm", -1, date(1959, 12, 15)),
        ("dta", "%tq", 7 * 4, date(1967, 2, 16)),
        ("dta", "%th", 7 * 2 + 1, date(1967, 10, 2)),
        ("dta", "%tw", 7 * 52 + 10, date(1967, 3, 16)),
        *(("sav", one, SPSS_SECOND, BORN) for one in ("EDATE10", "MOYR8", "DATETIME20")),
    ],
)
def test_a_statistical_date_has_its_own_epoch_and_unit(read, kind, display, number, born):
    assert column(read(file=statistical(read, kind, display, number)), "birth_date") == [born, None]


def test_a_bare_number_in_a_statistical_file_is_asked_about(read):
    assert "date_format" in read.error(file=statistical(read, "dta", None, SAS_DAY))
    assert read(file="lives", date_format="sas")[0]["birth_date"] == BORN


def xlsx(rows, epoch=None, edit=lambda xml: xml):
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.epoch = epoch or book.epoch
    for row in [HEADER, *rows]:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            target.writestr(name, edit(source.read(name).decode()) if "sheet1" in name else source.read(name))
    return edited.getvalue()


def xls(rows, from_1904=False):
    book, saved = xlwt.Workbook(), io.BytesIO()
    book.dates_1904, sheet = from_1904, book.add_sheet("Lives")
    for number, row in enumerate([HEADER, *rows]):
        for place, value in enumerate(row):
            if value == "#N/A":
                sheet.row(number).set_cell_error(place, 0x2A)
            else:
                display = "DD.MM.YYYY" if isinstance(value, date) else "000" if place == 0 else "General"
                sheet.write(number, place, value, xlwt.easyxf(num_format_str=display))
    book.save(saved)
    return saved.getvalue()


def ods(rows, settings=""):
    def cell(value):
        if value == "#N/A":  # as LibreOffice writes it
            given = 'table:formula="of:=NA()" office:value-type="string" office:string-value="" calc:value-type="error"'
        elif isinstance(value, int):
            given = f'office:value-type="float" office:value="{value}"'
        elif value is None:
            return "<table:table-cell/>"
        else:
            given = 'office:value-type="string"'
        return f"<table:table-cell {given}><text:p>{value}</text:p></table:table-cell>"

    spaces = " ".join(f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "table"))
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [HEADER, *rows])
    above = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces} xmlns:text="text" xmlns:calc="calc"><office:body><office:spreadsheet>'
            f'{settings}<table:table table:name="Lives">{above}{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_an_error_cell_is_not_an_empty_one(read, save):
    rows = read(save([contract("1"), contract("2", leaves="#N/A"), contract("3", leaves="2015-01-01")]))
    assert column(rows, "unreadable") == [None, "exit_date", None]
    assert column(rows, "exit_date") == [None, None, date(2015, 1, 1)]


@pytest.mark.parametrize(
    ("cell", "unreadable", "leaves"),
    [
        ('<c r="E2"><f t="shared" si="0"/></c>', "exit_date", None),
        ('<c t="e" r="E2"><v>#REF!</v></c>', "exit_date", None),
        ('<c r="E2" t="str"><f>""</f><v></v></c>', None, None),
        ('<c r="E2"><f>D2+1</f><v>42005</v></c>', None, date(2015, 1, 1)),
    ],
)
def test_a_formula_counts_by_its_result(read, cell, unreadable, leaves):
    (row,) = read(xlsx([contract("1", leaves=1)], edit=lambda xml: re.sub('<c r="E2".*?</c>', cell, xml)))
    assert (row["unreadable"], row["exit_date"]) == (unreadable, leaves)


def test_day_numbers_count_from_the_workbooks_own_epoch(read):
    rows = [contract("1", DAY_1904)]
    null_date = '<table:null-date table:date-value="1904-01-01"/>'
    in_ods = ods(rows, f"<table:calculation-settings>{null_date}</table:calculation-settings>")
    for book in (xlsx(rows, CALENDAR_MAC_1904), xls(rows, from_1904=True), in_ods):
        assert read(book)[0]["birth_date"] == BORN
    assert read(xlsx([contract("1", DAY_1904 + 1462)]))[0]["birth_date"] == BORN


def test_an_xls_file_is_read_as_it_shows(read):
    (row,) = read(xls([contract(7, BORN, date(9999, 12, 31))]))
    assert (row["policy_id"], row["birth_date"], row["exit_date"], row["unreadable"]) == ("007", BORN, None, None)


def test_a_policy_number_loses_only_the_decimals_of_a_float(read):
    numbers = ["1.0", "123456.0", '"77,00"', "1.10", "007.0", "12.000", "A1.0", "AB\u00a012"]
    rows = read(TOP + "".join(f"{number},1967-03-15,F,2010-01-01,,active\n" for number in numbers))
    assert column(rows, "policy_id") == ["1", "123456", "77", "1.10", "007.0", "12.000", "A1.0", "AB 12"]


def test_segments_that_look_alike_are_one(read):
    spelt = ["Süd Ost", "Süd\u00a0Ost", "Su\u0308d\u202fOst", "Süd Ost\u200b"]
    rows = read(
        f"region,{TOP}" + "".join(f"{one},1,1967-03-15,F,2010-01-01,,x\n" for one in spelt), segments=["region"]
    )
    assert [json.loads(row["segments"])["region"] for row in rows] == ["Süd Ost"] * 4


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le", "utf-16-be"])
def test_an_accent_far_down_a_file(read, encoding, monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 256)
    rows = "".join(f"{number},1967-03-15,F,2010-01-01,,active\n" for number in [*range(99), "Süd"])
    assert read((TOP + rows).encode(encoding))[-1]["policy_id"] == "Süd"


@pytest.mark.parametrize("titles", [101, 500])
def test_too_many_title_rows_are_named_as_such(read, titles):
    table = (TOP + "1,1967-03-15,F,2010-01-01,,active\n").replace(",", ";")
    assert len(read("A title, of sorts\n" * 100 + table)) == 1
    message = read.error("A title, of sorts\n" * titles + table)
    assert f"line {titles + 1}: the header stands below more than the limit of 100 title rows" in message


@pytest.mark.parametrize(
    ("last", "is_total"),
    [("Total,,,300", True), ("Summe,,,1", True), (",,,300", True), ("3,,,300", False), (",,,50", False)],
)
def test_a_total_is_no_contract(read, last, is_total):
    book = f"policy_id,birth_date,sex,amount\n1,1950-01-01,M,100\nTotal 2,1951-01-01,F,200\n{last}\n"
    assert len(read(book, "portfolio")) == 3 - is_total
    assert ("total_rows" in read.findings(book, "portfolio")) == is_total


@pytest.mark.parametrize("names", ["agein,ageout", "AGE_IN,AGE_OUT", "entryage,exitage", "ageatentry,ageatexit"])
def test_init_finds_ages_under_joined_words(read, names):
    rows = "".join(f"{n},{n % 2},{1902.7 + n},{50.1 + n},{60.3 + n}\n" for n in range(20))
    draft = draft_study([read.write(f"id,dead,dob,{names}\n{rows}")], read.folder, None, {})
    ages = draft.inputs["policies"]["ages"]
    assert f"{ages['entry']},{ages['exit']}" == names
