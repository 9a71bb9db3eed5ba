"""Grouped experience with amounts and expected deaths of its own, and a table for each class."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from experience.industry import AGES, COLUMNS, EXPECTED, RATES, extract
from harness import build, command
from mortality.api.inputs import Experience
from mortality.core.errors import MortalityError
from mortality.study.load import parse_study
from mortality.study.schema import Study

INPUT = {"file": "extract.txt", "columns": COLUMNS, "exposure_type": "initial", "segments": ["Smoker_Status"]}
TABLES = {"non_smokers": {"base": {"file": "NS.csv"}}, "smokers": {"base": {"file": "S.csv"}}}
ROWS = extract()
EXCLUDED = ROWS.assign(Smoker_Status="test", Death_Count=50)[:3]
# One row has no expected deaths. In another, the only life died within less than half a year of exposure.
ROWS.loc[0, "ExpDth_VBT2015_Cnt"] = np.nan
ROWS.loc[1, ["Policies_Exposed", "Death_Count", "ExpDth_VBT2015_Cnt"]] = 0, 1, 0.25 * RATES["NS"][20]
ROWS = ROWS.astype({"Policies_Exposed": float})
ROWS.loc[1, ["Policies_Exposed", "Amount_Exposed", "Death_Claim_Amount"]] = 0.25, 175_000, 700_000
ROWS.loc[1, "ExpDth_VBT2015_Amt"] = 175_000 * RATES["NS"][20]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("industry")
    pd.concat([ROWS, EXCLUDED]).to_csv(folder / "extract.txt", sep="\t", index=False)
    for habit, rates in RATES.items():
        pd.DataFrame({"age": AGES, "qx": rates}).to_csv(folder / f"{habit}.csv", index=False)
    sets = {
        "by_habit": {"by": "Smoker_Status", "tables": {"ns": "non_smokers", "S": "smokers"}},
        "partial": {"by": "Smoker_Status", "tables": {"NS": "non_smokers"}},
        "misspelt": {"by": "Smoker_Status", "tables": {"Smoker's": "smokers"}, "otherwise": "non_smokers"},
    }
    study = {
        "inputs": {"experience": INPUT | {"expected": EXPECTED}},
        "quality": {"exclude": [{"segment": {"Smoker_Status": "test"}}]},
        "tables": TABLES,
        "table_sets": sets,
        "actual_expected": {"tables": ["non_smokers", *sets, "vbt2015"], "by": ["Smoker_Status", ["sex", "age"]]},
    }
    return build(folder, study)


def total(built, name, basis):
    query = "from mortality__actual_expected where table_name = ? and basis = ? and dimensions = 'total'"
    return built.query(query, name, basis).iloc[0]


def messages(built, code):
    return dict(
        built.rows("select subject, string_agg(message, ' ') from mortality__warnings where code = ? group by 1", code)
    )


@pytest.mark.full
def test_the_files_own_expected_deaths_leave_out_the_row_that_has_none(built):
    rows = ROWS[1:]
    lives, amounts = (total(built, "vbt2015", basis) for basis in ("lives", "amounts"))
    assert lives["ratio"] == pytest.approx(rows["Death_Count"].sum() / rows["ExpDth_VBT2015_Cnt"].sum())
    assert amounts["ratio"] == pytest.approx(rows["Death_Claim_Amount"].sum() / rows["ExpDth_VBT2015_Amt"].sum())
    assert lives["uncovered_deaths"] == ROWS["Death_Count"][0] > 0
    # A compound Poisson sum of so many deaths is nearly normal.
    variance = rows["ExpDth_VBT2015_Amt"] @ (rows["Amount_Exposed"] / rows["Policies_Exposed"]) * amounts["ratio"]
    width = 2 * stats.norm.ppf(0.975) * variance**0.5 / rows["ExpDth_VBT2015_Amt"].sum()
    assert amounts["upper"] - amounts["lower"] == pytest.approx(width, rel=0.02)


@pytest.mark.full
def test_a_set_holds_each_class_against_its_own_table(built):
    rates = [RATES[habit][age - AGES[0]] for habit, age in ROWS[["Smoker_Status", "Attained_Age"]].to_numpy()]
    lives = total(built, "by_habit", "lives")
    assert lives["actual"] == ROWS["Death_Count"].sum()
    assert lives["expected"] == pytest.approx(ROWS["Policies_Exposed"] @ rates)
    amounts = total(built, "by_habit", "amounts")
    assert amounts["ratio"] == pytest.approx(ROWS["Death_Claim_Amount"].sum() / (ROWS["Amount_Exposed"] @ rates))
    query = "select distinct segments ->> 'Smoker_Status', rate_table, version from mortality__expected_cells "
    assert sorted(built.rows(query + "where table_name = 'by_habit'")) == [
        ("NS", "non_smokers", 1),
        ("S", "smokers", 1),
    ]


@pytest.mark.full
def test_a_class_without_a_table_is_left_out_and_named(built):
    assert total(built, "partial", "lives")["actual"] == ROWS.query("Smoker_Status == 'NS'")["Death_Count"].sum()
    assert '"partial" has no rate for Smoker_Status "S".' in messages(built, "uncovered_exposure")["actual_expected"]
    assert list(messages(built, "class_not_found")) == ["table_sets.misspelt"]


@pytest.mark.full
def test_the_headline_says_that_it_holds_smokers_against_one_table(built):
    assert list(messages(built, "classes_on_one_table")) == ["actual_expected.tables.non_smokers"]
    lines = [line.split(",")[0].strip() for line in built.printed.splitlines() if "all classes on this one" in line]
    assert set(lines) == {"non_smokers"}
    assert "all classes on one table" in (built.out / "report.html").read_text("utf-8")


def read(frame, **keys):
    study = Study.model_validate({"inputs": {"experience": {"relation": "counts", **keys}}})
    return Experience.read(frame, study).cells


@pytest.mark.parametrize("spread", [0, 0.5, 1])
def test_the_deaths_tell_how_the_amounts_within_rows_vary(spread):
    random = np.random.default_rng(2)
    deaths = random.poisson(3, 20_000)
    died = [1000 * random.lognormal(-(spread**2) / 2, spread, count).sum() for count in deaths]
    rows = {
        "age": random.integers(60, 70, len(deaths)),
        "deaths": deaths,
        "exposure": random.uniform(250, 350, len(deaths)),
    }
    cells = read(pd.DataFrame(rows | {"amount_deaths": died, "amount_exposure": 1000 * rows["exposure"]}))
    # The lognormal's second moment is its squared mean times exp(sigma^2).
    second_moment = cells["squared_amount_exposure_years"].sum() / cells["exposure_years"].sum()
    assert second_moment == pytest.approx(1000**2 * np.exp(spread**2), rel=0.05)


def test_ages_at_issue_move_on_with_the_duration():
    rows = pd.DataFrame(
        {"Issue Age": ["40-44", "40-44", "45-49"], "duration": [0, 10, 0], "deaths": 1, "exposure": 500}
    )
    keys = {"columns": {"age": "Issue Age"}, "first_duration": 0, "bands": "spread"}
    cells = read(rows, age_type="issue", **keys)
    assert sorted(cells.query("duration == 11")["age"]) == [50, 51, 52, 53, 54]
    assert sorted(cells.query("duration == 1")["age"]) == list(range(40, 50))
    with pytest.raises(MortalityError, match="age_type to issue"):
        read(rows, **keys)
    with pytest.raises(MortalityError, match="spans several durations"):
        read(rows.assign(duration=["0", "10+", "0"]), age_type="issue", **keys)
    with pytest.raises(MortalityError, match="Name amount_deaths"):
        read(rows.assign(amount_exposure=1e6), age_type="issue", **keys)


def drafted(folder, rows, name="extract.txt"):
    rows.to_csv(folder / name, sep="\t", index=False)
    code, printed, errors = command("init", folder / name, "--out", folder / "study.yml")
    assert code == 0, printed + errors
    return yaml.safe_load((folder / "study.yml").read_text("utf-8"))


def test_init_knows_the_individual_life_layout(tmp_path):
    study = drafted(tmp_path, extract())
    columns = COLUMNS | {"sex": "Sex", "duration": "Duration"}
    assert study["inputs"] == {"experience": INPUT | {"columns": columns, "expected": EXPECTED}}
    assert study["actual_expected"]["tables"] == ["vbt2015"]


def test_init_does_not_take_rows_by_issue_age_for_single_lives(tmp_path):
    names = {"Issue_Age": "IssueAge", "Duration": "PolYear", "Policies_Exposed": "Exposure", "Death_Count": "Deaths"}
    counts = drafted(tmp_path, extract()[list(names)].rename(columns=names))["inputs"]["experience"]
    assert (counts["age_type"], counts["columns"]["age"], counts["columns"]["duration"]) == (
        "issue",
        "IssueAge",
        "PolYear",
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"table_sets": {"s": {"by": "Plan", "tables": {"A": "smokers"}}}}, "Add it to inputs.experience.segments"),
        ({"table_sets": {"s": {"by": "Smoker_Status", "tables": {"S": "smoker"}}}}, 'Did you mean "smokers"'),
        ({"table_sets": {"s": {"by": "Smoker_Status", "tables": {"S": "smokers", "s": "smokers"}}}}, "given twice"),
        ({"annuities": {"a": {"tables": ["s"], "ages": [65], "interest": 0}}}, "a single table is needed"),
        ({"tables": TABLES | {"vbt2015": {"base": "smokers"}}}, "has this name too"),
    ],
)
def test_mistakes_in_sets_are_named(change, message):
    study = {
        "inputs": {"experience": INPUT | {"expected": EXPECTED}},
        "tables": TABLES,
        "table_sets": {"s": {"by": "Smoker_Status", "tables": {"S": "smokers"}}},
        "actual_expected": {"tables": ["s"]},
    }
    with pytest.raises(MortalityError, match=message):
        parse_study(yaml.safe_dump(study | change), "study.yml")
