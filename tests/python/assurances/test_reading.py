import duckdb
import pytest
import yaml

from harness import by_code, command
from mortality.ingest.open.files import file_origins
from mortality.ingest.plan import plan_input
from mortality.ingest.work import WorkFolder
from mortality.study.books import AssurancePolicies

CLEAN = "policy_id,birth_date,sex,start_date,product,sum_assured,premium,term\n"
CLEAN += "7,1980-03-25,F,2020-06-17,level,150000,360,20\n"


def read(folder, text, encoding="utf-8", **keys):
    (path := folder / "policies.csv").write_text(text, encoding=encoding)
    spec, work = AssurancePolicies(file=path.name, **keys), WorkFolder(folder / "work")
    with duckdb.connect() as connection:
        plan = plan_input(connection, "assurances", spec, file_origins([path], "assurances", spec, work), work)
        return connection.sql(plan.sql).df(), by_code(plan.findings)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "Policy No,DOB,Gender,Issue Date,Plan,Face Amount,Monthly Premium,Policy Term (months)\n"
            '7,25/03/1980,Female,17/06/2020,level,"150,000.00",30,240\nTotal,,,,,"150,000.00",30,\n',
            "utf-16",
        ),
        (
            "Vertragsnummer;Geburtsdatum;Geschlecht;Beginn;Tarif;Versicherungssumme;Jahresbeitrag;Laufzeit\n"
            "7;25.03.1980;W;17.06.2020;level;150.000,00 €;360,00;20\n",
            "cp1252",
        ),
    ],
)
def test_other_spellings_and_units_read_as_the_clean_file(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding)[0].equals(read(tmp_path, CLEAN)[0])


def test_an_age_at_issue_stands_for_the_birth_date(tmp_path):
    rows, _ = read(tmp_path, CLEAN.replace("birth_date", "Age at entry").replace("1980-03-25", "40"))
    assert rows["issue_age"].tolist() == [40]


@pytest.mark.parametrize(
    ("header", "value"),
    [("Premium Mode", "monthly"), ("Extra Mortality", "50"), ("Indexation", "0.03"), ("Maturity Date", "2040-06-17")],
)
def test_a_column_that_would_change_the_reserve_is_asked_about(tmp_path, header, value):
    text = CLEAN.replace(",term\n", f",{header}\n").replace(",20\n", f",{value}\n")
    assert header in read(tmp_path, text)[1]["unread_columns"]
    assert "unread_columns" not in read(tmp_path, text, set_aside=[header])[1]


def test_a_term_that_looks_like_months_is_asked_about(tmp_path):
    assert "units.term to months" in read(tmp_path, CLEAN.replace(",20\n", ",240\n"))[1]["doubtful_unit"]


def test_init_drafts_a_valuation_with_its_products(tmp_path):
    (tmp_path / "book.csv").write_text(CLEAN + "8,1970-01-25,M,2010-06-17,Savings,50000,2000,25\n")
    code, printed, errors = command("init", tmp_path / "book.csv", "--out", tmp_path / "study.yml")
    study = yaml.safe_load((tmp_path / "study.yml").read_text())
    assert (code, errors, list(study["inputs"])) == (0, "", ["assurances"])
    assert study["products"] == {"Savings": {"cover": "TO SETTLE"}, "level": {"cover": "TO SETTLE"}}
    assert "Fill in `products`" in printed
