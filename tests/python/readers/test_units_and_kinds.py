"""Numbers that mean something else than their column suggests."""

import numpy as np
import pandas as pd
import pytest

import mortality
from harness import build

BOOK = "policy_id,birth_date,sex,payment_start_date,{}\n1,1950-01-01,M,2015-01-01,{}\n"
AGES = np.arange(55, 95)
FORCE = 0.012 * np.exp(0.1 * (AGES - 65))
COUNTS = pd.DataFrame({"age": AGES, "calendar_year": 2019, "exposure": 4000.0 - 90 * (AGES - 55)})
COUNTS["deaths"] = (COUNTS["exposure"] * FORCE).round()


@pytest.mark.parametrize(
    ("headers", "values", "key", "unit", "right"),
    [
        ("Pension paid monthly", "1000", "amount", "monthly", 12000),
        ("guarantee,amount", "120,1", "guarantee", "months", 10),
        ("escalation,amount", "0.25,1", "escalation", "percent", 0.0025),
    ],
)
def test_a_portfolios_units_are_doubted_and_converted(read, headers, values, key, unit, right):
    text, keys = BOOK.format(headers, values), {"name": "portfolio", "columns": {key: headers.split(",")[0]}}
    assert f"units.{key} to {unit}" in read.decisions(text, **keys)["doubtful_unit"]
    assert read(text, units={key: unit}, **keys)[0][key] == pytest.approx(right)
    assert not read.decisions(text, units={key: "standard"}, **keys)


@pytest.mark.parametrize(
    ("key", "header", "value", "right", "frequency"),
    [
        ("amount", "monthly_pension", 1000, 12_000, 12),
        ("amount", "Rente mtl.", 1000, 12_000, 12),
        ("amount", "QuarterlyAnnuity", 1000, 4000, 4),
        ("amount", "Annual pension (£000s)", 12, 12_000, None),
        ("guarantee", "Guarantee (months)", 18, 1.5, None),
        ("escalation", "Increase %", 2.5, 0.025, None),
        ("escalation", "Increase %", "2.5%", 0.025, None),
    ],
)
def test_a_unit_that_a_header_names_is_converted(read, key, header, value, right, frequency):
    more = key != "amount"
    text, keys = BOOK.format(header + ",amount" * more, f"{value}" + ",1" * more), {"columns": {key: header}}
    assert read(text, "portfolio", **keys)[0][key] == pytest.approx(right)
    assert not read.decisions(text, "portfolio", **keys)
    read.study({"inputs": {"portfolio": {"file": "data.csv", **keys}}})
    assert read.settings["derived"]["amount_frequency"]["portfolio"] == frequency


@pytest.mark.parametrize(("stated", "used"), [(None, "initial"), ("central", "central")])
def test_a_header_that_says_initial_exposure(read, stated, used):
    read.write(COUNTS.rename(columns={"exposure": "Initial ETR"}).to_csv(index=False))
    keys = {"file": "data.csv", "columns": {"exposure": "Initial ETR"}, "exposure_type": stated}
    _, found = read.study({"inputs": {"experience": keys}})
    assert read.settings["inputs"]["experience"]["exposure_type"] == used
    assert ("unit_from_header" in found) == (not stated)


def test_the_comma_after_a_pound_sign_groups_thousands(read):
    assert read(BOOK.format("amount", '"£10,193"'), "portfolio")[0]["amount"] == 10193


def test_exposure_in_months(read):
    text = COUNTS.assign(exposure=12 * COUNTS["exposure"]).to_csv(index=False)
    assert set(read.decisions(text, "experience")) == {"doubtful_unit"}
    assert read(text, "experience", units={"exposure": "months"})[0]["exposure"] == 4000
    assert not read.decisions(text, "experience", units={"exposure": "months"})
    assert not read.decisions(COUNTS.to_csv(index=False), "experience")


def test_a_header_that_names_another_age_basis(read):
    text = COUNTS.rename(columns={"age": "ANB"}).to_csv(index=False)
    assert "younger" in read.decisions(text, "experience", columns={"age": "ANB"})["age_basis_unknown"]


@pytest.mark.parametrize(
    ("column", "segments", "is_doubted"),
    [("cause", [], True), ("cause", ["cause"], True), ("region", ["region"], False)],
)
def test_exposure_that_every_row_of_a_cell_repeats(read, column, segments, is_doubted):
    text = pd.concat([COUNTS.assign(**{column: value}) for value in "ab"]).to_csv(index=False)
    message = read.decisions(text, "experience", segments=segments).get("doubtful_group", "")
    assert (f"should be {COUNTS['exposure'].sum():,.0f}" in message) == is_doubted


@pytest.mark.parametrize("code", [0, 9999])
def test_a_year_that_stands_for_all_years(read, code):
    rows = read(pd.concat([COUNTS, COUNTS.assign(calendar_year=code)]).to_csv(index=False), "experience")
    assert sum(row["deaths"] for row in rows if not row["stands_for"]) == COUNTS["deaths"].sum()
    stray = pd.concat([COUNTS, COUNTS[:3].assign(calendar_year=code)]).to_csv(index=False)
    assert f'"{code}"' in read.decisions(stray, "experience")["doubtful_group"]


def test_open_groups_after_a_gap_or_in_some_years(read):
    def pooled(label):
        ages = np.where(AGES >= 85, label, AGES)
        return COUNTS.assign(age=ages).groupby(["age", "calendar_year"], as_index=False).sum()

    assert "open_age to 99" in read.decisions(pooled(99).to_csv(index=False), "experience")["doubtful_group"]
    years = pd.concat([pooled(85), COUNTS.assign(calendar_year=2020)]).rename(columns={"calendar_year": "year"})
    assert "open_age to 85" in read.decisions(years.to_csv(index=False), "population")["doubtful_group"]


def test_a_label_that_is_not_known_is_quoted(read):
    assert '"60 thru 64"' in read.error("age,deaths,exposure\n60 thru 64,1,10\n65 thru 69,1,10\n", "experience")


@pytest.mark.parametrize(
    ("header", "values", "code"),
    [
        ("status", ("Pensioner", "Deferred"), "deferred_without_start"),
        ("form", ("SLA", "J&S50"), "unread_columns"),
        ("option", ("Life only", "10CC"), "unread_columns"),
        ("NRA", (60, 65), "unread_columns"),
        ("medical_loading", (0, 5), "unread_columns"),
        ("region", ("North", "South"), None),
    ],
)
def test_what_changes_the_value_of_an_annuity(read, header, values, code):
    rows = [f"{n},1960-01-01,F,100,{value}" for n, value in enumerate(values)]
    found = read.decisions("\n".join([f"policy_id,birth_date,sex,amount,{header}", *rows]), "portfolio")
    assert list(found) == [code] * bool(code)


def contracts(count):
    random = np.random.default_rng(1)
    exits = pd.Timestamp("2015-01-01") + pd.to_timedelta(random.integers(0, 1800, count), "D")
    dies = np.arange(count) % 4 == 0
    rows = pd.DataFrame({"policy_id": range(count), "birth_date": "1935-01-01", "sex": "M", "entry_date": "2015-01-01"})
    return rows.assign(exit_date=exits.where(dies), status=np.where(dies, "death", "active"))


def test_a_cause_of_death_on_a_lapse_and_a_file_of_leavers(read):
    rows = contracts(800).dropna()
    rows.loc[rows.index[:30], "status"] = "lapsed"
    assert set(read.decisions(rows.to_csv(index=False))) == {"only_leavers"}
    rows = pd.concat([rows.assign(cause="I21"), contracts(800).query("status == 'active'")])
    (finding,) = (one for one in read.plan(rows.to_csv(index=False)).findings if one.code == "unread_columns")
    assert finding.deaths == 30
    rows["status"] = rows["status"].replace("lapsed", "death")
    assert not read.decisions(rows.to_csv(index=False))


@pytest.mark.full
def test_what_is_emptied_or_cut_at_death(tmp_path):
    rows = contracts(4000).assign(region="north", product="a", amount=1000.0)
    dead = rows.index[rows["status"] == "death"]
    rows.loc[dead[:300], "sex"], rows.loc[dead[-200:], "region"], rows.loc[dead, "amount"] = None, None, 500.0
    rows.loc[rows.index[:800], "product"] = None  # on the living too
    rows.to_csv(tmp_path / "a.csv", index=False)
    study = {
        "inputs": {"policies": {"file": "a.csv", "segments": ["region", "product"]}},
        "window": {"start": "2015-01-01", "end": "2019-12-05"},
    }
    built = build(tmp_path, study, select="+int_mortality__record_warnings")
    found = built.rows(
        "select code, message from int_mortality__record_warnings where code like '%cleared%' order by all"
    )
    assert [code for code, _ in found] == ["cleared_at_death", "cleared_at_death"]
    assert '"region" have 200 deaths' in found[0][1] and '"sex" have 300 deaths' in found[1][1]


def table_file(folder, title="", men=FORCE, women=0.6 * FORCE, note=""):
    text = pd.DataFrame({"age": AGES, "men": men, "women": women}).to_csv(index=False)
    (folder / "t.csv").write_text(f"{title}\n{text}\n{note}")
    return str(folder / "t.csv")


@pytest.mark.parametrize(
    "title", ["Central death rates", "Lapse rates by age", "Probability of survival", "Improvement scale"]
)
def test_a_table_whose_title_names_another_measure(tmp_path, title):
    (found,) = mortality.table(file=table_file(tmp_path, title)).warnings.to_dict("records")
    assert found["severity"] == "decide" and title in found["message"]
    assert mortality.table(file=table_file(tmp_path, title), values="qx").warnings.empty


@pytest.mark.parametrize(
    ("keys", "codes"),
    [
        ({"title": "Central Statistics Office: the Armed Forces, with improvement scale AA"}, set()),
        ({"men": 0.6 * FORCE, "women": FORCE}, {"sexes_swapped"}),
        ({"men": 1 - FORCE, "women": 1 - FORCE}, {"doubtful_rate", "implausible_rates"}),
    ],
)
def test_a_table_that_is_unlike_mortality(tmp_path, keys, codes):
    assert (
        set(mortality.table(file=table_file(tmp_path, **keys)).warnings.query("severity == 'decide'")["code"]) == codes
    )


def test_an_age_basis_in_a_footnote(tmp_path):
    table = mortality.table(file=table_file(tmp_path, note="Basis: age last birthday"))
    assert "age last birthday" in table.warnings.set_index("code")["message"]["age_basis"]
