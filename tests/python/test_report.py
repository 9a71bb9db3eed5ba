import html
import re
import shutil
from base64 import b64decode

import pandas as pd
import pytest

from harness import build
from mortality.report.blocks import grid
from mortality.report.graduation import verdict

ODD = '</script><img src=x onerror="alert(1)"><b>{{ 7 * 7 }}'


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """A second version of a table with an awkward name, and no other stage."""
    folder = tmp_path_factory.mktemp("odd")
    build(folder, {"tables": {ODD: {"base": "dav2008t"}}}, select="+mortality__table_versions")
    study = {"name": ODD, "tables": {ODD: {"base": "dav2008t", "steps": [{"scale": {"factor": 0.9}}]}}}
    return build(folder, study)


def headings(built):
    return re.findall(r"<section.*?<h2>(.*?)</h2>", (built.out / "report.html").read_text(), re.DOTALL)


def test_it_shows_the_stages_that_ran_and_each_opens_with_its_conclusion(demo, odd):
    stages = ["Data", "Graduation", "Actual over expected", "Projection", "Valuation"]
    assert headings(demo) == ["Findings", "Result", *stages, "Versions"]
    assert headings(odd) == ["Result", "Versions"]
    for built in demo, odd:
        page = (built.out / "report.html").read_text()
        assert len(re.findall(r'</h2>\s*<p class="conclusion">\w', page)) == len(headings(built))


def answers(built):
    found = re.findall(r"<dt>(.*?)</dt>\s*<dd.*?>(.*?)</dd>", (built.out / "report.html").read_text(), re.DOTALL)
    return [html.unescape(answer) for _, answer in found]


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
    assert "first version" in changed
    assert decide.startswith("Nothing.") and "spoils one row in a hundred" in decide


def test_the_demo_is_best_practice_and_names_no_contract(demo):
    assert demo.rows("from mortality__warnings where severity = 'decide' and accepted_reason is null") == []
    assert demo.rows("from mortality__warnings where code = 'unused_accept'") == []
    page = (demo.out / "report.html").read_text()
    saved = "".join(b64decode(one).decode() for one in re.findall(r"data:text/csv;base64,([^\"]*)", page))
    assert "The contracts are simulated" in page and "best_estimate" in saved
    assert not re.search(r"SIM\d", page + saved)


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


@pytest.mark.full
@pytest.mark.parametrize("name", ["demo", "odd"])
def test_chromium_draws_every_chart_without_errors_or_requests(request, name):
    from playwright.sync_api import sync_playwright

    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    address, problems, requests = (request.getfixturevalue(name).out / "report.html").as_uri(), [], []
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.on("console", lambda message: message.type in ("error", "warning") and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.message))
        page.on("request", lambda asked: asked.url.startswith(("data:", "blob:")) or requests.append(asked.url))
        page.goto(address, timeout=120_000)
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        charts = page.locator(".chart")
        assert charts.count() == page.locator(".chart:has(.trace path, .hm image)").count() > 1
        assert charts.count() == page.locator(".chart:has(.xtitle):has(.ytitle)").count()
        assert (problems, requests) == ([], [address])
        if name == "odd":
            assert page.locator("h1").text_content() == page.locator(".legendtext").first.text_content() == ODD
            assert page.locator("img").count() == 0
        page.set_viewport_size({"width": 1280, "height": 900})
        assert all(
            box["y"] + box["height"] <= 900 for box in (page.locator("dl").bounding_box(), charts.first.bounding_box())
        )
        page.locator("footer").scroll_into_view_if_needed()
        assert page.locator("nav").bounding_box()["y"] == 0
        with page.expect_download() as download:
            page.locator("details a[download]").first.click()
        assert download.value.path().read_text("utf-8-sig").count("\n") > 1
        page.set_viewport_size({"width": 380, "height": 700})
        page.wait_for_function("() => document.querySelector('.chart')._fullLayout.width < 380", timeout=120_000)
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        assert all(one.bounding_box()["width"] <= 380 for one in page.locator("details[open] .prose").all())
        assert all(one.bounding_box()["height"] < 40 for one in page.locator(".figures b").all())
        paper = page.pdf(prefer_css_page_size=True)
        assert re.search(rb"/MediaBox \[0 0 59[45][.\d]* 84[12]", paper)
        page.emulate_media(media="print")
        assert page.locator(".sign").is_visible() and not page.locator("nav").is_visible()
