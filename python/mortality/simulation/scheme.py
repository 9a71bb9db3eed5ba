"""A simulated pension scheme, as its extracts of two successive years, for the example and the benchmark."""

import numpy as np
import pandas as pd

from mortality.tables.table import Table

INCREASES = {"Pre97Pension": 0.0, "Post97Pension": 0.032, "Post05Pension": 0.025}
"""What each tranche in payment really rose by between the two extracts."""
REVALUATION = 0.032
YEARS_OBSERVED = 5


def simulate_scheme(members: int, year: int, table: Table, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The extracts of 1 January of the year before `year`, and of 1 January of `year`.

    The later one also lists those who have died in the last five years, by the rates of `table`. Most of them leave a
    spouse, who has a row of their own. A few deferred members transfer out.
    """
    random = np.random.default_rng(seed)
    today, before, first = (np.datetime64(f"{year - back}-01-01") for back in (0, 1, YEARS_OBSERVED))
    born = today - np.rint(365.25 * random.triangular(42, 70, 98, members)).astype(np.int64)
    sex = random.choice(["M", "F"], members, p=[0.6, 0.4])
    retires = (born.astype("datetime64[M]") + 12 * random.choice([60, 62, 65], members) + 1).astype("datetime64[D]")
    died = np.full(members, np.datetime64("NaT", "D"))
    for back in range(1, YEARS_OBSERVED + 1):
        start = np.datetime64(f"{year - back}-01-01")
        ages = ((start - born).astype(int) / 365.25 + 0.5).astype(np.int64)
        q = np.where(sex == "M", *(table.lookup(one, ages, year - back) for one in "MF"))
        died = np.where(random.random(members) < q, start + random.integers(0, 365, members), died)
    leaves = np.isnat(died) & (retires > today) & (random.random(members) < 0.02)
    parts = random.lognormal(8.6, 0.7, (members, 1)) * random.dirichlet([2, 2, 1], members)
    rows = pd.DataFrame(parts, columns=list(INCREASES)).assign(
        MemberNo="SIM" + pd.Series(np.arange(1, members + 1)).astype(str),
        DOB=born,
        Sex=sex,
        Joined=first,
        PensionStart=retires,
        Ended=np.where(leaves, before + random.integers(1, 365, members), died),
        Status=np.where(leaves, "transferred out", "deceased"),
        is_dependant=False,
    )
    widowed = rows[~np.isnat(died) & (random.random(members) < 0.75)]
    spouses = widowed.assign(
        **{name: widowed[name] / 2 for name in INCREASES},
        MemberNo=widowed["MemberNo"] + "S",
        DOB=widowed["DOB"] + pd.to_timedelta(np.where(widowed["Sex"] == "M", 1100, -1100), "D"),
        Sex=widowed["Sex"].map({"M": "F", "F": "M"}),
        Joined=widowed["Ended"],
        PensionStart=widowed["Ended"] + pd.offsets.MonthBegin(),
        Ended=widowed["Ended"].where(widowed["Ended"].isna()),
        is_dependant=True,
    )
    rows = pd.concat([rows, spouses], ignore_index=True)
    in_force = (rows["Joined"] <= before) & ~(rows["Ended"] <= before)
    risen = {
        name: rows[name] * (1 + np.where(rows["PensionStart"] < before + 90, rate, REVALUATION))
        for name, rate in INCREASES.items()
    }
    return _extract(rows[in_force], before), _extract(rows.assign(**risen), today)


def _extract(rows: pd.DataFrame, day: np.datetime64) -> pd.DataFrame:
    has_ended, is_paid = rows["Ended"] <= day, (rows["PensionStart"] <= day) | rows["is_dependant"]
    status = np.select(
        [has_ended, rows["is_dependant"], is_paid], [rows["Status"], "dependant", "pensioner"], "deferred"
    )
    shown = rows.assign(
        PensionStart=rows["PensionStart"].where(is_paid & ~(rows["Ended"] < rows["PensionStart"])),
        Ended=rows["Ended"].where(has_ended),
        Status=status,
    )
    names = ["MemberNo", "DOB", "Sex", "Status", "Joined", "PensionStart", "Ended", *INCREASES]
    return shown[names].round(dict.fromkeys(INCREASES, 2))
