import gzip
import html
import re
from base64 import b64decode

import duckdb
import pandas as pd
import pytest

from mortality.report.blocks import Form, Note, grid
from mortality.report.explorer import explorer_section
from mortality.report.graduation import verdict
from mortality.report.lead import Lead, table_title
from mortality.report.lookup import lookup_section
from mortality.report.page import prose
from mortality.stages.database import read_build


def headings(built):
    return re.findall(r"<section.*?<h2>(.*?)</h2>", (built.out / "report.html").read_text(), re.DOTALL)


def test_it_shows_the_stages_that_ran_and_each_opens_with_its_conclusion(demo, odd):
    stages = [
        "Data",
        "Pattern of the deaths",
        "Graduation",
        "Actual over expected",
        "Explore",
        "Projection",
        "Valuation",
        "Rates",
    ]
    assert headings(demo) == ["Findings", "Result", *stages, "Versions"]
    assert headings(odd) == ["Result", "Rates", "Versions"]
    for built in demo, odd:
        page = (built.out / "report.html").read_text()
        assert len(re.findall(r'</h2>\s*<p class="conclusion">\w', page)) == len(headings(built))


def answers(built):
    found = re.findall(r"<dt>(.*?)</dt>\s*<dd.*?>(.*?)</dd>", (built.out / "report.html").read_text(), re.DOTALL)
    return [html.unescape(re.sub("</?code>", "`", answer)) for _, answer in found]


def test_the_first_screen_answers_from_the_results(demo):
    answer, sure, standard, changed, decide = answers(demo)
    own = "table_name = 'best_estimate' and"
    assert (
        f"reserve is {demo.value(f'select reserve from mortality__reserves where {own} dimension = ?', 'total'):,.0f}"
        in answer
    )
    years = demo.value(f"select life_expectancy from mortality__annuity_values where {own} age = 65 and sex = 'F'")
    assert f"{years:.1f} years for women" in answer
    ranges = demo.query(f"from mortality__reserve_uncertainty where {own} confidence = 0.95").set_index("source")
    assert f"between {ranges['lower']['all']:,.0f} and {ranges['upper']['all']:,.0f}" in sure
    assert ranges["standard_deviation"].drop("all").idxmax() in sure.split("largest source")[1]
    ratio = demo.value("select ratio from mortality__actual_expected where dimensions = 'total' and basis = 'lives'")
    assert f"By lives, deaths were {ratio:.0%}" in standard and "the true table of the simulation" in standard
    assert (
        "EUR for 300 contracts, as of 2015-01-01, at 2.75% interest, on best_estimate, version 1 (published" in answer
    )
    assert "2005-01-01 to 2014-12-31" in answer and "does not cover a wrong model" in sure
    on_standard = "select reserve from mortality__reserves where table_name like 'dav%' and dimension = 'total'"
    assert f"the reserve would be {demo.value(on_standard):,.0f} EUR" in standard
    assert "first version" in changed
    assert decide.startswith("Nothing.") and "spoils one row in a hundred" in decide


def test_the_demo_is_best_practice_and_names_no_contract(demo):
    assert demo.rows("from mortality__warnings where severity = 'decide' and accepted_reason is null") == []
    assert demo.rows("from mortality__warnings where code = 'unused_accept'") == []
    page = (demo.out / "report.html").read_text()
    saved = "".join(b64decode(one).decode() for one in re.findall(r"data:text/csv;base64,([^\"]*)", page))
    assert "The contracts are simulated" in page and "best_estimate" in saved
    packed = r'(?<=application/gzip">)[^<]*'
    explored = "".join(gzip.decompress(b64decode(one)).decode() for one in re.findall(packed, page))
    assert "dimensions" in explored
    assert not re.search(r"SIM\d", re.sub(f'{packed}|base64,[^"]*', "", page) + saved + explored)


@pytest.fixture
def demo_query(demo):
    """The demo's study, and a query on its database."""

    class Models(dict):
        def __missing__(self, name):
            return f"(from mortality__{name})"

    with duckdb.connect(demo.database, read_only=True) as connection:
        study = read_build(connection.table("stg_mortality__study")).study
        yield study, lambda sql: connection.sql(sql.format_map(Models())).df()


def test_above_its_limit_the_explorer_takes_coarser_cells_and_says_so(demo_query):
    study, query = demo_query
    _, note, form, _ = explorer_section(query, study, max_cells=8000)
    assert "more than 8,000 cells" in note.text and "takes ages in bands of 5" in note.text
    (ages,) = (one for one in form.data["dimensions"] if one["title"] == "Age")
    cells = pd.DataFrame(form.data["bases"]["lives"]).assign(age=[ages["levels"][code] for code in ages["codes"]])
    wanted = query("select sum(deaths), sum(expected_deaths) from {expected_cells} where age between 70 and 74")
    assert len(cells) <= 8000
    assert list(cells.query("age == '70–74'")[["actual", "expected"]].sum()) == pytest.approx(list(wanted.iloc[0]))
    assert not any(isinstance(block, Form) for block in explorer_section(query, study, max_cells=10))


def test_above_its_limit_the_lookup_names_the_tables_that_it_leaves_out(demo_query):
    study, query = demo_query
    _, form, note = lookup_section(query, Lead(study.full_headline(), query), max_rates=30_000)
    assert [one["title"].split(",")[0] for one in form.data["tables"]] == ["best_estimate", "dav2008t", "experience"]
    assert isinstance(note, Note) and "dav2004r_second_select and prudent" in note.text


@pytest.mark.parametrize(
    ("decisions", "wanted"),
    [
        ([(2, "draft", None, "b")], "a draft, not approved"),
        ([(1, "approved", 1, "a"), (2, "draft", None, "b")], "a draft, not approved"),
        ([(2, "rejected", 1, "b"), (2, "approved", 2, "b")], "approved"),
        ([(2, "approved", 1, "b"), (2, "rejected", 2, "b")], "rejected"),
        ([(1, "approved", 1, "a"), (2, "repeated", None, "a")], "approved"),
    ],
)
def test_a_table_is_named_with_the_last_decision_on_its_content(decisions, wanted):
    with duckdb.connect() as connection:
        rows = pd.DataFrame(decisions, columns=["version", "status", "position", "content_hash"])
        connection.register("decisions", rows.assign(table_name="own"))
        current = "(select 'own@2' as table_name, 'own' as published_as, 2 as version)"
        title = table_title(
            lambda sql: connection.sql(sql.format(approvals="decisions", current_tables=current)).df(), "own@2"
        )
    assert title == f"own, version 2 ({wanted})"


def test_the_queries_on_the_page_list_the_records_of_each_rule(demo):
    page = html.unescape((demo.out / "report.html").read_text())
    found = re.findall(r">(\d+) rejected: \w+</td>.*?>(select [^<]*)<", page, re.DOTALL)
    assert [len(demo.rows(sql)) for _, sql in found] == [int(count) for count, _ in found]
    assert sum(int(count) for count, _ in found) == demo.value("select count(*) from mortality__rejected_records")


def test_the_graduation_opens_with_the_choice_and_findings_read_as_sentences(demo):
    page = (demo.out / "report.html").read_text()
    men = demo.value(
        "select arg_min(graduation, aic) from mortality__graduation_tests where sex = 'M' and chosen is null"
    )
    assert re.search(rf"<h2>Graduation</h2>\s*<p[^>]*>The graduation \S+ takes {men} for men[^.]* lowest AIC", page)
    findings = html.unescape(page.split("<h2>Findings</h2>")[1].split("</section>")[0])
    assert "<code>{projection: usual}</code>" in findings and "`" not in findings and '{"' not in findings
    assert prose("Set `<b>` & go") == "Set <code>&lt;b&gt;</code> &amp; go"


def test_saved_text_is_no_formula():
    (table,) = grid(
        "t", pd.DataFrame({"name": ["=1+1"], "value": [-0.123456789]}), {"name": "Name", "value": ("Value", ".1f")}
    )
    assert table.csv.splitlines() == ["Name,Value", "'=1+1,-0.123456789"]


def test_it_tells_the_change_from_the_version_before(odd):
    assert (
        "From version 1 to 2, 200 of 202 rates changed, to between 90.0% and 90.0%"
        in (odd.out / "report.html").read_text()
    )
    assert "because of changed settings" in answers(odd)[-2]


def test_the_verdict_names_what_fails():
    good = {"chi_squared_p_value": 0.5, "signs_p_value": 0.5, "runs_p_value": 0.5, "chosen": None}
    assert verdict(good) == "Passes"
    assert verdict(good | {"runs_p_value": 0.01}) == "Fails: misses the shape"
    assert verdict(good | {"chi_squared_p_value": float("nan")}) == "Too few deaths to tell"
