"""Columns that are not read, and free text, reach neither the work folder nor a message."""

import io

import pandas as pd
import pytest

ROWS = pd.DataFrame(
    {
        "policy_id": ["1", "2", "3"],
        "birth_date": ["15.03.1940"] * 3,
        "sex": ["M", "F", "F"],
        "entry_date": ["01.01.2010"] * 3,
        "exit_date": ["30.11.2020", "", "31.01.2016"],
        "status": ["death", "active", "Quirin"],
        "address": ["1 Quirin Road", "2 Quirin Road", "Quirin died here"],
    }
)


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


FORMS = {
    "clean": lambda: ROWS.to_csv(index=False).encode(),
    "UTF-16": lambda: ROWS.to_csv(index=False).encode("utf-16"),
    "line end in a cell": lambda: ROWS.replace("1 Quirin Road", "1 Quirin\nRoad").to_csv(index=False).encode(),
    "xlsx": lambda: saved(lambda file: ROWS.to_excel(file, index=False)),
    "Stata": lambda: saved(lambda file: ROWS.to_stata(file, write_index=False)),
}


@pytest.mark.parametrize("form", FORMS)
def test_only_what_is_read_is_kept_and_only_for_its_owner(read, form):
    plan = read.plan(FORMS[form]())
    assert "Quirin" not in repr([plan.sql, plan.findings])
    assert "first in record 3" in read.findings(file="data.csv")["status_codes"]
    files = [path for path in (read.folder / ".work").rglob("*") if path.is_file()]
    assert files
    for path in files:
        assert "Quirin" not in pd.read_parquet(path).to_csv()
        assert path.stat().st_mode & 0o077 == 0


def test_no_copy_is_left_after_an_error(read):
    assert "sex_values" in read.error(ROWS.assign(sex=[1, 2, 2]).to_csv(index=False).encode("utf-16"))
    assert not list((read.folder / ".work").rglob("*.csv"))


@pytest.mark.parametrize(
    ("status", "rows", "is_quoted"),
    [
        ("ZX9", 10, True),
        ("ZX9", 1, False),
        ("Lapsed", 1, True),
        ("moved to a hospice", 50, False),
        ("P123456", 50, False),
    ],
)
def test_a_status_is_quoted_only_if_it_names_nobody(read, status, rows, is_quoted):
    text = pd.concat([ROWS[:2], *[ROWS[2:].assign(status=status)] * rows]).to_csv(index=False)
    assert (status in repr(read.findings(text))) == is_quoted
