"""A file with the faults of a careless extract: what is warned of, and what stops publication."""

import numpy as np
import pandas as pd
import pytest

from harness import build

pytestmark = pytest.mark.full

ROWS = 65_535
STUDY = {
    "inputs": {"policies": {"file": "policies.csv"}, "claims": {"file": "claims.csv"}},
    "window": {"start": "2010-01-01", "end": "2014-12-31"},
    "matching": {"same": [["P1", "P2"], ["P3", "gone"]], "different": [["P4", "P5"]]},
    "claim_decisions": {"count": ["paid"]},
    "controls": {
        "extract_date": "2015-03-31",
        "accounts": {
            "short": {"input": "policies", "measure": "rows", "booked": 66_200},
            "near": {"input": "policies", "measure": "rows", "booked": 66_190},
            "sums": {"input": "claims", "booked": 0},
        },
    },
    "tables": {"standard": {"base": "dav2008t"}},
}


@pytest.fixture(scope="module")
def careless(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("careless"), np.random.default_rng(1)
    birth = np.datetime64("1940-01-01") + rng.integers(0, 7000, ROWS)
    entry = np.datetime64("2000-01-01") + rng.integers(0, 3650, ROWS)
    death = np.datetime64("2010-01-01") + rng.exponential(36_500, ROWS).astype(int)
    birth[1000:4000] = birth[1000:4000].astype("datetime64[Y]")
    entry[4000:7000] = np.datetime64("2004-05-17")
    entry[7000:27000] = entry[7000:27000].astype("datetime64[Y]")  # as in every year, so no heap
    death[100:160] = np.datetime64("2013-06-03")
    dies = (death <= np.datetime64("2014-12-31")) & (
        (death.astype("datetime64[Y]") != np.datetime64("2011")) | (rng.random(ROWS) < 0.2)
    )
    policies = pd.DataFrame({"birth_date": birth, "sex": "M", "entry_date": entry, "person_id": None})
    policies = policies.assign(policy_id=[f"P{row}" for row in range(ROWS)], first_name="Max", surname="Mustermann")
    policies = policies.assign(exit_date=pd.Series(death).where(dies), status=np.where(dies, "death", "active"))
    policies.loc[5, "birth_date"] = policies.loc[4, "birth_date"]
    policies.loc[[4, 5], "person_id"] = "one"
    policies.to_csv(folder / "policies.csv", index=False)
    (folder / "claims.csv").write_text("policy_id,death_date,decision,report_date\nP100,2013-06-03,ex gratia,\n")
    return build(folder, STUDY, select="+int_mortality__publication", succeeds=False)


def messages(built, code):
    return [row[0] for row in built.rows("select message from mortality__warnings where code = ? order by 1", code)]


def test_heaps_are_found_and_yearly_patterns_are_not(careless):
    entries, deaths = messages(careless, "heaped_dates")
    assert "entries fall on 2004-05-17. " in entries
    assert "deaths fall on 2013-06-03. " in deaths


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("period_lacks_deaths", "lacking in January 2011 to December 2011, "),
        ("heaped_births", "births fall on day 1 of month 1"),
        ("spreadsheet_limit", "65,535 rows"),
        ("empty_column", "report_date"),
        ("extract_too_early", "90 days after"),
        ("unknown_decision", "count as deaths: 1."),
        ("names_too_common", "namesake"),
    ],
)
def test_warnings(careless, code, text):
    (message,) = messages(careless, code)
    assert text in message


def test_a_stand_in_name_joins_nobody(careless):
    assert careless.value("select count(*) from mortality__person_matches where is_same_person") == 0


@pytest.mark.parametrize(
    "text",
    [
        "controls.accounts.short: the policies add up to 65,535.00, but 66,200.00 is booked",
        "controls.accounts.sums needs claims with `amount`",
        "1 claims have a decision that is not listed",
        "matching.same, list 2: no usable contract has the policy number in place 2",
        "matching.same, list 1: these cannot be one person",
        "matching.different, list 1: two of these have one person number",
    ],
)
def test_failures_are_told(careless, text):
    assert text in careless.errors


def test_no_message_holds_a_policy_number_or_free_text(careless):
    told = careless.errors + str(careless.rows("from mortality__warnings"))
    assert [text for text in ("gone", "P1", "P4", "ex gratia", "Mustermann") if text in told] == []


def test_nothing_is_published(careless):
    assert "accounts.near" not in careless.errors
    assert not list(careless.out.glob("tables/*/v*"))
