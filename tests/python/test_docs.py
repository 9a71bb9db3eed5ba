"""The manual's studies, SQL and Python run, its site builds, and its generated pages are current."""

import gzip
import json
import re
import runpy
import shutil
import subprocess
import sys
from datetime import date

import numpy as np
import pytest

from harness import ROOT, build, reference
from mortality.simulation.contracts import Simulation
from mortality.sources.dav import built_in
from mortality.study.load import parse_study

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These studies name a reader's own figures, files, servers or earlier versions, so they are only checked.
NEEDS_OWN_DATA = re.compile(
    r"accounts:|matching:|extracts/|warehouses:|version_changes:|^# yaml-language"
    r"|house\.csv|extract\.txt|members_last_year\.csv|segments: \[habit\]"
)


def blocks(language):
    found = [
        (page, re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE))
        for page in PAGES
        if page.parent.name != "tasks" and page.stem != "tutorial"  # test_tasks.py follows these
    ]
    return {f"{page.stem}-{number}": text for page, texts in found for number, text in enumerate(texts, 1)}


STUDIES = blocks("yaml")


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_is_valid(name):
    parse_study(STUDIES[name], name)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Stand-ins for the reader's files."""
    folder = tmp_path_factory.mktemp("manual")
    table = built_in("dav2004r_second_select", 2022)
    contracts = Simulation(contracts=60_000).contracts_in(table, date(2010, 1, 1), date(2022, 12, 31))
    contracts = contracts.rename(columns={"channel": "product"})
    # One contract in twenty that still runs gets a lapse or a surrender on the last day.
    leavers = contracts.index[contracts["exit_date"].isna()][::20]
    contracts["status"] = contracts["status"].astype(object)
    contracts.loc[leavers, "status"] = np.resize(["Lapsed", "Surrender"], len(leavers))
    contracts.loc[leavers, "exit_date"] = contracts["exit_date"].dropna().max()
    contracts.to_csv(folder / "contracts.csv", index=False)
    deaths = contracts[contracts["status"] == "death"].rename(columns={"exit_date": "death_date"})
    deaths[["policy_id", "death_date"]].to_csv(folder / "claims.csv", index=False)
    shutil.copy(ROOT / "examples" / "demo" / "portfolio.csv", folder)
    shutil.copy(ROOT / "examples" / "credit_life" / "loans.csv", folder)
    return folder


def run(folder, name):
    (folder / "study.yml").write_text(STUDIES[name], encoding="utf-8")
    return build(folder, folder / "study.yml")


@pytest.mark.full
@pytest.mark.parametrize("name", [name for name, text in STUDIES.items() if not NEEDS_OWN_DATA.search(text)])
def test_each_other_study_builds(folder, name):
    if not (folder / "hmd").exists():
        shutil.copytree(reference("data/population/hmd"), folder / "hmd", copy_function=shutil.copyfile)
        (folder / "hmd.csv").write_bytes(
            gzip.decompress(reference("data/population/hmd_deaths_exposures.csv.gz").read_bytes())
        )
        for lives in "channing.csv", "canlifins.csv":
            shutil.copy(reference(f"data/lives/{lives}"), folder)
    assert run(folder, name).printed.startswith("Built")


@pytest.mark.parametrize(("name", "query"), blocks("sql").items())
def test_each_query_runs_on_the_demo(demo, name, query):
    rows = demo.rows(query)
    assert rows or not name.startswith(("results", "README"))


def test_the_python_example_runs_on_the_demo(demo):
    names = {}
    exec(blocks("python")["results-1"].replace('"build"', repr(str(demo.out))), names)
    assert names["deaths"] > 0 and len(names["rates"]) > 0 and 10 < names["value"] < 30


def test_the_readmes_lines_run():
    names = {}
    exec(blocks("python")["README-1"], names)
    assert names["table"].years == (1994, 2160)


def build_site(root, site):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", site]
    return subprocess.run(command, cwd=root, capture_output=True, text=True)


def test_the_site_builds_with_its_search_and_loads_nothing_from_the_network(tmp_path):
    done = build_site(ROOT, tmp_path)
    assert done.returncode == 0, done.stderr
    indexed = json.loads((tmp_path / "search" / "search_index.json").read_text("utf-8"))["docs"]
    assert {"index.html", "docs/tutorial.html", "docs/findings.html"} <= {entry["location"] for entry in indexed}
    for page in tmp_path.rglob("*.html"):
        html = page.read_text("utf-8")
        assert not re.search(r'<(script|link|img)\b[^>]*(src|href)="(https?:)?//', html), page
        assert "```" not in html, page


def test_a_broken_link_or_anchor_fails_the_site(tmp_path):
    shutil.copytree(ROOT / "tools", tmp_path / "tools")
    (tmp_path / "mkdocs.yml").write_text((ROOT / "mkdocs.yml").read_text("utf-8").partition("\nnav:")[0])
    for name in "CHANGELOG.md", "examples/README.md", "docs/page.md":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("# Title\n")
    (tmp_path / "README.md").write_text("[a](docs/page.md#title) [b](docs/page.md#absent) [c](examples/absent.yml)")
    done = build_site(tmp_path, tmp_path / "site")
    assert done.returncode == 1 and "Aborted with 2 warnings" in done.stdout + done.stderr


def test_the_generated_files_are_current():
    for path, text in runpy.run_path(str(ROOT / "tools" / "manual" / "generate.py"))["generated"]().items():
        assert path.read_text("utf-8") == text, f"run tools/manual/generate.py to renew {path.name}"
