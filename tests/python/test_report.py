import re
import shutil

import pytest

from harness import build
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


def test_it_shows_the_stages_that_ran_and_no_others(demo, odd):
    assert headings(demo) == [
        "Result",
        "Data",
        "Graduation",
        "Actual over expected",
        "Projection",
        "Valuation",
        "Tables",
    ]
    assert headings(odd) == ["Result", "Tables"]


def test_it_holds_the_builds_figures_and_warnings_and_says_simulated(demo):
    page = (demo.out / "report.html").read_text()
    reserve = demo.value("select reserve from mortality__reserves where dimension = 'total' and table_name = 'prudent'")
    assert page.index("deaths are on rejected rows") < page.index(f"{reserve:,.0f}") < page.index("<h2>Data")
    assert "The contracts are simulated" in page


def test_it_tells_the_change_from_the_version_before(odd):
    assert (
        "From version 1 to 2, 200 of 202 rates changed, to between 90.0% and 90.0%"
        in (odd.out / "report.html").read_text()
    )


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
