"""Builds into one folder. What can be reused is, and whatever changed is computed again."""

import duckdb
import pandas as pd
import pytest

from harness import build

pytestmark = pytest.mark.full

TOTALS = "select sum(exposure_days), sum(deaths) from mortality__exposure"
STUDY = {"window": {"start": "2021-01-01", "end": "2021-12-31"}}


def contracts(exit_date):
    """One life in force all year, and one that dies."""
    rows = pd.DataFrame(
        [
            ("1", "1950-05-05", "M", "2020-01-01", None, "active"),
            ("2", "1940-05-05", "F", "2020-01-01", exit_date, "death"),
        ],
        columns=["policy_id", "birth_date", "sex", "entry_date", "exit_date", "status"],
    )
    return rows.assign(**{name: pd.to_datetime(rows[name]).dt.date for name in rows if name.endswith("_date")})


def save(folder, kind, rows):
    """Always under the same name. Gives the input's settings."""
    if kind == "relation":
        (folder / "out").mkdir(exist_ok=True)
        with duckdb.connect(folder / "out" / "mortality.duckdb") as connection:
            connection.execute("drop table if exists given")
            connection.from_df(rows).create("given")
        return {"relation": "given"}
    getattr(rows, f"to_{kind}")(folder / f"given.{kind}", index=False)
    return {"file": f"given.{kind}"}


def run(folder, *flags, **study):
    """The totals, and whether the exposure was reused."""
    built = build(folder, STUDY | study, *flags, select="+mortality__exposure")
    log = (built.out / ".work" / "logs" / "dbt.log").read_text("utf-8")
    return built.rows(TOTALS)[0], "REUSED" in log.rpartition("main.mortality__exposure ")[2].splitlines()[0]


@pytest.mark.parametrize("kind", ["csv", "parquet", "relation"])
def test_contracts_that_change_in_place_are_counted_again(tmp_path, kind):
    for exit_date, days in ("2021-01-10", 375), ("2021-01-20", 385):
        inputs = {"policies": save(tmp_path, kind, contracts(exit_date))}
        assert run(tmp_path, inputs=inputs) == ((days, 1), False)


def test_grouped_experience_that_changes_in_place_is_counted_again(tmp_path):
    for deaths in 3, 4:
        inputs = {"experience": save(tmp_path, "csv", pd.DataFrame([{"age": 70, "deaths": deaths, "exposure": 400}]))}
        assert run(tmp_path, inputs=inputs) == ((146_100, deaths), False)


def test_only_what_bears_on_the_exposure_computes_it_again(tmp_path):
    inputs = {"policies": save(tmp_path, "csv", contracts("2021-01-10"))}
    run(tmp_path, inputs=inputs, graduations={"smooth": {"method": "whittaker"}})
    assert run(tmp_path, inputs=inputs, graduations={"smooth": {"method": "makeham"}}) == ((375, 1), True)
    assert run(tmp_path, "--full-refresh", inputs=inputs) == ((375, 1), False)
    build(tmp_path, STUDY | {"inputs": inputs}, "--full-refresh", select="int_mortality__copied_policies")
    assert run(tmp_path, inputs=inputs) == ((375, 1), True)  # the rows are counted again, and give the same cells
    (tmp_path / "claims.csv").write_text("policy_id,death_date\n2,2021-01-05\n")
    inputs["claims"] = {"file": "claims.csv"}
    assert run(tmp_path, inputs=inputs) == ((370, 1), False)
    assert run(tmp_path, inputs=inputs, window={"start": "2021-01-06", "end": "2021-12-31"}) == ((360, 0), False)
