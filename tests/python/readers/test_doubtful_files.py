"""Nothing is guessed, no row vanishes, and no message holds a name."""

import json
from datetime import date

import pytest

from mortality.ingest.columns import base as columns

HEADER = "policy_id,surname,birth_date,sex,entry_date,exit_date,status,amount\n"
USUAL = {"id": "1", "name": "Quirin", "birth": "1950-01-01", "sex": "M", "entry": "2010-01-01"}
USUAL |= {"exit": "", "status": "active", "amount": "1.5"}


def file(**given):
    rows = [USUAL | dict(zip(given, values, strict=True)) for values in zip(*given.values(), strict=True)]
    return HEADER + "".join(",".join(row.values()) + "\n" for row in rows)


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize(
    ("given", "example", "setting", "name", "meant"),
    [
        ({"birth": ["03/04/1961"]}, "03/04/1961", {"date_format": "%m/%d/%Y"}, "birth_date", [date(1961, 3, 4)]),
        ({"birth": ["03041961"]}, "03041961", {"date_format": "TTMMJJJJ"}, "birth_date", [date(1961, 4, 3)]),
        (
            {"birth": ["13/04/1961", "04/13/1961"]},
            "04/13/1961",
            {"date_format": {"birth_date": "DD/MM/YYYY"}},
            "birth_date",
            [date(1961, 4, 13), None],
        ),
        (
            {"birth": ["31.12.19", "01JAN20"]},
            "01jan20",
            {"two_digit_years_from": 1920},
            "birth_date",
            [date(2019, 12, 31), date(1920, 1, 1)],
        ),
        ({"birth": ["1950"]}, "1950", {"date_format": "excel"}, "birth_date", [date(1905, 5, 3)]),
        ({"amount": ["1.234", "12"]}, "1.234", {"decimal": ","}, "amount", [1234, 12]),
        ({"amount": ["1.5", '"1,5"']}, "1,5", {"decimal": "."}, "amount", [1.5, None]),
        ({"sex": ["1", "2"]}, "1, 2", {"sex_values": {"M": [1], "F": [2]}}, "sex", ["M", "F"]),
        ({"sex": ["H", "M"]}, "H and M", {"sex_values": {"F": ["M"]}}, "sex", ["M", "F"]),
        ({"status": ["deceased", "x"]}, "deceased", {"death_values": "Deceased"}, "status", [True, False]),
        ({"status": ["Tod", "death"]}, "Tod", {"death_values": ["tod", "death"]}, "status", [True, True]),
        ({"status": ["Décédé"]}, "Décédé", {"death_values": ["DECEDE"]}, "status", [True]),
        ({"status": ["0", "1.0"]}, "1.0", {"death_values": [1]}, "status", [False, True]),
    ],
)
def test_a_doubt_names_file_column_example_and_setting(read, given, example, setting, name, meant):
    message = read.error(file(**given))
    for part in ("data.csv", f'column "{name}"', example, f"inputs.policies.{next(iter(setting))}"):
        assert part in message
    assert column(read(file(**given), **setting), name) == meant


def test_stated_death_values_that_never_occur_beside_a_word_for_death(read):
    message = read.error(file(status=["Quirin died in May"]), death_values=["D"])
    assert '"died"' in message
    assert "Quirin" not in message


def test_one_value_or_another_column_settles_a_doubt(read):
    rows = read(file(birth=["03/04/1961", "13/04/1961"], entry=["01/02/2010"] * 2, amount=["1.234", "0.125"]))
    assert (rows[0]["birth_date"], rows[0]["entry_date"]) == (date(1961, 4, 3), date(2010, 2, 1))
    assert rows[0]["amount"] == 1.234


@pytest.mark.parametrize(
    ("key", "value", "name"),
    [
        *(("exit", text, "exit_date") for text in ("2015-02-30", "12345", "#N/A", "2015-12", "0015-12-31", "infinity")),
        *(("amount", text, "amount") for text in ("inf", "1.2.3", "12 34", "(5)")),
        ("id", "1.23457E+11", "policy_id"),
    ],
)
def test_a_bad_value_marks_its_record(read, key, value, name):
    good = {"exit": "2015-01-01"}.get(key, USUAL[key])
    assert column(read(file(**{key: [good] * 3 + [value]})), "unreadable") == [None] * 3 + [name]


def test_a_word_for_empty_is_no_policy_number(read):
    rows = read(file(id=["NULL", " NA", "0"], name=["Null"] * 3))
    assert column(rows, "policy_id") == [None, None, "0"]
    assert column(rows, "surname") == ["Null"] * 3


def test_values_past_the_sample_are_still_checked(read, monkeypatch):
    monkeypatch.setattr(columns, "SAMPLE", 2)
    late = {"birth": "15-12-31", "amount": '"12,5"', "status": "Deceased"}
    for key, name in zip(late, ("birth_date", "amount", "status"), strict=True):
        given = {"status": ["death", "active", "death"]} | {key: [USUAL[key], USUAL[key], late[key]]}
        given["status"][0] = "death"
        assert column(read(file(**given)), "unreadable") == [None, None, name]
    rows = read(file(sex=["M", "F", " weiblich"], status=["death", "active", "DEATH"]))
    assert [(row["sex"], row["status"]) for row in rows] == [("M", True), ("F", False), ("F", True)]
    assert read(file(birth=["03/04/1961"] * 2 + ["04/13/1961"]))[0]["birth_date"] == date(1961, 3, 4)
    assert read(file(amount=["1", "1.234", '"1,5"']))[1]["amount"] == 1234
    assert '"Tod"' in read.error(file(status=["aktiv", "aktiv", "Tod"]))


@pytest.mark.parametrize(
    "text",
    [
        file(name=["A", "Quirin, Jr", "B"]),
        file(name=["A", '"Quirin', "B"]),
        file(name=["A", '"Quirin', 'B"', "C"]),
        file(name=["A", "Quirin\0", "B"]),
        file(name=["A", "Quirin"])[:-12],
        file(name=["A", "Quirin" * 200_000]),
        file(name=["A", "Quirin" + "," * 2000]),
    ],
    ids=["long row", "open quote", "quotes around rows", "zero byte", "cut short", "long line", "many columns"],
)
def test_a_broken_line_is_named_by_its_number_alone(read, text):
    message = read.error(text)
    assert "data.csv, line 3:" in message
    assert "Quirin" not in message


def test_a_file_without_a_header_does_not_list_its_first_record(read):
    message = read.error(file(name=["Quirin"] * 3).removeprefix(HEADER))
    assert "no header row" in message
    assert "Quirin" not in message


def test_ragged_lines_can_be_rejected_or_padded(read):
    text = file(name=["A", "B"]).removesuffix(",1.5\n")
    assert column(read(text, ragged_lines="reject"), "unreadable") == [None, "(the whole line)"]
    assert column(read(text, ragged_lines="pad"), "amount") == [1.5, None]


def test_totals_and_notes_stay_as_records_to_reject(read):
    rows = read("age;deaths;exposure\n60;1;10,5\nSumme;1;10,5\n\nQuelle: Bestand\n", "experience")
    assert column(rows, "unreadable") == [None, None, "(the whole line)"]
    assert column(rows, "stands_for") == [None, "subtotal", None]


def test_a_record_above_the_header_is_not_a_title(read):
    assert "line 1: a record stands above" in read.error("60,1,10\nage,deaths,exposure\n61,1,10\n", "experience")


def test_quoted_cells_may_hold_delimiters_quotes_and_line_ends(read):
    names = ['"Quirin, Jr"', '"A ""B"""', 'O"Neil', '"two\nlines"']
    assert column(read(file(name=names)), "surname") == ["Quirin, Jr", 'A "B"', 'O"Neil', "two\nlines"]
    assert "read_csv(" in read.plan(file(name=names[:2])).sql


def test_two_columns_of_one_name_are_refused(read):
    assert '2 columns named "sex"' in read.error(file(sex=["M"]).replace("surname", "sex"))


def test_another_code_page_is_named(read):
    text = file(name=["Müller"]).encode("cp850")
    assert "`encoding`" in read.error(text)
    assert read(text, encoding="cp850")[0]["surname"] == "Müller"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_names_codes_and_paths_stay_text(read, encoding):
    odd = "'); drop table x; -- {{ 1 }}"
    text = file(status=[odd], name=["{% raw %}"]).replace("status", f'"{odd}"""').replace("surname", "A/b~'")
    settings = {"columns": {"status": odd + '"'}, "death_values": [odd], "segments": ["A/b~'"]}
    read.write("not this one", "a=1/x.csv")
    (row,) = read(text.encode(encoding), file="a=1/../a=1/[x]*'{{.csv", **settings)
    assert row["status"] is True
    assert json.loads(row["segments"]) == {"A/b~'": "{% raw %}"}
