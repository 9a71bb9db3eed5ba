"""Local Spark, on loopback, against DuckDB."""

import shutil

import numpy as np
import pandas as pd
import pytest

from harness import ROOT, build

pytestmark = pytest.mark.full

ODD = "it's ${x} \\ {{ odd }}"
EXACT = (
    "exposure_detail crude_rates reconciliation rejected_records column_profile file_differences table_rates warnings"
)
CLOSE = "contract_reserves reserves unvalued_contracts cash_flows accounting_totals"


def study(policies):
    return {
        "inputs": {
            "policies": {**policies, "segments": [ODD], "columns": {ODD: "channel"}},
            "claims": {"file": "claims.csv"},
            "portfolio": {"file": "portfolio.csv", "segments": ["scheme"]},
        },
        "window": {"start": "2005-03-15", "end": "2012-02-29"},
        "exposure": {"duration_from": "payment", "amount_bands": [2000]},
        "controls": {"accounts": {ODD: {"input": "claims", "measure": "rows", "booked": 200}}},
        "graduations": {"smooth": {"method": "whittaker", "ages": [60, 90], "smoothing": 100, "sexes": ["U"]}},
        "tables": {"own": {"base": "smooth"}},
        "valuations": {ODD: {"date": "2015-01-31", "tables": ["dav2004r_first_select", "own"], "interest": 0.02}},
    }


@pytest.fixture(scope="module")
def both(demo, tmp_path_factory):
    """The contracts are a table in Spark; the claims and the portfolio are files. Some people hold two contracts."""
    folders = [tmp_path_factory.mktemp(engine) for engine in ("duckdb", "spark")]
    contracts = pd.read_parquet(next(demo.out.glob(".work/simulated_*.parquet"))).sample(15_000, random_state=1)
    second = (
        contracts.dropna(subset="birth_date")
        .head(500)
        .assign(policy_id=lambda rows: rows["policy_id"] + "b", amount=77.7)
    )
    contracts = pd.concat([contracts, second]).assign(person_id=lambda rows: rows["policy_id"].str[:10])
    dates = [name for name in contracts if name.endswith("_date")]
    contracts[dates] = contracts[dates].astype("date32[pyarrow]")
    dead = contracts[contracts["status"] == "death"].head(200)
    claims = pd.DataFrame(
        {"policy_id": dead["policy_id"], "death_date": pd.to_datetime(dead["exit_date"]) - pd.Timedelta(days=3)}
    )
    for folder in folders:
        contracts.to_parquet(folder / "contracts.parquet", index=False)
        claims.to_csv(folder / "claims.csv", index=False)
        shutil.copy(ROOT / "examples" / "demo" / "portfolio.csv", folder)
    on_spark = study({"spark": f"parquet.`{folders[1] / 'contracts.parquet'}`"})
    return build(folders[0], study({"file": "contracts.parquet"})), build(folders[1], on_spark)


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


def test_the_rows_never_reached_duckdb(both):
    listing = "select count(*) from information_schema.tables where table_name = 'int_mortality__periods'"
    assert np.array_equal([built.value(listing) for built in both], [1, 0])
    assert (both[1].out / "report.html").is_file()
