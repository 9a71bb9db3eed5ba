"""examples/term_assurance, whose book is large enough to be valued in cells."""

import runpy
import shutil

import duckdb
import numpy as np
import pandas as pd
import pytest
import yaml

from assurances.by_hand import flows
from harness import ROOT, build
from mortality.stages.explain import explain

pytestmark = pytest.mark.full


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = shutil.copytree(ROOT / "examples" / "term_assurance", tmp_path_factory.mktemp("term") / "example")
    runpy.run_path(str(folder / "simulate.py"))
    return build(folder, folder / "study.yml")


def test_it_recovers_the_simulated_mortality_and_lapses(built):
    ratio = "select lower, upper from mortality__actual_expected where dimensions = 'total' and basis = 'lives'"
    ((lower, upper),) = built.rows(ratio)
    assert lower < 0.7 < upper
    rates = built.query("from int_mortality__measured_lapses where decrement = 'lapse' order by time")
    assert rates["independent_rate"][:4].tolist() == pytest.approx([0.1, 0.07, 0.04, 0.04], abs=0.005)


def test_reserves_from_cells_are_close_to_those_on_each_policys_own_dates(built):
    product = yaml.safe_load((built.out.parent / "study.yml").read_text())["products"]["level_term"]
    lapses = built.rows("select time, independent_rate from int_mortality__measured_lapses where decrement = 'lapse'")
    rates = (
        built.query("from mortality__table_rates where table_name = 'pricing'")
        .set_index(["sex", "age"])["qx"]
        .to_dict()
    )
    found = built.query(
        "select record_number - 1 as row, reserve from mortality__contract_reserves "
        "where table_name = 'pricing' and reserve is not null order by record_number limit 200"
    )
    policies = pd.read_csv(built.out.parent / "policies.csv", parse_dates=["birth_date", "start_date"]).iloc[
        found["row"]
    ]

    def time(day):
        return day.year + (day.month - 1) / 12 + (day.day - 1) / 372

    expected = [
        flows(
            product | {"term": one.term, "lapses": dict(lapses)},
            lambda age, _, sex=one.sex: rates[sex, age],
            time(one.start_date) - time(one.birth_date),
            time(pd.Timestamp("2024-12-31")) - time(one.start_date),
            *(one.sum_assured, one.premium, 0.03),
        )
        for one in policies.itertuples()
    ]
    parts = pd.DataFrame(expected)
    errors = found["reserve"] - parts.sum(axis=1)
    shares = np.abs(errors / policies["sum_assured"].to_numpy())
    # The worst policy is right on its own dates, so the difference is that of the interpolation alone.
    with duckdb.connect(built.database, read_only=True) as connection:
        worst = explain(connection, str(policies["policy_id"].iloc[shares.idxmax()]), "year_end", "pricing")
    assert worst.total == pytest.approx(parts.sum(axis=1)[shares.idxmax()], rel=1e-8)
    # These are the bounds that docs/validation/assurances.md states.
    assert shares.max() < 5e-4
    assert abs(errors.sum()) < 5e-4 * parts["claims"].sum()


def test_the_movement_is_explained_and_experience_is_as_assumed(built):
    items = dict(built.rows("select item, amount from mortality__reserve_movement"))
    total = "select reserve from mortality__reserves where (dimension, valuation, table_name) = ('total', ?, ?)"
    assert items["closing"] == pytest.approx(built.value(total, "year_end", "best_estimate"))
    assert abs(items["unexplained"]) < 1e-4 * abs(items["closing"])
    assert max(abs(items["deaths"]), abs(items["other_exits"])) < 0.05 * abs(items["payments"])
