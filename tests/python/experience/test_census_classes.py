"""Members who change class between censuses, and the memory that such a build may take."""

import duckdb
import pytest
from dbt.adapters.duckdb.environments.local import DuckDBCursorWrapper

from harness import build

pytestmark = pytest.mark.full

CENSUSES = """policy_id,birth_date,sex,census_date,exit_date,status,state
A,1940-01-01,M,2016-12-31,,active,home
A,1940-01-01,M,2017-12-31,,active,care
A,1940-01-01,M,2018-12-31,2018-01-10,death,
B,1941-01-01,M,2016-12-31,,active,home
B,1941-01-01,M,2017-12-31,,active,home
B,1941-01-01,M,2018-12-31,,active,care
"""


def test_days_and_deaths_have_the_class_of_the_census_before(tmp_path, monkeypatch):
    limits, execute = [], DuckDBCursorWrapper.execute

    def note_limit(cursor, sql, bindings=None):
        if "int_mortality__periods__dbt_tmp" in sql:
            limits.append(execute(cursor, "select current_setting('memory_limit')").fetchone())
        return execute(cursor, sql, bindings)

    monkeypatch.setattr(DuckDBCursorWrapper, "execute", note_limit)
    monkeypatch.delenv("MORTALITY_MEMORY_LIMIT", raising=False)
    (tmp_path / "censuses.csv").write_text(CENSUSES)
    study = {
        "inputs": {"policies": {"file": "censuses.csv", "segments": ["state"]}},
        "window": {"start": "2017-01-01", "end": "2018-12-31"},
    }
    built = build(tmp_path, study, select="+int_mortality__periods")
    assert built.rows(
        "select segments ->> 'state', sum(last_day - first_day + 1), count(*) filter (ends_in_death) "
        "from int_mortality__periods group by all order by all"
    ) == [("care", 10, 1), ("home", 3 * 365, 0)]
    ((threads,),) = duckdb.sql("select current_setting('threads')").fetchall()
    with duckdb.connect(config={"memory_limit": f"{max(1000, 125 * threads)}MB"}) as limited:
        assert set(limits) == set(limited.sql("select current_setting('memory_limit')").fetchall())
