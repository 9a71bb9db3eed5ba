"""Follow each task page from top to bottom, on simulated stand-ins for the reader's files."""

import gzip
import re
import shlex
from datetime import date

import pytest

import mortality
from harness import ROOT, Built, command, reference
from mortality.simulation.contracts import Simulation
from mortality.sources.dav import built_in


def contracts(folder):
    table = built_in("dav2004r_second_aggregate", 2022)
    rows = Simulation(contracts=30_000, entry_ages=(55, 85)).contracts_in(table, date(2010, 1, 1), date(2022, 12, 31))
    rows = rows.rename(columns={"channel": "product"}).drop(columns="payment_start_date")
    rows.to_csv(folder / "contracts.csv", index=False)
    later = rows["exit_date"] > "2021-12-31"
    earlier = rows.assign(exit_date=rows["exit_date"].mask(later), status=rows["status"].mask(later, "active"))
    earlier[rows["entry_date"] <= "2021-12-31"].to_csv(folder / "contracts_2021.csv", index=False)


def members(folder):
    table = mortality.table(soa={"M": 1595, "F": 1598}, year=2000).improve(rate=0.015).scale(factor=0.8)._table
    rows = Simulation(contracts=3000, entry_ages=(65, 80)).contracts_in(table, date(2018, 1, 1), date(2022, 12, 31))
    rows.drop(columns="channel").to_csv(folder / "members.csv", index=False)


def population(folder):
    (folder / "population.csv").write_bytes(
        gzip.decompress(reference("data/population/hmd_1970_2024.csv.gz").read_bytes())
    )


def follow(page, folder):
    """The rows of each query, and what each command printed."""
    text, found, printed = (ROOT / "docs" / "tasks" / f"{page}.md").read_text("utf-8"), [], ""
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "yaml":
            (folder / "study.yml").write_text(block, encoding="utf-8")
        elif language == "sql":
            found.append(Built(folder / "build").query(block))
            assert len(found[-1]), block
        else:
            for line in block.splitlines():
                code, output, errors = command(*shlex.split(line)[1:])
                assert code == 0, errors
                printed += output
    return found, printed


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_each_page_has_its_test():
    assert {f"test_{page.stem.replace('-', '_')}" for page in (ROOT / "docs" / "tasks").glob("*.md")} <= set(globals())


@pytest.mark.full
def test_own_table(folder):
    contracts(folder)
    follow("own-table", folder)
    values = Built(folder / "build").query(
        "pivot mortality__annuity_values on table_name using any_value(present_value) group by sex, age"
    )
    assert len(values) == 4
    assert (values["prudent"] > values["best_estimate"]).all()
    assert (folder / "best_estimate.xlsx").exists()


@pytest.mark.full
def test_small_scheme(folder):
    members(folder)
    (blends,), printed = follow("small-scheme", folder)
    assert "1595" in printed
    assert ((blends["ratio"] < blends["credible_ratio"]) & (blends["credible_ratio"] < 1)).all()


@pytest.mark.full
def test_pandemic(folder):
    population(folder)
    (decisions, lives), _ = follow("pandemic", folder)
    assert decisions["message"].str.contains("2020.*shock_years").any()
    assert ((lives["lower"] < lives["life_expectancy"]) & (lives["life_expectancy"] < lives["upper"])).all()


@pytest.mark.full
def test_next_year(folder):
    contracts(folder)
    (causes,), printed = follow("next-year", folder)
    assert set(causes["cause"]) == {"data", "settings"}
    assert (causes.query("cause == 'settings'")["change"] < 0).all()
    assert "new data" in printed


@pytest.mark.full
def test_sql_only(folder):
    (_, values), _ = follow("sql-only", folder)
    annuity = mortality.table("dav2004r_first_select").annuity(sex="F", age=71, year=2026, interest=0.02)
    assert values["reserve"][1] == pytest.approx(9000 * annuity)


@pytest.mark.full
def test_production(folder):
    contracts(folder)
    follow("production", folder)
    assert (folder / "best_estimate.csv").exists()
