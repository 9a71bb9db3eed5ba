"""The SOA's collection, against a second reading of each file that shares no code with ours."""

import hashlib
import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from harness import by_code
from mortality.core.errors import MortalityError
from mortality.recipes.steps.improve import Improve
from mortality.sources import published, soa
from mortality.sources.soa_catalogue import SCHEMA, catalogue, entries, identities
from mortality.sources.xtbml import read_xtbml
from mortality.valuation.quotes import Quotes
from standard.making import make

pytestmark = pytest.mark.full

TOKEN = re.compile(r'<Axis t="\s*(\d+)\s*">|<Y t="\s*(\d+)\s*">\s*([^<\s]+)\s*</Y>')
BY_ATTAINED_AGE = {2360, 2361, 2362, 2363}


def written(identity):
    """For each Table element: the outer keys (-1 where there are none), the inner keys and the values."""
    parts = []
    for text in soa.soa_path(identity).read_text(encoding="utf-8").split("<Table>")[1:]:
        outer, cells = -1, []
        for axis, inner, value in TOKEN.findall(text):
            if axis:
                outer = int(axis)
            else:
                cells.append((outer, int(inner), float(value)))
        outers, inners, values = np.array(cells).T
        parts.append((outers.astype(int), inners.astype(int), values))
    return parts


def check_cells(found, ages, values):
    """Only the zeros that pad the highest ages may be dropped, or give way to the age that closes the table."""
    assert ((found == values) | ((np.isnan(found) | (found == 1)) & (values == 0) & (ages > 85))).all()


def check_table(entry, parts):
    identity, table = entry["soa_id"], make({"soa": entry["soa_id"], "part": entry.get("part")}).table
    (sex,), (outer, inner, values) = table.sexes, parts[entry.get("part", 0) - 1]
    assert sex == (entry["sex"] or "U")
    if identity in (1577, 1578):
        for born in (1900, 1950, 2005):
            ages, alive = outer[inner == born], values[inner == born]
            assert np.cumprod(1 - table.rates(sex, ages[:-1], born + ages[:-1])) == pytest.approx(alive[1:], abs=1e-12)
    elif values.max() > 1:
        q = table.q[0, 0, 0, : len(values) - 1]  # a table on which nobody is left has a closing age after these
        assert values[0] * np.cumprod(1 - q) == pytest.approx(values[1:][: len(q)])
        assert table.first_age == inner[0]
    elif table.first_year:
        check_cells(table.lookup(sex, outer, inner), outer, values)
    else:
        ages = inner + (15 if 3601 <= identity <= 3604 else 0)
        if ages.max() > 130:
            assert (table.last_age, table.lookup(sex, 130)) == (130, 1)
            ages, values = ages[ages < 130], values[ages < 130]
        check_cells(table.lookup(sex, ages), ages, values)
        assert (table.q[0, 0] < 1).sum() <= (values < 1).sum() + (len(inner) - len(ages))
    if table.durations:
        outer, inner, values = parts[0]
        ages, durations = (inner, np.ones_like(inner)) if outer[0] < 0 else (outer, inner - inner.min() + 1)
        ages = ages + (0 if identity in BY_ATTAINED_AGE else durations - 1)
        check_cells(table.lookup(sex, ages, duration=durations), ages, values)
        assert (table.q[0, 1:] < 1).sum() <= (values < 1).sum() + (identity == 2360)
        # Ages of the wrong kind would show as a leap from the last select year to the ultimate rates.
        meeting = (table.q[0, -1] / table.q[0, 0])[0, (table.ages >= 55) & (table.ages <= 85)]
        assert 0.5 < np.nanmedian(meeting) < 1.25
    if entry["layout"] != "generational" and 70 in table.ages:
        assert 0.001 < table.lookup(sex, 70) < 0.2


def check_scale(entry, parts):
    scale, _ = Improve(soa=entry["soa_id"]).read_improvement(Path())
    ((outer, inner, values),) = parts
    ages, years = (inner, np.full_like(inner, 2000)) if outer[0] < 0 else (outer, inner)
    grid = scale.at(scale.sexes[0], np.unique(ages), np.unique(years))
    sign = -1 if 1441 <= entry["soa_id"] <= 1443 else 1
    assert (grid[years - years.min(), ages - ages.min()] == sign * values).all()
    assert 0 < np.median(grid[:, np.unique(ages) == 70]) < 0.04


def test_every_file_is_read_as_written_or_refused_with_its_reason(monkeypatch):
    found = []
    for identity in identities():
        document = read_xtbml(soa.soa_path(identity))
        monkeypatch.setattr(published, "read_xtbml", lambda _, document=document: document)  # parse each once
        for entry in entries(document):
            found.append(entry)
            if "refusal" not in entry:
                try:
                    (check_scale if entry["layout"].startswith("scale") else check_table)(entry, written(identity))
                except AssertionError as error:
                    raise AssertionError(f"table {identity}") from error
    assert len({entry["soa_id"] for entry in found}) == 3012
    assert len({entry["soa_id"] for entry in found if "refusal" not in entry}) == 1797
    shipped = [entry for entry in catalogue().to_pylist() if entry["soa_id"]]
    assert shipped == pa.Table.from_pylist(found, SCHEMA).to_pylist(), "run python -m mortality.sources.soa_catalogue"


def test_a_blank_in_a_select_table_is_never_zero():
    table = make({"soa": 1076}).table
    assert table.rates("M", [119, 120], duration=[22, 23]).tolist() == [0.94922, 1]
    assert table.last_age == 120
    assert np.nanmin(table.q) > 0
    with pytest.raises(MortalityError, match="no select rate for sex M at age 105"):
        table.rates("M", 105, duration=1)


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_byte_order_mark_changes_nothing(tmp_path, mark):
    (tmp_path / "t.xml").write_bytes(mark + soa.soa_path(887).read_bytes().removeprefix(b"\xef\xbb\xbf"))
    assert make({"file": "t.xml"}, folder=tmp_path).table.rates("M", 65) == 0.009940


@pytest.mark.parametrize(
    ("base", "reason"),
    [
        ({"soa": 2975}, "SOA table 2975: it is abridged"),
        ({"soa": 2975, "part": 1}, "it is abridged"),
        ({"soa": 3140}, "SOA table 3140: .* holds factors"),
        ({"soa": 3139}, "holds factors"),
        ({"soa": 924}, 'it holds "Projection Scale"'),
        ({"soa": 3123}, "it holds 3 tables. Set `part`.*2: .*Healthy Annuitant"),
        ({"soa": 3123, "part": "male"}, "3 of its parts match"),
        ({"soa": 999999}, "no such table"),
        ({"soa": {"M": 1501, "F": 834}}, "some rates go by year and others do not"),
    ],
)
def test_what_is_no_table_is_refused_by_name(base, reason):
    with pytest.raises(MortalityError, match=reason):
        make(base)


def test_a_downloaded_copy_is_mended_like_the_collections_file(tmp_path):
    (tmp_path / "t.xml").write_bytes(soa.soa_path(1577).read_bytes())
    np.testing.assert_array_equal(make({"file": "t.xml"}, folder=tmp_path).table.q, make({"soa": 1577}).table.q)


def test_each_source_leaves_its_fingerprint():
    findings = make({"soa": {"M": 835, "F": 834}, "year": 1994}, {"improve": {"soa": {"M": 924, "F": 923}}}).recipe
    sources = [one for one in findings["findings"] if one["kind"] == "source"]
    assert [(one["soa"], one["sexes"]) for one in sources] == [(835, "M"), (834, "F"), (924, "M"), (923, "F")]
    assert sources[0]["sha256"] == hashlib.sha256(soa.soa_path(835).read_bytes()).hexdigest()


def test_a_table_for_men_does_not_serve_for_women():
    with pytest.raises(MortalityError, match="no rates for sex F"):
        make({"soa": 835}).table.rates("F", 65)
    assert [finding.code for finding in make({"soa": {"M": 834, "F": 835}}).trail.findings].count("other_sex") == 2
    assert "other_sex" not in by_code(make({"soa": {"M": 2331, "F": 2332}}).trail.findings)


def test_a_slip_in_the_collection_is_pointed_out():
    assert "the rate 0.070327 at age 64" in by_code(make({"soa": 895}).trail.findings)["doubtful_rate"]
    assert "doubtful_rate" not in by_code(make({"soa": 1578}).trail.findings)


def test_a_table_that_ends_below_one_stays_open_while_lives_are_left():
    quotes = Quotes(tables=["t"], interest=0, ages=[119], year=2007)
    closed = make({"soa": 1501, "year": 2007}).table
    assert quotes.quote(closed, "M", 119).present_value == pytest.approx(2 - 0.913855)
    with pytest.raises(MortalityError, match="needs a closed table"):
        quotes.quote(make({"soa": 1594}).table, "M", 65)  # RP-2000 for employees ends at 70


def test_a_shorter_select_period_ends_in_the_ultimate_rates():
    table = make({"soa": {"M": 2325, "F": 2322}}).table
    assert table.select_years == 5
    assert table.rates("F", 60, duration=4) == table.rates("F", 60)
