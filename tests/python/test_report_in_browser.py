"""The report in Chromium: drawing, touch, hover, print, the explorer and the downloads."""

import re
import shutil
from contextlib import contextmanager

import pandas as pd
import pytest

pytestmark = pytest.mark.full

OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
PAPER_WIDTH = 688


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)


@contextmanager
def opened(browser, path, **device):
    """The page, which must log no error and ask for nothing but itself."""
    page, problems, requests = browser.new_page(**device), [], []
    page.set_default_timeout(60_000)
    page.on("console", lambda message: message.type in ("error", "warning") and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error.message))
    page.on("request", lambda asked: asked.url.startswith(("data:", "blob:")) or requests.append(asked.url))
    page.goto(path.as_uri())
    page.locator("header .chart").scroll_into_view_if_needed()
    page.wait_for_selector("header .chart[data-drawn]")
    yield page
    page.close()
    assert (problems, requests) == ([], [path.as_uri()])


@pytest.fixture(scope="module")
def wide(browser, demo):
    with opened(browser, demo.out / "report.html", viewport={"width": 1280, "height": 900}) as page:
        yield page


def form(page, name):
    found = page.locator(f"form.{name}")
    found.scroll_into_view_if_needed()
    found.locator("output:not(:empty)").wait_for()
    return found


def saved(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.suggested_filename, pd.read_csv(download.value.path())


def test_the_first_screen_fits_and_the_charts_below_it_wait(wide):
    boxes = wide.locator("dl").bounding_box(), wide.locator(".chart").first.bounding_box()
    assert all(box["y"] + box["height"] <= 900 for box in boxes)
    assert wide.locator(".chart[data-drawn]").count() < 5 < wide.locator(".chart").count()


def test_hovering_over_a_log_scale_shows_the_rate(wide):
    chart = wide.locator("header .chart")
    rates = chart.evaluate("chart => chart.data.at(-1).y")
    box = chart.locator(".point").nth(20).bounding_box()
    wide.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    shown = float(re.search(r"0\.\d+", chart.locator(".hovertext").text_content())[0])
    drawn = chart.evaluate("chart => chart.data.flatMap(trace => trace.y)")
    assert shown in drawn and shown == pytest.approx(rates[20], rel=0.2)


@pytest.mark.parametrize(("basis", "prefix"), [("lives", ""), ("amounts", "amount_")])
def test_a_selection_has_the_figures_of_sql(wide, demo, basis, prefix):
    explorer = form(wide, "explorer")
    channel = demo.value("select min(segments ->> 'channel') from mortality__expected_cells")
    choices = {
        "Sex": "women", "Age from": "70", "Age to": "84", "Year from": "2008", "Duration to": "12",
        "channel": channel, "Count by": basis, "Group by": "Year", "Then by": "nothing",
    }  # fmt: skip
    for label, choice in choices.items():
        explorer.get_by_label(label, exact=True).select_option(label=choice)
    sums = f"sum({prefix}deaths), sum({prefix}expected_deaths), sum({prefix}variance)"
    wanted = demo.query(
        f"""select {sums}, sum(exposure_years), unnest(mortality_ratio({sums})) from mortality__expected_cells
            where sex = 'F' and age between 70 and 84 and calendar_year >= 2008 and duration <= 12
                and (segments ->> 'channel') = ?
            group by rollup (calendar_year) order by calendar_year nulls last""",
        channel,
    )
    name, found = saved(wide, explorer.get_by_role("button"))
    assert name == f"demo-actual-over-expected-dav2004r_second_select-{basis}-year.csv"
    assert list(found["Year"]) == [*map(str, range(2008, 2015)), "all"]
    assert found[["Actual", "Expected", "Exposure (years)"]].to_numpy() == pytest.approx(
        wanted.iloc[:, [0, 1, 3]].to_numpy(), rel=1e-7
    )
    limits = wanted[["ratio", "lower", "upper"]].to_numpy()
    assert found[["A/E", "From", "To"]].to_numpy() == pytest.approx(limits, rel=1e-7)
    assert "is {:.1%} ({:.1%} to {:.1%})".format(*limits[-1]) in explorer.locator("output").text_content()
    assert explorer.locator("tbody td:nth-child(2)").all_text_contents() == [f"{one:.1%}" for one in limits[:-1, 0]]


def test_an_empty_selection_says_so(wide):
    explorer = form(wide, "explorer")
    for label, choice in ("Age from", "90"), ("Age to", "70"):
        explorer.get_by_label(label, exact=True).select_option(label=choice)
    assert explorer.locator("output").text_content() == "Nothing is expected in this selection."


def test_a_rate_is_looked_up_and_its_table_saved(wide, demo):
    lookup = form(wide, "lookup")
    rates = demo.query(
        "from mortality__table_rates where table_name = 'best_estimate' order by sex desc, calendar_year, age"
    )
    lookup.locator("[name=sex]").select_option(label="women")
    lookup.locator("[name=age]").fill("83")
    lookup.locator("[name=year]").fill("2040")
    rate = rates.query("sex == 'F' and age == 83 and calendar_year == 2040")["qx"].item()
    assert f"q = {rate:.8g} for women aged 83 in 2040" in lookup.locator("output").text_content()
    lookup.locator("[name=year]").fill("2400")
    assert "no such rate" in lookup.locator("output").text_content()
    name, found = saved(wide, lookup.get_by_role("button"))
    columns = ["sex", "age", "calendar_year", "qx"]
    assert name.startswith("demo-best_estimate-version-1")
    assert found[columns].to_numpy().tolist() == rates[columns].to_numpy().tolist()


def test_a_table_is_saved_under_its_own_name_with_whole_counts(wide, demo):
    names = wide.locator("a[download]").evaluate_all("links => links.map(link => link.download)")
    assert len(set(names)) == len(names) > 20
    name, found = saved(wide, wide.locator("summary", has_text="What became of each record").locator("a"))
    assert name == "demo-data-what-became-of-each-record.csv"
    assert found["Read"].dtype == int
    assert found["Read"].max() == demo.value("select max(read) from mortality__reconciliation")


def test_on_a_phone_a_swipe_over_a_chart_scrolls_and_every_figure_is_in_view(browser, demo):
    with opened(browser, demo.out / "report.html", **PHONE) as page:
        chart = page.locator("header .chart")
        chart.scroll_into_view_if_needed()
        box, before = chart.bounding_box(), page.evaluate("scrollY")
        touch, y = page.context.new_cdp_session(page), box["y"] + 250
        for kind, up in [("touchStart", 0), *(("touchMove", up) for up in range(20, 200, 20))]:
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": 220, "y": y - up}]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_function("before => scrollY > before + 100", arg=before, timeout=20_000)
        page.locator("details").evaluate_all("all => all.forEach(one => { one.open = true; })")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        beyond = "all => all.filter(one => one.getBoundingClientRect().right > 390).map(one => one.textContent)"
        assert page.locator("details td, .figures b").evaluate_all(beyond) == []


def test_on_paper_every_chart_is_drawn_and_no_text_is_under_9_pt(browser, demo):
    with opened(browser, demo.out / "report.html", viewport={"width": PAPER_WIDTH, "height": 900}) as page:
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        charts = page.locator("figure .chart")
        assert (
            charts.count()
            == page.locator("figure .chart:has(.trace path, .hm image):has(.xtitle):has(.ytitle)").count()
        )
        # A page that is wider than the paper would be scaled down to fit it.
        assert page.evaluate("document.documentElement.scrollWidth") <= PAPER_WIDTH
        smallest = page.locator("body *:not(script)").evaluate_all(
            """all => Math.min(...all.filter(one => one.checkVisibility() && !one.children.length && one.textContent)
                .map(one => parseFloat(getComputedStyle(one).fontSize) * one.currentCSSZoom))"""
        )
        assert smallest * 72 / 96 >= 9
        assert page.locator(".sign").is_visible() and not page.locator("nav").is_visible()


def test_an_awkward_name_stays_text(browser, odd):
    with opened(browser, odd.out / "report.html") as page:
        name = page.locator("h1").text_content()
        assert "<img" in name and page.locator(".legendtext").first.text_content() == name
        assert name in form(page, "lookup").locator("output").text_content()
        assert page.locator("img").count() == 0
