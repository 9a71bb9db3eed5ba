"""Records that give ages and follow-up time."""

import numpy as np
import pandas as pd
import pytest

from harness import build, reference

COUPLE = [
    {"entry": f"EntryAge{sex}", "follow_up": "AnnuityExpiredM", "time_to_death": f"DeathTime{sex}", "sex": sex}
    for sex in "MF"
]


def test_channing_house_by_age(tmp_path):
    file = reference("data/lives/channing.csv")
    policies = {"ages": {"entry": "entry", "exit": "exit", "unit": "months"}, "columns": {"status": "cens"}}
    study = {"inputs": {"policies": {"file": str(file), "death_values": [1], **policies}}}
    built = build(tmp_path, study, select="+mortality__exposure +mortality__rejected_records")
    ours = built.query(
        "select age, sum(exposure_years) as years, sum(deaths) as deaths from mortality__exposure group by 1 order by 1"
    )

    lives = pd.read_csv(file).query("exit >= entry")
    start, end, ages = lives["entry"].to_numpy() / 12, lives["exit"].to_numpy() / 12, ours["age"].to_numpy()[:, None]
    years = (np.minimum(end, ages + 1) - np.maximum(start, ages)).clip(0).sum(axis=1)
    deaths = ((np.ceil(end) - 1 == ages) * lives["cens"].to_numpy()).sum(axis=1)
    assert ours["deaths"].tolist() == deaths.tolist()
    assert deaths.sum() == 175
    # A year of age has 365 or 366 days, an entry or exit is rounded to a day, and a stay of no length has one.
    rounded = ((np.floor(start) == ages) * (0.5 + (start == end)) + 0.5 * (np.floor(end) == ages)).sum(axis=1)
    assert (abs(ours["years"] - years) * 365.25 <= 0.75 * years + rounded + 1e-6).all()
    assert built.rows("select rule from mortality__rejected_records") == [("exit_before_entry",)]


def test_both_lives_of_the_canadian_annuities(read):
    file = reference("data/lives/canlifins.csv")
    ours = read.connection.sql(
        "select sex, count(distinct policy_id), count(*) filter (status), sum(exit_date - entry_date + 1) / 365.2425"
        f" from ({read.plan(file=str(file), ages=COUPLE).sql}) where unreadable is null group by 1 order by 1 desc"
    ).fetchall()
    couples = pd.read_csv(file)
    for (sex, lives, deaths, years), expected in zip(ours, (1554, 572), strict=True):
        times = couples[f"DeathTime{sex}"].where(couples[f"IsDead{sex}"] == 1, couples["AnnuityExpiredM"])
        assert (lives, deaths) == (14889, expected)
        assert years == pytest.approx(times.sum(), rel=1e-4)


def test_edges(read):
    rows = read(
        "sex,a,b,status\nM,60,61,x\nM,60,61,x\nM,60,60,death\nM,60,,x\nM,60,1e9,x\n", ages={"entry": "a", "exit": "b"}
    )
    assert [(row["exit_date"] - row["entry_date"]).days + 1 for row in rows[:3]] == [366, 366, 1]
    assert rows[0]["policy_id"] != rows[1]["policy_id"]
    assert [row["unreadable"] for row in rows] == [None, None, None, "ages", "ages"]
