"""Builds on Spark against builds on DuckDB: on a standalone cluster, and in local mode. All of it is on loopback."""

import json
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from harness import ROOT, build
from mortality.core.errors import MortalityError
from warehouses.cluster import standalone_cluster

pytestmark = pytest.mark.full

ODD = "it's ${x} \\ {{ odd }}"
EXACT = (
    "exposure_detail crude_rates reconciliation rejected_records column_profile file_differences table_rates warnings"
)
FILES = "contracts.parquet", "claims.csv", "portfolio.csv"
CLOSE = "contract_reserves reserves unvalued_contracts cash_flows accounting_totals factor_estimates"


def study(policies):
    return {
        "inputs": {
            "policies": {
                **policies,
                "death_values": [1],
                "segments": [ODD],
                "columns": {ODD: "channel"},
                "amount_increases": 0.04,
            },
            "claims": {"file": "claims.csv"},
            "portfolio": {"file": "portfolio.csv", "segments": ["scheme"]},
        },
        "window": {"start": "2005-03-15", "end": "2012-02-29", "exclude_years": [2008]},
        "quality": {
            "exclude": [{"birth_date": ["1940-01-01", "1940-06-30"]}, {"segment": {ODD: ODD}}, {"age_above": 80}]
        },
        "factor_models": {"law": {"method": "gompertz", "factors": ["sex"], "held_out": "last_year"}},
        "exposure": {"duration_from": "payment", "amount_bands": [2000]},
        "controls": {"accounts": {ODD: {"input": "claims", "measure": "rows", "booked": 200}}},
        "graduations": {"smooth": {"method": "whittaker", "ages": [60, 90], "smoothing": 100, "sexes": ["U"]}},
        "tables": {"own": {"base": "smooth"}},
        "valuations": {ODD: {"date": "2015-01-31", "tables": ["dav2004r_first_select", "own"], "interest": 0.02}},
    }


@pytest.fixture(scope="module")
def cluster():
    with standalone_cluster() as running:
        yield running


@pytest.fixture(scope="module")
def on_duckdb(demo, tmp_path_factory):
    """Some people hold two contracts, in two classes. Some contracts expire, and a death has the status 1.0."""
    folder = tmp_path_factory.mktemp("duckdb")
    contracts = pd.read_parquet(next(demo.out.glob(".work/records/simulated_*.parquet"))).sample(15_000, random_state=1)
    second = (
        contracts.dropna(subset="birth_date")
        .head(500)
        .assign(policy_id=lambda rows: rows["policy_id"] + "b", amount=77.7, channel=[ODD, "other"] * 250)
    )
    contracts = pd.concat([contracts, second]).assign(person_id=lambda rows: rows["policy_id"].str[:10])
    contracts["term"] = np.where(np.arange(len(contracts)) % 9, 0, 12.5)
    dates = [name for name in contracts if name.endswith("_date")]
    contracts[dates] = contracts[dates].astype("date32[pyarrow]")
    dead = contracts[(contracts["status"] == "death") & (contracts["exit_date"] < date(2011, 6, 1))].head(200)
    claims = pd.DataFrame(
        {"policy_id": dead["policy_id"], "death_date": pd.to_datetime(dead["exit_date"]) - pd.Timedelta(days=3)}
    )
    claims["report_date"] = claims["death_date"] + pd.to_timedelta(np.arange(200) * 2, "D")
    contracts.assign(status=1.0 * (contracts["status"] == "death")).to_parquet(folder / FILES[0], index=False)
    claims.to_csv(folder / "claims.csv", index=False)
    shutil.copy(ROOT / "examples" / "demo" / "portfolio.csv", folder)
    return build(folder, study({"file": FILES[0]}))


@pytest.fixture(scope="module", params=["cluster", "local"])
def both(request, on_duckdb, tmp_path_factory):
    """On the cluster the contracts are a table in its storage. All else is files, which the driver hands over."""
    folder = tmp_path_factory.mktemp(request.param)
    for name in FILES:
        shutil.copy(on_duckdb.out.parent / name, folder)
    if request.param == "local":
        return on_duckdb, build(folder, study({"file": FILES[0]}), "--spark")
    cluster = request.getfixturevalue("cluster")
    table = shutil.move(folder / FILES[0], cluster.folder / "storage")
    (folder / "profiles.yml").write_text(json.dumps({"company": {"outputs": {"default": cluster.target()}}}))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DBT_PROFILES_DIR", str(folder))
        built = build(
            folder, study({"spark": f"parquet.`{table}`"}) | {"warehouses": {"spark": {"profile": "company"}}}
        )
    assert min(cluster.tasks_run()) > 0
    assert list(folder.rglob("part-*")) == []
    return on_duckdb, built


def results(both, model):
    frames = [built.query(f"from mortality__{model} order by all") for built in both]
    assert len(frames[0]) > 0
    return frames


@pytest.mark.parametrize("model", EXACT.split())
def test_every_cell_is_equal(both, model):
    pd.testing.assert_frame_equal(*results(both, model), check_exact=True)


@pytest.mark.parametrize("model", CLOSE.split())
def test_values_are_equal_up_to_the_order_of_sums(both, model):
    pd.testing.assert_frame_equal(*results(both, model), rtol=1e-12, atol=0)


def test_the_remedies_were_at_work(both):
    codes = set(both[1].query("from mortality__warnings")["code"])
    assert {"late_reports_allowed", "classes_overlap", "amounts_increased", "contracts_expire"} <= codes
    assert both[1].value("select count(distinct rule) from mortality__rejected_records where rule like 'excl%'") == 3


def test_the_rows_never_reached_duckdb(both):
    listing = "select count(*) from information_schema.tables where table_name = 'int_mortality__periods'"
    assert np.array_equal([built.value(listing) for built in both], [1, 0])
    assert (both[1].out / "report.html").is_file()
    assert both[1].value("select sum(deaths) from mortality__exposure") > 100


def test_a_cluster_needs_storage_outside_the_builds_folder(cluster, tmp_path, monkeypatch):
    from mortality.warehouses.spark import spark_session

    monkeypatch.chdir(tmp_path)
    target = cluster.target(**{"spark.sql.warehouse.dir": "spark-warehouse"})
    with pytest.raises(MortalityError, match="set spark.sql.warehouse.dir"), spark_session(target):
        pass
