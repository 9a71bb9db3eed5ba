"""Small cases that other tools got wrong. Each is a segment, so that cases with one window share a build."""

import pandas as pd
import pytest

from harness import build

# window: {case: (contracts as (entry, exit, status), {duration: (days, deaths)})}
CASES = {
    ("2016-01-01", "2020-02-28"): {
        "leap day entry": ([("2016-02-29", "", "")], {1: (365, 0), 2: (365, 0), 3: (365, 0), 4: (366, 0)}),
        "entry and death on one day": ([("2016-07-04", "2016-07-04", "death")], {1: (1, 1)}),
        "death on the first day": ([("2015-06-01", "2016-01-01", "death")], {1: (1, 1)}),
    },
    ("2000-01-01", "2020-02-29"): {
        "window ends on a leap day": ([("2019-03-01", "", "")], {1: (366, 0)}),
        "death on the anniversary": ([("2000-01-01", "2001-01-01", "death")], {1: (366, 0), 2: (1, 1)}),
        "spells of 1451 and 328 days": (
            [("2010-01-03", "2012-07-24", ""), ("2011-06-16", "2013-12-23", ""), ("2015-02-07", "2015-12-31", "")],
            {1: (365 + 328, 0), 2: (365, 0), 3: (366, 0), 4: (1451 - 1096, 0)},
        ),
    },
    ("2020-01-01", "2021-12-10"): {
        "death after the window": ([("2021-01-01", "2021-12-20", "death")], {1: (344, 0)}),
        "death on the last day": ([("2021-01-01", "2021-12-10", "death")], {1: (344, 1)}),
        "entry before the window": ([("2019-03-10", "2020-03-10", "")], {1: (69, 0), 2: (1, 0)}),
        "exit before the window": ([("2019-03-10", "2019-12-31", "")], {}),
    },
}


@pytest.mark.parametrize("window", CASES)
def test_days_and_deaths_by_duration(tmp_path, window):
    rows = [
        (case, "1960-05-05", "F", *row, case) for case, (contracts, _) in CASES[window].items() for row in contracts
    ]
    columns = ["policy_id", "birth_date", "sex", "entry_date", "exit_date", "status", "case"]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "policies.csv", index=False)
    study = {
        "inputs": {"policies": {"file": "policies.csv", "segments": ["case"]}},
        "window": {"start": window[0], "end": window[1]},
    }
    built = build(tmp_path, study, select="+mortality__exposure_by_segment +mortality__crude_rates")
    query = "select duration, sum(exposure_days), sum(deaths) from mortality__exposure_by_segment"
    for case, (_, expected) in CASES[window].items():
        found = built.rows(query + ' where "case" = ? group by 1', case)
        assert {duration: (days, deaths) for duration, days, deaths in found} == expected, case
    assert built.value(
        "select bool_and(0 <= lower and lower <= qx and qx <= upper and upper <= 1) from mortality__crude_rates"
    )
