"""Spoilt files end in a result or in one of our own errors."""

import gzip
import io
import random
import re
import zipfile
from contextlib import suppress

import openpyxl
import pytest

from mortality.core.errors import MortalityError
from mortality.files.grid import read_grid
from mortality.files.population import published_population
from mortality.ingest.open.csv_files import column_names, count_plain_rows, csv_sql
from mortality.ingest.open.sheets import open_sheet
from mortality.study.input_base import Input
from mortality.study.load import parse_study, read_study_text

POLICIES = b"""\
policy_id;surname;birth_date;sex;entry_date;exit_date;status;amount
007;"Quirin";31.12.1950;M;2010-01-01;;active;1.200,5
008;Quirin;03.04.1961;F;2011-02-01;42363;death;12
009;Quirin;24.08.1945;F;2012-03-01;41287;lapse;80
"""
AGES = b"sex,entry,exit,status\nM,60.5,70,death\nF,61,61,other\n"
HMD = b"Land, Death rates (period 1x1)\n\nYear Age Female Male Total\n" + b"".join(
    b"2000 %d 0.01 . 0.02\n" % age for age in range(4)
)
DESTATIS = ";männlich;weiblich\n;q [q(x)];q [q(x)]\n2022/24;;\n0 Jahre;0,01;0,02\n1 Jahr;0,1;-\n".encode()
STUDY = b"""\
inputs:
  policies: &a {file: [a.csv], sex_values: {M: [01]}, date_format: dmy, encoding: cp850}
window: {start: 1.1.2010, end: 20151231}
tables:
  t: {base: dav2008t}
"""
PIECES = [
    *(bytes([byte]) for byte in b"\"\n\r\t;,.-+/ \0\xff\x81019e{}[]:*&'\\"),
    b"9" * 30,
    b"!!int ",
    b"<<: ",
    b"ages: ",
]
PIECES += ["²".encode(), "\ufeff".encode(), "٣".encode(), b"\xff\xfe", b"\x1f\x8b", b'""', b"1e400"]


def spoilt(data, count, seed):
    draw = random.Random(seed)
    for _ in range(count):
        copy = bytearray(data)
        for _ in range(draw.randint(1, 3)):
            start, source = draw.randrange(len(copy) + 1), draw.randrange(len(data))
            copy[start : start + draw.choice([0, 0, 1, 1, 9])] = draw.choice([*PIECES, data[source : source + 20], b""])
        yield bytes(copy)


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["age", "qx"], [60, 0.01], [61, "#N/A"]):
        book.active.append(row)
    book.save(file)
    return file


@pytest.mark.parametrize(
    ("data", "count", "settings"),
    [
        (POLICIES, 120, {}),
        (gzip.compress(POLICIES, mtime=0), 20, {}),
        (AGES, 30, {"ages": {"entry": "entry", "exit": "exit"}}),
    ],
    ids=["dates", "gzip", "ages"],
)
def test_contracts(read, data, count, settings):
    records, results = len(gzip.decompress(data).splitlines() if data.startswith(b"\x1f") else data.splitlines()) - 1, 0
    assert [row["unreadable"] for row in read(data, **settings)] == [None] * records
    for content in spoilt(data, count, seed=1):
        try:
            rows = read(content, **settings)
        except MortalityError as error:
            assert "Quirin" not in str(error)
        else:
            assert len(rows) >= len(re.findall(rb"\n00[789];", content))
            results += 1
    # Hardly any damage leaves a compressed file's checksum whole.
    assert data.startswith(b"\x1f") or 0 < results < count


def test_duckdb_reads_whatever_passes_as_plain_cell_for_cell(read, connection):
    passed = 0
    for content in spoilt(b'Title\na,b,c\n"1,",x,\n2,"y""",z\n"3","",4\n', 400, seed=2):
        path = read.write(content)
        with suppress(MortalityError):
            sheet = open_sheet(path, Input(file="data.csv", delimiter=","), ["a", "b", "c"])
            if (count := count_plain_rows(path, sheet)) is not None:
                source = csv_sql(path, ",", column_names(len(sheet.header)), sheet.header_line)
                cells = [[(cell or "").strip() for cell in row] for row in connection.sql(f"from {source}").fetchall()]
                assert cells == [row for _, row in sheet.body if row], content
                assert count == len(cells)
                passed += 1
    assert 25 < passed < 375


@pytest.mark.parametrize("data", [HMD, DESTATIS], ids=["HMD", "Destatis"])
def test_publishers_files(read, data):
    results = 0
    for content in spoilt(data, 150, seed=3):
        path = read.write(content)
        with suppress(MortalityError):
            results += len(published_population({path: read_grid(path)})) > 0
    assert 0 < results < 150


def test_workbooks(read):
    whole = workbook()
    books = list(spoilt(whole.getvalue(), 50, seed=4))
    with zipfile.ZipFile(whole) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for name in ("xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"):
        for content in spoilt(parts[name], 50, seed=5):
            with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
                for member, data in (parts | {name: content}).items():
                    archive.writestr(member, data)
            books.append(file.getvalue())
    results = 0
    for content in books:
        with suppress(MortalityError):
            results += bool(read_grid(read.write(content)))
    assert 0 < results < len(books)


def test_studies(read):
    results = 0
    for content in spoilt(STUDY, 600, seed=6):
        with suppress(MortalityError):
            results += bool(parse_study(read_study_text(read.write(content)), "study.yml"))
    assert 0 < results < 600
