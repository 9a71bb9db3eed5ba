"""Follow the tutorial and each task page from top to bottom, on simulated stand-ins for the reader's files."""

import gzip
import re
import shlex
import shutil
import subprocess
from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest

import mortality
from harness import ROOT, Built, command, dbt, reference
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
    """Do what a page says. Returns the rows of each query, and what the commands printed.

    A block with a title is added to the file of that name. Other YAML is the study, and a `fragment` of YAML replaces
    those keys of the study that it has. Blocks of `text` and `console` are only shown.
    """
    text, found, printed = (ROOT / "docs" / f"{page}.md").read_text("utf-8"), [], ""
    study = folder / "study.yml"
    for language, options, block in re.findall(r"^```(\w+) ?(.*?)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if title := re.fullmatch(r'title="(.+)"', options):
            with (folder / title[1]).open("a", encoding="utf-8") as file:
                file.write(block)
        elif language == "yaml":
            sections = top_level_keys(study.read_text("utf-8")) if options == "fragment" else {}
            study.write_text("".join((sections | top_level_keys(block)).values()), encoding="utf-8")
        elif language == "sql":
            found.append(Built(folder / "build").query(block))
            assert len(found[-1]), block
        elif language == "sh":
            printed += "".join(run_line(line, folder) for line in block.splitlines())
    return found, printed


def top_level_keys(text):
    return {section.partition(":")[0]: section for section in re.split(r"^(?=\w)", text, flags=re.MULTILINE)}


def run_line(line, folder):
    """A command must succeed, unless its comment says that it stops."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "dbt":
        return dbt(*arguments, cwd=folder)
    if program != "mortality":
        return subprocess.check_output(line, shell=True, cwd=folder, text=True)
    code, output, errors = command(*arguments)
    assert code == (1 if line.endswith("# stops") else 0), errors
    return output + errors


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_each_page_has_its_test():
    assert {f"test_{page.stem.replace('-', '_')}" for page in (ROOT / "docs" / "tasks").glob("*.md")} <= set(globals())


@pytest.mark.full
def test_own_table(folder):
    contracts(folder)
    follow("tasks/own-table", folder)
    values = Built(folder / "build").query(
        "pivot mortality__annuity_values on table_name using any_value(present_value) group by sex, age"
    )
    assert len(values) == 4
    assert (values["prudent"] > values["best_estimate"]).all()
    assert (folder / "best_estimate.xlsx").exists()


@pytest.mark.full
def test_small_scheme(folder):
    members(folder)
    (blends,), printed = follow("tasks/small-scheme", folder)
    assert "1595" in printed
    assert ((blends["ratio"] < blends["credible_ratio"]) & (blends["credible_ratio"] < 1)).all()


@pytest.mark.full
def test_pandemic(folder):
    population(folder)
    (decisions, lives), _ = follow("tasks/pandemic", folder)
    assert decisions["message"].str.contains("2020.*shock_years").any()
    assert ((lives["lower"] < lives["life_expectancy"]) & (lives["life_expectancy"] < lives["upper"])).all()


@pytest.mark.full
def test_next_year(folder):
    contracts(folder)
    (causes,), printed = follow("tasks/next-year", folder)
    assert set(causes["cause"]) == {"data", "settings"}
    assert (causes.query("cause == 'settings'")["change"] < 0).all()
    assert "new data" in printed


@pytest.mark.full
def test_sql_only(folder):
    (_, values), _ = follow("tasks/sql-only", folder)
    annuity = mortality.table("dav2004r_first_select").annuity(sex="F", age=71, year=2026, interest=0.02, start_age=65)
    assert values["reserve"][1] == pytest.approx(9000 * annuity)


@pytest.mark.full
def test_production(folder):
    contracts(folder)
    follow("tasks/production", folder)
    assert (folder / "best_estimate.csv").exists()


@pytest.mark.full
def test_tutorial(folder):
    shutil.copy(ROOT / "examples" / "pensions" / "members_2025.csv", folder / "members.csv")
    (draft, reconciliation), printed = follow("tutorial", folder)
    assert "rejected_deaths" in printed
    assert reconciliation.query("input == 'policies' and measure == 'deaths'")["rejected"].tolist() == [1]
    built = Built(folder / "build")
    assert built.rows("select table_name, reserve from mortality__reserves where dimension = 'total'") == [
        ("best_estimate", pytest.approx(draft["reserve"].item()))
    ]
    assert built.value("select status from mortality__approvals where table_name = 'best_estimate'") == "approved"
    assert (folder / "SIM1.xlsx").exists() and (folder / "best_estimate.xlsx").exists()


@pytest.mark.full
def test_pension_valuation(folder):
    for path in (ROOT / "examples" / "pensions").glob("*.csv"):
        shutil.copy(path, folder)
    (reserves, sensitivities, movement), _ = follow("tasks/pension-valuation", folder)
    reserves, items = reserves.set_index("valuation")["reserve"], movement.set_index("item")["amount"]
    assert [items["opening"], items["closing"]] == pytest.approx([reserves["last_year"], reserves["year_end"]])
    assert abs(items["unexplained"]) < 1e-4 * items["closing"]
    assert sensitivities.set_index("sensitivity")["change"]["interest_down"] > 0


@pytest.mark.full
def test_term_tariff(folder, seeds):
    (premiums, reserves), _ = follow("tasks/term-tariff", folder)
    # The net premium of a man of 40, with deaths spread evenly over each year and premiums monthly in advance.
    q = 0.7 * 1.2 * seeds.dav2008t.query("40 <= age < 60")["qx_m"].to_numpy()
    alive, months = np.r_[1, np.cumprod(1 - q)], np.arange(240) / 12
    claims = 150_000 * -np.diff(alive) @ 1.02 ** -np.arange(1, 21)
    annuity = np.interp(months, np.arange(21), alive) @ 1.02**-months / 12
    premiums = premiums.set_index(["sex", "age"])
    assert premiums.loc[("M", 40), "net_premium"] == pytest.approx(claims / annuity)
    assert (premiums["gross_premium"] < premiums["net_premium"]).to_dict()["M", 50]  # as the page says
    assert reserves.dropna()["policy_id"].tolist() == ["T1", "T2", "T3"]


@pytest.mark.full
def test_yearly_approval(folder):
    ages = np.arange(60, 100)
    for year, level in (2023, 1.0), (2024, 0.95):
        deaths = np.random.default_rng(1).poisson(level * 5000 * 0.008 * np.exp(0.1 * (ages - 60)))
        rows = pd.DataFrame({"sex": "M", "age": ages, "deaths": deaths, "exposure": 5000})
        rows.to_csv(folder / f"experience_{year}.csv", index=False)
    (folder / "annuitants.csv").write_text("policy_id,birth_date,sex,amount\nA,1955-01-01,M,1000\n")
    (before, after, approvals), _ = follow("tasks/yearly-approval", folder)
    assert (before["version"].item(), after["version"].item()) == (1, 2)
    assert after["reserve"].item() > before["reserve"].item()
    assert approvals["reason"].tolist() == ["first table", "yearly review"]


@pytest.mark.full
def test_dbt_project(folder):
    (folder / "mortality").symlink_to(ROOT)
    project = folder / "insurer"
    (project / "models").mkdir(parents=True)
    shutil.copy(ROOT / "tests" / "consumer" / "profiles.yml", project)
    (project / "dbt_project.yml").write_text(
        "name: insurer\nprofile: insurer\nflags: {send_anonymous_usage_stats: false}\n"
    )
    (project / "models" / "sources.yml").write_text("sources: [{name: admin, tables: [{name: contracts}]}]\n")
    contracts(folder)
    with duckdb.connect(project / "insurer.duckdb") as connection:
        connection.execute("""
            create schema admin;
            create table admin.contracts as
            select number: policy_id, born: birth_date, sex, started: entry_date, ended: exit_date, state: status
            from 'contracts.csv'""")
    follow("tasks/dbt-project", project)
    with duckdb.connect(project / "insurer.duckdb", read_only=True) as connection:
        rates = dict(connection.sql("from actuarial.death_rates").fetchall())
        ((factor,),) = connection.sql("from actuarial.annuity_factors").fetchall()
    assert rates["M"] > rates["F"] > 0
    # The contracts were simulated from the standard table.
    standard = mortality.table("dav2004r_second_aggregate").annuity(sex="F", age=65, year=2025, interest=0.02)
    assert factor == pytest.approx(standard, rel=0.02)
    assert (project / "report.html").exists()
