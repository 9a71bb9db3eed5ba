"""Matching on small cases, the controls on a small book, and where names may go. One build serves them all."""

import gzip
from datetime import date, timedelta
from unicodedata import normalize

import pandas as pd
import pytest

from harness import build

# The names on one birth date, as "first name, surname[, sex[, person number]]", and the person behind each.
CASES = {
    "umlauts": ("aaaa", "Jürgen, Müller", "Juergen, MUELLER", "Jurgen, Muller", "JÃ¼rgen, MÃ¼ller"),
    "combining marks": ("aa", "Ju\u0308rgen, Weiß", "Juergen, Weiss"),
    "accents": ("aaa", "Łukasz René, Søndergård", "Lukasz Rene, Sondergard", "ukasz Ren, Sndergrd"),
    "titles": ("aaa", "Prof. Dr. med. Ulrich, Zeller", "Ulrich, Dipl.-Ing. Zeller", "Ulrich, Zeller"),
    "a title as a name": ("aab", "Phil, Herr", "Dr. Phil, Herr", "Phil, Quandt"),
    "hyphens": ("aaa", "Karl-Heinz, O'Brien", "Karl Heinz, OBrien", "Karlheinz, O Brien"),
    "double surnames": ("aaa", "Ottmar, Lindner-Voigt", "Ottmar, Lindner", "Ottmar, Voigt Lindner"),
    "other double surnames": ("ab", "Ottmar, Lindner-Voigt", "Ottmar, Lindner-Kaminski"),
    "middle names": ("aaa", "Bernd Wilhelm, Kuhnert", "Bernd, Kuhnert", "Bernd W., Kuhnert"),
    "sound": ("aa", "Stephan, Mayer", "Stefan, Meier"),
    "slips": ("aaaa", "Michael, Schneider", "Micheal, Schneider", "Michael, Schnieder", "Michael, Scneider"),
    "next key": ("aa", "Thomas, Brandner", "Thonas, Brandner"),
    "cut off": ("aa", "Maximilian Alexander, Gerstner", "Maximilian Alex, Gerstner"),
    "swapped": ("aa", "Gustav, Pfeiffer", "Pfeiffer, Gustav"),
    "another alphabet": ("aab", "Дмитрий, Иванов", "ДМИТРИЙ, ИВАНОВ", "Сергей, Иванов"),
    "twins": ("ab", "Mario, Rossetti", "Marco, Rossetti"),
    "twins by one letter": ("ab", "Christina, Kochan, F", "Christine, Kochan, F"),
    "twins by the second name": ("ab", "Jean-Pierre, Dubois", "Jean-Paul, Dubois"),
    "an initial between twins": ("abca", "Jannik, Oswald", "Jonas, Oswald", "J., Oswald", "Jannik, Osswald"),
    "two sexes": ("ab", "Andrea, Bianchi, M", "Andrea, Bianchi, F"),
    "unknown sex": ("aa", "Gudrun, Petzold, F", "Gudrun, Petzold, "),
    "unknown sex between two": ("abc", "Dominique, Lefort, M", "Dominique, Lefort, F", "Dominique, Lefort, "),
    "no names": ("abcd", ", ", ", ", "unbekannt, XXX", "unbekannt, XXX"),
    "no first name": ("ab", ", Tessmer", ", Tessmer"),
    "pseudonyms": ("ab", "Kunde, Nummer1001", "Kunde, Nummer1002"),
    "person numbers": ("ab", "Werner, Hollmann, M, 1", "Werner, Hollmann, M, 2"),
    "a number on one row": ("aa", "Werner, Hollmann, M, 3", "Werner, Holman"),
    "told same": ("aa", "Beate, Kirchhoff, F", "Beate, Wollweber, F"),
    "told different": ("aab", "Peter, Schmitz", "Peter, Schmitz", "Peter, Schmitz"),
}
# Policy, sex, exit date and status; then the claim's birth date, sex, death, report and decision. All are born in 1970.
BOOK = {
    "agrees": ("M,2015-03-01,death", "1970-01-01,M,2015-03-01,2015-03-11,Paid"),
    "late date": ("M,2015-03-06,death", "1970-01-01,M,2015-03-01,2015-03-21,closed"),
    "other birth": ("M,2015-03-01,death", "1970-01-04,F,2015-03-01,2015-06-09,open"),
    "no claim": ("F,2015-03-01,death", None),
    "claim only": ("M,,active", "1970-01-01,M,2015-12-01,2015-12-11,paid"),
    "refused": ("M,,active", "1970-01-01,M,2015-03-01,2015-03-11,refused"),
    "refused but dead": ("M,2015-03-01,death", "1970-01-01,M,2015-03-01,2015-02-27,refused"),
    "no sex": (",2015-03-01,death", "1970-01-01,,2015-03-01,,paid"),
    "stranger": (None, "1970-01-01,M,2015-03-01,,paid"),
}
STUDY = {
    "inputs": {"policies": {"file": "policies.csv"}, "claims": {"file": "claims.csv"}},
    "window": {"start": "2015-01-01", "end": "2015-12-31"},
    "quality": {"max_rejected_share": 0.13},
    "matching": {
        "same": [["told same 0", "told same 1"], ["told different 0", "told different 1"]],
        "different": [["told different 0", "told different 2"]],
        "share_unknown_sex": True,
    },
    "claim_decisions": {"paid": ["paid", "closed"], "pending": ["open"], "count": ["paid", "pending"]},
    "controls": {
        "extract_date": "2016-01-15",
        "accounts": {
            "paid's {{ 1 }}": {"input": "claims", "decision": "paid", "report_year": 2015, "booked": 302},
            "dead": {"input": "claims", "measure": "rows", "death_year": 2015, "booked": 8, "tolerance": 0},
            "in force": {"input": "policies", "in_force_on": "2015-03-06", "booked": 3000},
        },
    },
    "tables": {"standard": {"base": "dav2008t"}},
}


def birth_date(case):
    return date(1950, 2, 3) + timedelta(days=17 * list(CASES).index(case))


def fields(text):
    given = [field.strip() for field in text.split(",")]
    return [*given, *["M", ""][len(given) - 2 :]]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    policies = ["policy_id,first_name,surname,sex,person_id,birth_date,entry_date,amount,exit_date,status"]
    for case, (_, *rows) in CASES.items():
        for place, row in enumerate(rows):
            policies.append(f"{case} {place},{','.join(fields(row))},{birth_date(case)},2014-07-01,0,,active")
    claims = ["policy_id,birth_date,sex,death_date,report_date,decision,amount"]
    for policy, (contract, claim) in BOOK.items():
        if contract:
            sex, end = contract.split(",", 1)
            policies.append(f"{policy},,,{sex},,1970-01-01,2015-01-01,1000,{end}")
        claims += [f"{policy},{claim},100"] if claim else []
    policies += [
        f"joint,{name},Seeger,M,,1980-01-01,2015-01-0{day},0,,active" for day, name in [(1, "Uwe"), (2, "Kai")]
    ]
    policies.append("unreadable,Ottmar,Lindner,M,,1950-02-30,2015-01-01,0,,active")
    (folder / "policies.csv").write_text("\n".join(policies), encoding="utf-8")
    (folder / "claims.csv").write_text("\n".join(claims))
    return build(folder, STUDY)


@pytest.fixture(scope="module")
def persons(built):
    return dict(
        built.rows("select policy_id, coalesce(person_id, policy_id) from int_mortality__checked_policies"),
    )


@pytest.fixture(scope="module")
def warnings(built):
    return dict(built.rows("select code, message from mortality__warnings"))


@pytest.mark.parametrize("case", CASES)
def test_who_is_who(persons, case):
    expected = CASES[case][0]
    found = [persons[f"{case} {place}"] for place in range(len(expected))]
    assert [found.index(person) for person in found] == [expected.index(person) for person in expected]


def test_a_matched_row_takes_the_given_person_number(persons):
    assert persons["a number on one row 1"] == "3"


def test_each_person_is_exposed_once(built):
    people = sum(len(set(expected)) for expected, *_ in CASES.values())
    assert built.value("select sum(exposure_days) from mortality__exposure where age > 60") == pytest.approx(
        365 * people
    )


def test_pairs_are_listed_with_their_reason(built, warnings):
    query = "select is_same_person, reason, first_name_agreement, surname_agreement from mortality__person_matches"
    for later, earlier, listed in [
        ("sound 1", "sound 0", (True, "names", "sound", "sound")),
        ("slips 2", "slips 0", (True, "names", "identical", "typing_error")),
        ("twins 1", "twins 0", (False, "possible_twins", "similar", "identical")),
        ("an initial between twins 2", "an initial between twins 1", (False, "ambiguous", "initial", "identical")),
        ("joint", "joint", (True, "policy_number", "different", "identical")),
        ("told same 1", "told same 0", (True, "override", None, None)),
        ("told different 2", "told different 0", (False, "override", "identical", "identical")),
    ]:
        assert built.rows(query + " where record_id = ? and other_record_id = ?", later, earlier) == [listed]
    assert {"ambiguous_matches", "names_differ_on_policy"} < set(warnings)


def text_of(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path).to_csv()
    if path.suffix == ".xlsx":
        return "".join(sheet.to_csv() for sheet in pd.read_excel(path, sheet_name=None).values())
    data = path.read_bytes()
    return (gzip.decompress(data) if path.suffix == ".gz" else data).decode("utf-8", "replace")


def leaks(texts, secrets):
    texts = {place: normalize("NFC", text.lower()) for place, text in texts.items()}
    return {(place, secret) for place, text in texts.items() for secret in secrets if secret in text}


def test_names_and_birth_dates_stay_private(built):
    words = {field.lower() for _, *rows in CASES.values() for row in rows for field in fields(row)[:2]}
    names = {normalize("NFC", word) for word in words if len(word) > 5}
    births = {birth_date(case).strftime(form) for case in CASES for form in ("%Y-%m-%d", "%d.%m.%Y", "%Y%m%d")}
    listed = built.rows("select table_name from information_schema.tables where starts_with(table_name, 'mortality__')")
    models = {name: built.query(f"select * from {name}").to_csv() for (name,) in listed}
    files = {
        str(path.relative_to(built.out)): text_of(path)
        for path in built.out.rglob("*")
        if path.is_file() and path.suffix != ".duckdb" and (".work" not in path.parts or "logs" in path.parts)
    }
    assert {"mortality__person_matches", "mortality__column_profile", "mortality__warnings"} <= set(models)
    assert {".work/logs/dbt.log", "tables/standard/v0001/manifest.json"} <= set(files)
    assert not leaks({**models, **files, "printed": built.printed + built.errors}, names | births)
    source = {"input": built.query("select * from stg_mortality__policies").to_csv()}
    assert len(leaks(source, names | births)) == len(names) + len(CASES)  # the search does find them


def test_the_files_are_held_against_each_other(built, warnings):
    assert set(built.rows("select difference, record_id, days from mortality__file_differences")) == {
        ("claim_without_contract", "stranger", None),
        ("claim_without_death", "claim only", None),
        ("claim_without_death", "refused", None),
        ("death_without_claim", "no claim", None),
        ("birth_date_differs", "other birth", 3),
        ("sex_differs", "other birth", None),
        ("death_date_differs", "late date", -5),
        ("reported_before_death", "refused but dead", -2),
    }
    assert {"claim_without_contract", "death_without_claim", "birth_date_differs", "death_date_differs"} < set(warnings)


def test_claims_count_by_their_decision(built):
    assert set(built.rows("select decision, code, is_counted, claims, amount from mortality__claim_decisions")) == {
        ("paid", "paid", True, 4, 400),
        ("paid", "closed", True, 1, 100),
        ("pending", "open", True, 1, 100),
        ("refused", "refused", False, 2, 200),
    }
    left_out = built.rows("select record_id from mortality__rejected_records where rule = 'claim_not_counted'")
    assert sorted(left_out) == [("refused",), ("refused but dead",)]
    query = "select used from mortality__reconciliation where input = 'policies' and measure = 'deaths'"
    assert built.value(query) == 1  # the death without a claim; the one whose claim is refused is not used


def test_totals_are_held_against_the_accounts(built):
    assert set(built.rows("select account, total, gap, agrees from mortality__accounting_totals")) == {
        ("paid's {{ 1 }}", 300, -2, True),
        ("dead", 8, 0, True),
        ("in force", 3000, 0, True),
    }


def test_delays_allow_for_claims_still_to_come(built, warnings):
    """Five claims took 10, 10, 10, 20 and 100 days. One is too young to have taken 100, so that share is 1 in 4."""
    assert built.rows("select * from mortality__reporting_delays order by months") == [(1, 4, 0.8, 0.75), (4, 1, 1, 1)]
    assert "15 days after the window's end. Only 56.2%" in warnings["extract_too_early"]  # 3/4 of 3/4


def test_the_profile_tells_missing_from_unreadable(built):
    query = "select missing, unreadable, minimum, maximum from mortality__column_profile"
    query += " where input = ? and column_name = ?"
    assert built.rows(query, "policies", "birth_date") == [(0, 1, "1950", "1980")]
    assert built.rows(query, "policies", "sex") == [(3, 0, None, None)]
    assert built.rows(query, "claims", "report_date") == [(2, 0, "2015-02-27", "2015-12-11")]


def test_deaths_by_cohort_and_policy_year(built):
    found = built.rows("select entry_year, duration, deaths from mortality__cohort_deaths order by all")
    assert found == [(2014, 1, 0), (2014, 2, 0), (2015, 1, pytest.approx(6))]


def test_unknown_sex_is_shared_by_the_mix_of_exposure_and_of_deaths(built):
    men, women = 4 * 60 + 335 + 365, 60  # the days of known sex at age 45; the deaths are 4 and 1
    query = "select sex, sum(exposure_days), sum(deaths) from mortality__exposure where age = 45 group by 1 order by 1"
    assert built.rows(query) == [
        ("F", pytest.approx(women + 60 * women / (men + women)), pytest.approx(1 + 1 / 5)),
        ("M", pytest.approx(men + 60 * men / (men + women)), pytest.approx(4 + 4 / 5)),
    ]
