"""HMD files, Destatis exports and the SOA's tables as the population input."""

import pandas as pd
import pytest
from pymort import MortXML

from harness import reference

HEAD = "Land, {} (period 1x1), \tLast modified: 17 Dec 2018\n\n  Year  Age  Female  Male  Total\n"


def cells(read, **settings):
    rows = read.connection.sql(read.plan(name="population", **settings).sql).df()
    assert rows["unreadable"].isna().all()
    return rows.set_index(["population", "sex", "year", "age"]).sort_index()


def test_the_open_age_a_missing_value_and_a_border_change(read):
    read.write(HEAD.format("Death rates") + "1959- 0 0.1 0.1 0.1\n1959+ 0 0.2 0.2 0.2\n2000 110+ . 0.5 0.5\n")
    rates = cells(read, file="data.csv")["mx"]
    assert pd.isna(rates["Land", "F", 2000, 110])
    assert rates["Land", "M", 2000, 110] == 0.5
    assert rates["Land", "M", 1959, 0] == 0.2
    assert rates["Land before the border change of 1959", "M", 1959, 0] == 0.1


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([HEAD.format("Deaths") + "2000 0 1 1 2"], "alone give no rate"),
        ([HEAD.format("Death rates").replace("period", "cohort") + "2000 0 1 1 2"], "only period"),
        ([HEAD.format("Death rates") + "2000 1-4 1 1 2"], "line 4: expected a single year and age"),
        ([HEAD.format("Death rates") + "2000 1 1 1"], "line 4: expected 5 values"),
        ([HEAD.format("Death rates") + f"2000 1 1 1 {total}" for total in (1, 2)], "two files give"),
    ],
)
def test_what_would_mislead_is_refused(read, files, message):
    for number, text in enumerate(files):
        read.write(text, f"{number}.txt")
    assert message in read.error(name="population", file="*.txt")


@pytest.mark.parametrize("code", ["DEUTW", "DEUTNP"])
def test_hmd_files_agree_with_a_tidy_copy(read, code):
    ours = cells(read, file=str(reference(f"data/population/hmd/{code}/*.txt")))
    tidy = pd.read_csv(reference("data/population/hmd_deaths_exposures.csv.gz")).query("population == @code")
    tidy = tidy.set_index(["population", "sex", "year", "age"]).dropna()
    assert len(tidy) > 6000
    for column in ("deaths", "exposure"):
        assert ours[column][tidy.index].to_numpy() == pytest.approx(tidy[column].to_numpy(), abs=0.0051)


def test_an_hmd_life_table(read):
    rows = cells(read, file=str(reference("data/population/hmd/USA/mltper_1x1.txt")))
    assert len(rows) == 89 * 111
    assert rows.loc[("USA", "M", 1933, 0), ["mx", "qx"]].tolist() == [0.06818, 0.06486]


def test_both_layouts_of_destatis_agree(read):
    wide, long = (
        cells(read, file=str(reference(f"data/population/destatis/12621-0001_{name}.csv")))["qx"]
        for name in ("2022-2024", "qx_series")
    )
    assert len(wide) == 2 * 101
    assert (wide["Germany", "M", 2023, 0], wide["Germany", "F", 2023, 1]) == (0.00338118, 0.00022229)
    assert long["Germany", "M", 1992, 0] == 0.00698929
    assert long[wide.index].equals(wide)


@pytest.mark.filterwarnings("ignore")  # pymort uses deprecated calls
def test_soa_tables_agree_with_pymort(read):
    ours = cells(read, soa={"F": 1502}, notional_exposure=1e5)["qx"].droplevel([0, 1]).swaplevel().sort_index()
    theirs = MortXML.from_id(1502).Tables[0].Values["vals"]
    assert ours.index.tolist() == theirs.index.tolist()
    assert ours.tolist() == theirs.tolist()
    assert "no rates by age and calendar year" in read.error(name="population", soa={"M": 835})
    assert "Swap the ids" in read.error(name="population", soa={"M": 1502})
