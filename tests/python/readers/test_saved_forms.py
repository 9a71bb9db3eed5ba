"""However a file is saved, it gives the rows of the clean file."""

import gzip
import io
import re
from datetime import date

import openpyxl
import pandas as pd
import pytest

from mortality.study.inputs import LAYOUTS

CLEAN = """\
policy_id,surname,birth_date,sex,entry_date,exit_date,status,amount
007,Müller,1950-12-31,M,2010-01-01,,active,1200.5
0070,Lefèvre,1961-04-03,F,2011-02-01,2015-12-25,death,1234567.25
A 1,O'Neil,1945-08-24,,2012-03-01,2013-01-13,lapse,80
"""
EXPECTED = [
    ("007", "Müller", date(1950, 12, 31), "M", date(2010, 1, 1), None, False, 1200.5),
    ("0070", "Lefèvre", date(1961, 4, 3), "F", date(2011, 2, 1), date(2015, 12, 25), True, 1234567.25),
    ("A 1", "O'Neil", date(1945, 8, 24), "U", date(2012, 3, 1), date(2013, 1, 13), False, 80),
]
HEADER = CLEAN.splitlines()[0].split(",")


def dates(spell, text=CLEAN):
    return re.sub(r"\d{4}-\d\d-\d\d", lambda found: spell(date.fromisoformat(found[0])), text)


def amounts(*spelt):
    return CLEAN.replace(",", ";").replace("1200.5", spelt[0]).replace("1234567.25", spelt[1])


def workbook(rows, edit=lambda sheet: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(file)
    return file.getvalue()


def typed_rows():
    return [[*row[:6], "death" if row[6] else "other", row[7]] for row in EXPECTED]


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16BE without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n") + "\r\n",
    "Mac line ends": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "padded": CLEAN.replace(",", " , "),
    "a delimiter after each row": re.sub(r"(?<=\d)\n", ",\n", CLEAN),
    "decimal commas": amounts("1200,5", "1234567,25"),
    "German thousands": amounts("1.200,50 €", "1.234.567,25 €"),
    "English thousands": amounts("1,200.50", "$1,234,567.25"),
    "French and Swiss thousands": amounts("1\u202f200,5", "1'234'567,25"),
    "31.12.2015": dates(lambda day: f"{day:%d.%m.%Y}"),
    "31/12/2015": dates(lambda day: f"{day:%d/%m/%Y}"),
    "12/31/2015": dates(lambda day: f"{day.month}/{day.day}/{day.year} 1:00 PM"),
    "20151231": dates(lambda day: f"{day:%Y%m%d}"),
    "31122015": dates(lambda day: f"{day.day}{day:%m%Y}"),
    "31DEC2015": dates(lambda day: f"{day:%d%b%Y}:00:00:00".upper()),
    "German months": dates(lambda day: f"{day:%d. %B %Y}").replace("March", "März").replace("December", "Dez."),
    "Excel serials": dates(lambda day: str((day - date(1899, 12, 30)).days + 0.75)),
    "time of day": dates(lambda day: f"{day}T23:30:00-05:00"),
    "for ever": CLEAN.replace(",,active", ",9999-12-31,active"),
    "for ever, with points": dates(lambda day: f"{day:%d.%m.%Y}").replace(",,active", ",31.12.9999,active"),
    "NA": CLEAN.replace(",,", ",NA,"),
    "other headers": CLEAN.replace("birth_date", " Birth Date").replace("policy_id", "PolicyID"),
    "other codes": CLEAN.replace("death", " DEATH").replace(",M,", ",Männlich,").replace(",F,", ",féminin ,"),
    "titles": "Extract of 31.12.2015, annuities\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n0070", "\n\n,,,,,,,\n0070"),
    "a repeated header": CLEAN.replace("\n0070", f"\n{','.join(HEADER)}\n0070"),
    "zeros kept for Excel": CLEAN.replace("007,", '="007",'),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip of UTF-16": gzip.compress(CLEAN.encode("utf-16")),
    "xlsx": workbook([["Extract"], [], HEADER, *typed_rows()]),
    "xlsx of text": workbook(line.split(";") for line in amounts("1200,5", "1234567,25").splitlines()),
    "Parquet": pd.DataFrame(typed_rows(), columns=HEADER).to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_contracts_read_the_same(read, form):
    rows = read(FORMS[form])
    assert [tuple(row[name] for name in HEADER) for row in rows] == EXPECTED
    assert [(row["record_number"], row["unreadable"]) for row in rows] == [(1, None), (2, None), (3, None)]


@pytest.mark.parametrize("name", [name for name in LAYOUTS if not name.startswith("earlier_")])
def test_every_layout_reads_from_a_german_export(read, name):
    spelt = {"text": "ä07", "date": "31.12.1950", "number": "1.234,5", "integer": "12", "sex": "W", "death": "death"}
    meant = {"text": "ä07", "date": date(1950, 12, 31), "number": 1234.5, "integer": 12, "sex": "F", "death": True}
    # An age at issue is read only in place of a date of birth.
    layout = [one for one in LAYOUTS[name] if one.staged and one.kind != "exit" and one.name != "issue_age"]
    lines = ["Auszug", ";".join(c.name.upper() for c in layout), ";".join(spelt[c.kind] for c in layout)]
    (row,) = read("\r\n".join(lines).encode("cp1252"), name)
    assert [row[column.name] for column in layout] == [meant[column.kind] for column in layout]


@pytest.mark.parametrize(
    "form", ["clean", "byte-order mark", "Windows line ends", "tabs", "all quoted", "gzip", "titles"]
)
def test_a_clean_file_goes_straight_to_duckdb(read, form):
    assert "read_csv(" in read.plan(FORMS[form]).sql
    assert not list(read.folder.glob(".work/inputs/*"))


def test_a_copy_goes_when_its_file_changes(read):
    read(FORMS["UTF-16"])
    (copy,) = read.folder.glob(".work/inputs/*")
    assert read(CLEAN.replace("007,", "008,").encode("utf-16"))[0]["policy_id"] == "008"
    assert not copy.exists()


def test_files_of_a_pattern_are_each_read_on_their_own_terms(read):
    for file, form in (("a.csv", "12/31/2015"), ("b.csv", "31/12/2015"), ("c.xlsx", "xlsx")):
        read.write(FORMS[form], f"parts/{file}")
    rows = read(file="parts/*")
    assert [tuple(row[name] for name in HEADER) for row in rows] == EXPECTED * 3
    assert [row["record_number"] for row in rows] == list(range(1, 10))
    assert [one["file"] for one in read.plan(file="parts/*").fingerprint["files"]] == ["a.csv", "b.csv", "c.xlsx"]


def test_a_pattern_refuses_a_backup_and_a_file_that_lacks_a_column(read):
    read.write(CLEAN, "a.csv")
    read.write(CLEAN, "b.csv")
    assert "b.csv is a copy of a.csv" in read.error(file="*.csv")
    read.write(CLEAN.replace("amount", "sum"), "b.csv")
    assert "b.csv lacks the column for `amount`" in read.error(file="*.csv")


def test_a_workbook_is_read_as_it_shows(read):
    def edit(sheet):
        sheet["A2"], sheet["F2"], sheet["F3"], sheet["H4"], sheet["H3"] = 7, "#N/A", "=E3+1", 1.234, "2,5"
        sheet["A2"].number_format = "00000"

    rows = read(workbook([HEADER, *typed_rows()], edit))
    assert rows[0]["policy_id"] == "00007"
    assert [row["unreadable"] for row in rows] == ["exit_date", "exit_date", None]
    assert [row["amount"] for row in rows] == [1200.5, 2.5, 1.234]


def test_a_second_sheet_of_records_is_not_passed_over(read):
    def edit(sheet):
        sheet.parent.create_sheet("Notes", 0).append(["Made on Monday"])
        sheet.parent.copy_worksheet(sheet).title = "More"

    book = workbook([HEADER, *typed_rows()], edit)
    assert "Set `sheet` to one of: Sheet, More" in read.error(book)
    assert len(read(book, sheet="more")) == 3


def test_one_far_cell_does_not_fill_the_memory(read):
    assert "limit of 2,000 columns" in read.error(workbook([HEADER], lambda sheet: sheet.cell(10**6, 16000, "x")))


def test_a_relation_with_dates_as_numbers(read, connection):
    connection.sql(
        "create or replace table given as select 7.0::double as policy_id, 19501231 as birth_date, 2 as sex,"
        " timestamp '2010-01-01 10:00' as entry_date, 'infinity'::date as exit_date, true as status"
    )
    (row,) = read(relation="given", sex_values={"M": 1, "F": "02"}, death_values=[True])
    assert [row[name] for name in HEADER] == ["7", None, date(1950, 12, 31), "F", date(2010, 1, 1), None, True, None]
