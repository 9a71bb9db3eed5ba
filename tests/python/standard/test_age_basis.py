"""Tables by age last or next birthday, where they meet exact ages; and select tables held by attained age."""

import numpy as np
import pytest

from harness import by_code
from mortality.core.errors import MortalityError
from mortality.sources.soa import soa_path
from mortality.sources.soa_catalogue import catalogue
from mortality.sources.xtbml import read_xtbml
from mortality.tables.age_basis import at_exact_ages, cell_rates
from mortality.tables.survival import life_expectancy
from mortality.tables.table import Table
from mortality.valuation.quotes import Quotes
from standard.making import make

AGES = np.arange(40, 101)
STEPS = {"keep": {"ultimate": True}}, {"close": {"age": 120}}


def gompertz(basis):
    """By the textbook's formula: the survivors at an age last birthday are the mean of those at its two ends."""
    ends = {"exact": [0], "last": [0, 1], "next": [-1, 0]}[basis]
    alive = np.exp(-0.0002 * np.exp(0.1 * (np.append(AGES, 101)[:, None] + ends))).mean(axis=1)
    return Table(("U",), 40, (1 - alive[1:] / alive[:-1])[None, None, None], traits={"age_basis": basis})


def annuity(table, age, interest=0.03):
    return Quotes(tables=["t"], interest=interest, ages=[age]).quote(table, "M", age).present_value


@pytest.mark.parametrize("basis", ["last", "next"])
def test_moved_rates_are_the_laws_own(basis):
    assert abs(gompertz(basis).q / gompertz("exact").q - 1).min() > 0.03
    np.testing.assert_allclose(at_exact_ages(gompertz(basis)).q, gompertz("exact").q, 2e-3)


def test_one_table_on_two_bases_gives_one_value_and_keeps_its_rates():
    nearest, last = make({"soa": 3273}, *STEPS), make({"soa": 3275}, *STEPS)
    assert last.table.rates("M", 80) == 0.04714
    assert [annuity(one.table, 80.5) for one in (nearest, last)] == pytest.approx([8.127, 8.127], abs=0.001)
    assert life_expectancy(last.table, "M", 65, None) == pytest.approx(
        life_expectancy(nearest.table, "M", 65, None), 1e-4
    )
    # Twelve men of mean age 80.5 spend half of a year at each of two ages.
    assert 12 * cell_rates(last.table, "M", [80, 81]).mean() == pytest.approx(0.566, abs=0.001)
    assert "SOA table 3275 goes by age last birthday" in by_code(last.findings)["age_basis"]
    assert "age_basis" not in by_code(nearest.findings)
    as_it_stands = make({"soa": 3275, "age_basis": "exact"}, *STEPS)
    assert annuity(as_it_stands.table, 80) == pytest.approx(8.127, abs=0.001)
    assert "age_basis" not in by_code(as_it_stands.findings)


@pytest.mark.parametrize(("base", "other"), [("exact", "last"), ("last", "exact"), ("last", "next")])
@pytest.mark.parametrize(
    "step",
    [
        {"splice": {"table": "other", "below_age": 70}},
        {"young_ages": {"reference": "other", "ratio": 1, "below_age": 70}},
    ],
)
def test_a_second_table_is_brought_to_the_basis_of_the_first(base, other, step):
    table = make("own", step, own=gompertz(base), other=gompertz(other)).table
    assert table.traits["age_basis"] == base
    np.testing.assert_allclose(table.q, gompertz(base).q, rtol=5e-3)


@pytest.mark.full
def test_the_collections_pairs_agree_once_they_are_moved():
    entries = [entry for entry in catalogue().to_pylist() if not entry["refusal"] and not entry["part"]]
    nearest = {entry["name"].replace("ANB", "ALB"): entry["soa_id"] for entry in entries if "ANB" in entry["name"]}
    gaps = []
    for entry in entries:
        if entry["name"] in nearest and entry["age_basis"] == "last" and entry["last_age"] > 90:
            last, other = (make({"soa": one}).table for one in (entry["soa_id"], nearest[entry["name"]]))
            ours, theirs = (one.lookup(last.sexes[0], np.arange(50, 90)) for one in (at_exact_ages(last), other))
            gaps.append([np.nanmean(q / theirs) - 1 for q in (last.lookup(last.sexes[0], np.arange(50, 90)), ours)])
    before, after = np.abs(gaps).T
    assert len(gaps) > 150
    assert np.median(before) > 0.04
    assert after.max() < 0.003


def test_sexes_on_two_bases_are_refused():
    with pytest.raises(MortalityError, match=r"differ in their age basis \(SOA table 3275: last, SOA table 3274: near"):
        make({"soa": {"M": 3275, "F": 3274}})


@pytest.mark.parametrize(
    ("top", "keys", "basis", "code"),
    [
        ("House table ALB\nage,qx", {}, "last", "age_basis"),
        ("Basis: age next birthday\nage,qx", {}, "next", "age_basis"),
        ("age nearest birthday,qx", {}, "nearest", None),
        ("age last birthday,qx", {}, None, "doubtful_age_basis"),
        ("age last birthday,qx", {"age_basis": "last"}, "last", "age_basis"),
        ("age last birthday,qx", {"age_basis": "exact"}, "exact", None),
    ],
)
def test_a_files_headings_tell_its_basis_or_raise_the_question(tmp_path, top, keys, basis, code):
    (tmp_path / "t.csv").write_text(f"{top}\n60,0.01\n61,0.011\n")
    made = make({"file": "t.csv", **keys}, folder=tmp_path)
    assert (made.table.traits.get("age_basis"), list(by_code(made.findings))) == (basis, [code] if code else [])


def test_a_cell_stands_half_in_the_year_before():
    table = Table(("U",), 60, np.array([0.04, 0.02]).reshape(1, 1, 2, 1), first_year=2000)
    np.testing.assert_allclose(cell_rates(table, "M", 60, [2000, 2001, 2002]), [0.04, 0.03, np.nan])


def test_am92_gives_the_cmis_select_values():
    made = make({"soa": 2360})
    assert made.table.rates("M", [65, 66, 91], duration=[1, 2, 2]).tolist() == [0.009864, 0.014873, 0.110052]
    assert [annuity(made.table, age, 0.04) for age in (65, 80)] == pytest.approx([12.337, 7.082], abs=5e-4)
    assert not made.findings


def test_rates_that_fall_with_duration_are_pointed_out(tmp_path):
    assert "select_rates_fall" in by_code(make({"soa": 857}).findings)
    select, ultimate = read_xtbml(soa_path(2360)).parts
    later = dict(zip(ultimate.keys[:, 0], ultimate.values, strict=True))
    rows = zip(range(17, 91), *select.values.reshape(-1, 2).T, strict=True)
    lines = [f"{age},{first},{second},{later[age + 2]}" for age, first, second in rows]
    (tmp_path / "t.csv").write_text("\n".join(["issue age,1,2,ultimate", *lines]))
    assert (
        "if the rows were attained ages" in by_code(make({"file": "t.csv"}, folder=tmp_path).findings)["doubtful_rate"]
    )
