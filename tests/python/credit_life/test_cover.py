"""Books that show deaths and exits, and the terms of cover. Every life has q = 0.1 a year until it dies at 100."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from harness import build, reference

pytestmark = pytest.mark.full

BOOK = """\
policy_id,birth_date,sex,amount,payment_start_date,guarantee,reversion,second_birth_date,second_sex,status,exit_date,death_date,second_death_date
alive,1950-01-01,M,1,2020-01-01,,,,,active,,,
dies later,1950-01-01,M,1,2020-01-01,,,,,death,2025-03-01,,
dead,1950-01-01,M,1,2020-01-01,,,,,death,2024-03-01,,
ceased,1950-01-01,M,1,2020-01-01,,0.5,1960-01-01,F,ceased,2024-03-01,,
widow,1900-01-01,M,1,1965-01-01,,0.5,1960-01-01,F,death,2024-06-01,2024-03-01,
guaranteed,1950-01-01,M,1,2020-01-01,10,,,,death,2024-03-01,,
both,1950-01-01,M,1,2020-01-01,10,0.5,1960-01-01,F,active,,2024-03-01,
in deferment,1960-01-01,M,1,2024-01-01,10,,,,death,2023-03-01,,
widower,1950-01-01,M,1,2020-01-01,,0.5,1960-01-01,F,active,,,2021-01-01
undated,1950-01-01,M,1,2020-01-01,,,,,death,,,
"""
LOANS = """\
policy_id,person_id,sex,birth_date,start_date,amount,term_months,loan_rate,status,exit_date
small,a,M,1980-01-01,2025-01-01,50,2,0,,
large,b,M,1980-01-01,2025-01-01,150,2,0,,
one of two,c,M,1980-01-01,2025-01-01,120,2,0,,
two of two,c,M,1980-01-01,2025-01-01,40,2,0,,
turns 75,d,M,1950-02-01,2025-01-01,50,2,0,,
is 75,e,M,1950-01-01,2024-01-01,50,24,0,,
dead,f,M,1980-01-01,2024-01-01,50,24,0,death,2024-05-01
repaid,g,M,1980-01-01,2024-01-01,50,24,0,repaid,2024-05-01
"""
MONTH = 1 - 0.9 ** (1 / 12)


def life(age):
    return 0.9 ** np.arange(101 - age)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ends")
    (folder / "book.csv").write_text(BOOK)
    (folder / "loans.csv").write_text(LOANS)
    pd.DataFrame({"age": range(20, 101), "qx": [0.1] * 80 + [1]}).to_csv(folder / "flat.csv", index=False)
    terms = {"tables": ["flat"], "interest": 0}
    cover = {
        "max_benefit": 100,
        "cover_ends_at_age": 75,
        "fractional_ages": "constant_force",
        "valuation_date": "2025-01-01",
    }
    study = {
        "inputs": {"portfolio": {"file": "book.csv"}, "loans": {"file": "loans.csv"}},
        "tables": {"flat": {"base": {"file": "flat.csv"}}},
        "valuations": {"book": {"date": "2025-01-01", **terms}},
        "credit_life": {
            "loans": {**terms, **cover, "quotes": {"ages": [74], "terms": [24], "loan_rate": 0, "amount": 200}}
        },
    }
    return build(folder, study)


def test_only_what_is_left_of_a_contract_is_valued(built):
    assert dict(
        built.rows("select policy_id, reserve from mortality__contract_reserves where is_in_force")
    ) == pytest.approx(
        {
            "alive": life(75).sum(),
            "dies later": life(75).sum(),
            "widow": 0.5 * life(65).sum(),
            "guaranteed": 5,
            "both": 5 + 0.5 * life(65)[5:].sum(),
            "widower": life(75).sum(),
        }
    )
    assert dict(built.rows("select policy_id, rule from mortality__unvalued_contracts")) == {
        "dead": "died", "ceased": "exited", "in deferment": "died", "undated": "died",
    }  # fmt: skip
    query = "select contracts, unvalued_contracts, ended_contracts from mortality__reserves where dimension = 'total'"
    assert built.rows(query) == [(6, 0, 4)]


def test_a_status_that_lacks_or_contradicts_its_date_is_a_decision(built):
    found = built.query("from mortality__warnings where subject = 'inputs.portfolio'").set_index("code")
    assert (
        found.loc[["undated_ends_in_book", "book_status_disagrees"], ["severity", "money"]].to_numpy().tolist()
        == [["decide", 1]] * 2
    )
    assert not built.rows("from mortality__warnings where code = 'unvalued_contracts'")


def test_the_highest_benefit_is_for_each_person_and_cover_ends_at_an_age(built):
    def premium(first, second):
        return MONTH * (first + (1 - MONTH) * second)

    assert dict(
        built.rows("select policy_id, risk_premium from mortality__loan_values where rule is null")
    ) == pytest.approx(
        {
            "small": premium(50, 25),
            "large": premium(100, 75),
            "one of two": premium(75, 60),
            "two of two": premium(25, 20),
            "turns 75": premium(50, 0),
        }
    )
    rules = dict(built.rows("select policy_id, rule from mortality__loan_values where rule is not null"))
    assert rules == {"is 75": "past_age_of_cover", "dead": "died", "repaid": "exited"}
    assert built.rows("select loans_not_in_force, loans_not_valued from mortality__loan_totals") == [(3, 0)]
    quoted = sum(0.5 * MONTH * (1 - MONTH) ** month for month in range(12))
    assert built.value("select risk_premium from mortality__credit_life_premiums") == pytest.approx(quoted)


@pytest.mark.parametrize(
    ("case", "columns", "reserves"),
    [
        ("dead_lives_valued", {}, [12669.32] * 6),
        ("portfolio_columns", {"payment_start_date": "start_date"}, [113607, 262478]),
    ],
)
def test_the_cases(tmp_path, case, columns, reserves):
    folder = shutil.copytree(reference(f"cases/inputs/{case}"), tmp_path / case, copy_function=shutil.copyfile)
    study = yaml.safe_load((folder / "study.yml").read_text())
    study["inputs"]["portfolio"]["columns"] = columns
    built = build(folder, study)
    found = built.query("from mortality__contract_reserves where is_in_force order by record_number")["reserve"]
    assert list(found) == pytest.approx(reserves, abs=0.5)
