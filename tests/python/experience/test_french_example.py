"""A real insurer's million rows, from the raw file to an annuity."""

import shutil

import numpy as np
import pandas as pd
import pytest

from harness import ROOT, build, reference

pytestmark = pytest.mark.full

FILE = "data/lives/freptfpermdis.csv.gz"


@pytest.fixture(scope="module")
def french(tmp_path_factory):
    folder = tmp_path_factory.mktemp("french")
    shutil.copy(reference(FILE), folder)
    shutil.copy(ROOT / "examples" / "french_disability" / "study.yml", folder)
    return build(folder, folder / "study.yml")


def test_the_known_dirt_is_found(french):
    rules = dict(french.rows("select rule, count(*) from mortality__rejected_records group by rule"))
    assert (rules["duplicate"], rules["exit_before_entry"]) == (5703, 4)
    assert french.rows("select read from mortality__reconciliation where input = 'policies' order by 1") == [
        (9999,),
        (1048575,),
    ]


def test_exposure_and_deaths_equal_a_separate_calculation(french):
    rows = pd.read_csv(reference(FILE))
    rejected = french.query("select record_number from mortality__rejected_records")["record_number"]
    day = {
        name: rows[name].fillna("9999-12-31").to_numpy(str).astype("datetime64[D]").astype(int)
        for name in ("EntryDate", "ExitDate")
    }
    rows = rows.assign(life=rows.groupby(["PolicyID", "BirthDate", "Gender"]).ngroup(), **day).sort_values(
        ["life", "EntryDate"]
    )
    first, last = np.array(["2002-01-01", "2008-12-31"], dtype="datetime64[D]").astype(int)
    distinct = rows.drop_duplicates()
    unmerged = distinct["ExitDate"].clip(upper=last) - distinct["EntryDate"].clip(lower=first) + 1
    assert round(unmerged.clip(lower=0).sum() / 365.25) == 3_717_307  # the figure that comes with the data
    rows = rows.drop(rejected - 1)
    death = rows["ExitDate"].where(rows["ExitStatus"] == "deceased").groupby(rows["life"]).transform("min")
    end = np.fmin(rows["ExitDate"], death).clip(upper=last)
    covered = end.groupby(rows["life"]).cummax().groupby(rows["life"]).shift()
    days = (end - np.fmax(rows["EntryDate"].clip(lower=first), covered + 1) + 1).clip(lower=0).sum()
    deaths = rows["life"][death.between(first, last)].nunique()
    assert french.rows("select sum(exposure_days), sum(deaths) from mortality__exposure") == [(days, deaths)]


def test_the_annuity_rests_on_the_published_table(french):
    query = "select qx from mortality__table_rates where table_name = 'best_estimate' and sex = 'M'"
    alive = np.cumprod([1, *(1 - french.query(query + " and age between 45 and 63 order by age")["qx"])])
    version, value = french.rows("select version, present_value from mortality__annuity_values where sex = 'M'")[0]
    assert (version, value) == (1, pytest.approx(alive @ 1.02 ** -np.arange(20)))
