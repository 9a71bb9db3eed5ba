import contextlib
from datetime import date
from types import SimpleNamespace

import pytest
import yaml

from harness import build, command, reference
from mortality.cli.main import main
from mortality.simulation.contracts import Simulation
from mortality.sources.dav import built_in
from mortality.study.load import parse_study

GERMAN = """\
Bestand zum 31.12.2015

Vertrags-Nr.;Geb.-Datum;Geschlecht;Beginn;Abgang;Abgangsgrund;Jahresrente;Tarif {{ 1 }}: #'
001;31.12.1940;männlich;01.01.2010;13.05.2012;Tod;1.200,50;A
002;03.04.1941;weiblich;01.02.2010;31.12.9999;;600;B
003;03.04.1942;weiblich;01.02.2010;01.03.2014;TOD;600;B
"""


def init(tmp_path, text, name="it's {{ a }} #1.csv"):
    (tmp_path / name).write_bytes(text.encode("cp1252"))
    path = tmp_path / "studies" / "study.yml"
    code, printed, errors = command("init", tmp_path / name, "--out", path)
    assert code == 0, errors
    return path, parse_study(path.read_text(encoding="utf-8"), "study.yml"), printed


def test_the_study_of_a_german_export_builds(tmp_path):
    path, study, printed = init(tmp_path, GERMAN)
    assert "To settle" not in printed
    assert (study.window.start, study.window.end) == (date(2010, 1, 1), date(2014, 3, 31))
    assert study.strict
    assert 'Death: "TOD" (1), "Tod" (1)' in printed
    path.write_text(path.read_text(encoding="utf-8").replace("# segments:", "segments:"), encoding="utf-8")
    built = build(tmp_path, path, select="+mortality__exposure")
    exits = (date(2012, 5, 13), date(2014, 3, 31), date(2014, 3, 1))
    expected = sum((day - date(2010, 1, 31)).days for day in exits) + 31
    assert built.rows("select sum(deaths), sum(exposure_days) from mortality__exposure") == [(2, expected)]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Alter;Tote;Bestand\n60;1;10,5\n", "experience"),
        ("country,year,age,deaths,exposure\nDE,2000,60,1,10\n", "population"),
        ("Land, Death rates (period 1x1)\n\nYear Age Female Male Total\n2000 0 0.1 0.1 0.1\n", "population"),
        ("sex,entry_age,exit_age,died\nM,60,61.5,1\nF,60,62,0\n", "policies"),
    ],
)
def test_other_inputs_are_recognised(tmp_path, text, name):
    _, study, printed = init(tmp_path, text)
    assert list(study.inputs.given()) == [name]
    assert "To settle" not in printed


def test_what_the_file_leaves_open_is_asked(tmp_path):
    _, study, printed = init(tmp_path, "sex,entry,exit,cens\n1,782,909,1\n2,800,900,0\n")
    assert study.inputs.policies.ages[0].unit == "months"
    assert "inputs.policies.death_values" in printed
    assert "inputs.policies.sex_values" in printed


def test_a_study_is_never_overwritten(tmp_path):
    path, _, _ = init(tmp_path, GERMAN, "a.csv")
    path.write_text("name: mine")
    code, _, errors = command("init", tmp_path / "a.csv", "--out", path)
    assert (code, path.read_text()) == (1, "name: mine")
    assert "--out" in errors


def test_at_a_terminal_the_questions_are_asked(tmp_path, monkeypatch, capsys):
    (tmp_path / "a.csv").write_text("sex,age,futime,cens\n1,60,24,1\n2,65,36,0\n2,70,12,2\n")
    answers = {"follow_up_unit": "months", "age_basis": "last", "death_values": "1", "sex_values": "{M: [1], F: [2]}"}
    monkeypatch.setattr("builtins.input", lambda prompt: answers.pop(prompt.split()[0].split(".")[-1]))
    monkeypatch.setattr("sys.stdin", SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert main(["init", str(tmp_path / "a.csv"), "--out", str(tmp_path / "study.yml")]) == 0
    policies = parse_study((tmp_path / "study.yml").read_text(encoding="utf-8"), "study.yml").inputs.policies
    assert (policies.ages[0].follow_up_unit, policies.age_basis, policies.death_values) == ("months", "last", ["1"])
    assert policies.survival_values == ["2"]
    assert not answers
    assert "To settle" not in capsys.readouterr().out


def test_the_window_ends_with_the_extract(tmp_path):
    _, study, _ = init(tmp_path, reference("cases/inputs/extract_ends_mid_year/members.csv").read_text())
    assert (study.window.start, study.window.end) == (date(2019, 1, 1), date(2019, 6, 30))


@pytest.mark.full
def test_a_small_book_gets_a_credibility_blend_that_builds_as_it_is(tmp_path):
    start, end = date(2018, 1, 1), date(2022, 12, 31)
    contracts = Simulation(contracts=1500).contracts_in(built_in("dav2004r_second_aggregate", 2022), start, end)
    contracts.drop(columns="payment_start_date").to_csv(tmp_path / "members.csv", index=False)
    with contextlib.chdir(tmp_path):
        assert command("init", "members.csv")[0] == 0
    built = build(tmp_path, tmp_path / "study.yml", select="+mortality__credibility")
    blends = built.query("from mortality__credibility where is_used")
    assert set(blends["sex"]) == {"M", "F"} and blends["z"].between(0.1, 0.7).all()
    assert blends["deaths"].sum() == built.value("select sum(deaths) from mortality__exposure")


def test_answers_can_be_given_without_a_terminal(tmp_path):
    (tmp_path / "a.csv").write_text(
        "id,dob,kz,joined,left,code\n1,1950-01-01,1,2010-01-01,2012-05-05,7\n2,1950-01-01,2,2010-01-01,,0\n"
    )
    arguments = "init", tmp_path / "a.csv", "--out"
    printed = command(*arguments, tmp_path / "open.yml")[1]
    assert 'Is it "kz" or "code"?' in printed and "--answer inputs.policies.columns.sex=..." in printed
    assert "still TO SETTLE: inputs.policies.columns.sex" in command("build", tmp_path / "open.yml")[2]
    answers = {"columns.sex": "kz", "sex_values": "{M: [1], F: [2]}", "columns.status": "code", "death_values": "7"}
    flags = [f"--answer=inputs.policies.{key}={value}" for key, value in answers.items()]
    assert "To settle" not in command(*arguments, tmp_path / "study.yml", *flags)[1]
    study = parse_study((tmp_path / "study.yml").read_text(encoding="utf-8"), "study.yml")
    assert study.window.end == date(2012, 5, 31) and study.tables
    assert "cannot be answered" in command(*arguments, tmp_path / "no.yml", "--answer=inputs.loans.sheet=1")[2]


def test_a_status_with_its_date_ends_only_what_is_not_in_force(read):
    rows = ["Policy No,Title,Life 1 DOB,Start Date,Guarantee End Date,Policy Status,Status Date,Death Cover"]
    for number, (title, status) in enumerate(
        [("Mr", "In Force"), ("Mrs", "Paid Up"), ("Ms", "Lapsed"), ("Mr", "Death")]
    ):
        rows.append(
            f"{number},{title},1950-01-01,2015-01-01,2015-01-03,{status},2015-01-10,{100000 * (1 + number % 2)}"
        )
    path, study, printed = init(read.folder, "\n".join(rows), "a.csv")
    assert "To settle" not in printed and study.inputs.policies.columns["amount"] == "Death Cover"
    plan = read.study(yaml.safe_load(path.read_text(encoding="utf-8")), path.parent)[0]["policies"]
    assert read.totals(plan, end="2015-01-31") == (1, 31 + 31 + 10 + 10)
    assert read.connection.sql(f"select string_agg(sex, '' order by policy_id) from ({plan.sql})").fetchall() == [
        ("MFFM",)
    ]


@pytest.mark.parametrize("header", ["Inforce Date", "Status Date"])
def test_a_date_beside_no_status_is_no_exit(tmp_path, header):
    rows = [f"{n},M,1950-01-01,2015-01-01,2015-02-0{n},2016-01-01" for n in (1, 2)]
    _, study, printed = init(tmp_path, "\n".join([f"id,sex,dob,start,{header},dod", *rows]))
    assert "exit_date" not in study.inputs.policies.columns and f'"{header}" may hold' in printed


def test_a_dated_status_with_unknown_codes_asks_which_are_in_force(tmp_path):
    rows = [f"{n},M,1950-01-01,2015-01-01,{code},2016-01-01" for n, code in enumerate(["IF", "ETI", "Death"])]
    (tmp_path / "a.csv").write_text("\n".join(["id,sex,dob,start,status,status date", *rows]))
    assert "in_force_values (known: IF)" in command("init", tmp_path / "a.csv", "--out", tmp_path / "study.yml")[1]
    assert "still TO SETTLE" in command("build", tmp_path / "study.yml")[2]


def test_deaths_by_year_get_a_window_of_whole_years(tmp_path):
    rows = [f"{n},M,1930,{2005 + n % 3},{2008 + n % 7 if n % 2 else ''}" for n in range(60)]
    _, study, _ = init(tmp_path, "\n".join(["id,sex,birth_year,entry_year,death_year", *rows]))
    assert study.window.end == date(2014, 12, 31) and study.window.start.timetuple().tm_yday == 1


def test_censuses_are_dated_by_their_names_and_claims_known_by_their_event(tmp_path):
    for day in "20191231", "2020-12-31":
        (tmp_path / f"stock_{day}.csv").write_text(
            f"contrat,sexe,naissance,date_effet\n{day},F,1940-01-01,2001-01-01\n"
        )
    (tmp_path / "sinistres.csv").write_text("contrat,dt_declaration,dt_survenance\n2,2020-03-01,2020-02-02\n")
    assert "To settle" not in command("init", *tmp_path.iterdir(), "--out", tmp_path / "study.yml")[1]
    inputs = parse_study((tmp_path / "study.yml").read_text(encoding="utf-8"), "study.yml").inputs
    assert set(inputs.policies.census_dates.values()) == {date(2019, 12, 31), date(2020, 12, 31)}
    assert inputs.claims.columns["death_date"] == "dt_survenance"


def test_the_insured_is_taken_before_the_policyholder(read):
    text = "policy,Owner Sex,Owner DOB,Insured Sex,Insured DOB,start,dod\n"
    text += "1,F,1970-01-01,M,1940-01-01,2010-01-01,2012-01-01\n"
    _, study, printed = init(read.folder, text, "a.csv")
    columns = study.inputs.policies.columns
    assert (columns["sex"], columns["birth_date"], "To settle" in printed) == ("Insured Sex", "Insured DOB", False)
    wrong = read.decisions(text, columns=columns | {"birth_date": "Owner DOB"})
    assert '"Insured DOB" may hold the insured\'s birth date' in wrong["unread_columns"]


def test_all_unknown_columns_are_asked_for_at_once(tmp_path):
    rows = [f"{n},19400101,20100101,2012010{n + 1},{('in force', 'claim paid')[n % 2]}" for n in range(6)]
    (tmp_path / "a.csv").write_text("\n".join(["C1,C2,C3,C4,C5", *rows]))
    printed = command("init", tmp_path / "a.csv", "--out", tmp_path / "open.yml")[1]
    assert printed.count('These may: "C2", "C3", "C4"') == 3
    named = {"birth_date": "C2", "entry_date": "C3", "exit_date": "C4", "status": "C5"}
    flags = [f"--answer=inputs.policies.columns.{key}={header}" for key, header in named.items()]
    printed = command("init", tmp_path / "a.csv", "--out", tmp_path / "study.yml", *flags)[1]
    assert 'which values of "C5" mean death' in printed and "in force, and 1 rare or long" in printed


def planned(read, **files):
    for name, text in files.items():
        read.write(text, f"{name}.csv")
    printed = command("init", *sorted(read.folder.glob("*.csv")), "--out", read.folder / "study.yml")[1]
    assert "To settle" not in printed
    return read.study(yaml.safe_load((read.folder / "study.yml").read_text(encoding="utf-8")))[0]


def test_the_living_and_the_dead_in_two_files(read):
    head, life = "Ref,Sp Sex,Mbr Sex,DOB,Date Retired", "F,M,1940-01-01,2015-01-01"
    plans = planned(read, current=f"{head}\n1,{life}\n", deceased=f"{head},Date of Death\n2,{life},2015-01-10\n")
    assert read.totals(plans["policies"], end="2015-01-31") == (1, 31 + 10)
    assert plans["policies"].headers["sex"] == "Mbr Sex"


def test_a_column_for_each_exit_and_a_file_of_events(read):
    life = "M,60,2015-01-01"
    text = f"Policy,Sex,Issue Age ALB,Start,Lapse Date,Surrender Date\n1,{life},2015-01-05,\n2,{life},,2015-01-07\n"
    plans = planned(read, policies=text, claims="Policy,Date of Event\n2,2015-01-06\n")
    assert read.totals(plans["policies"]) == (0, 5 + 7) and plans["claims"].summary.deaths.total() == 1
    columns = {"policy_id": "Policy", "issue_age": "Issue Age ALB", "entry_date": "Start", "exit_date": "Lapse Date"}
    found = read.decisions(text, columns=columns | {"status": None}, age_basis="last")
    assert "the key is other_exit_date" in found["unread_columns"]


def test_claims_of_several_kinds_are_asked_about(read):
    text = "policy_id,death_date,nature\n1,2015-01-01,DECES\n2,2015-01-01,{}\n"
    assert "claims that are no deaths" in read.decisions(text.format("RACHAT"), "claims")["unread_columns"]
    assert not read.decisions(text.format("DECES ACCIDENTEL"), "claims")
