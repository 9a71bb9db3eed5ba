"""One build for the annuities, the portfolio, the changes between versions and the macros."""

import pandas as pd
import pytest

from harness import build
from mortality.simulation.book import simulate_book
from mortality.sources.dav import built_in
from mortality.tables.frames import to_frame
from mortality.versions.store import Store
from valuation.contracts import BAD, EDGES, GOOD, NEIGHBOURS, PERIOD, SELECT, TODAY


@pytest.fixture(scope="session")
def contracts():
    special = [{"policy_id": name, **GOOD, **changes} for name, changes in (BAD | EDGES | NEIGHBOURS).items()]
    simulated = simulate_book(25, 2025, seed=3)
    for column in "birth_date", "payment_start_date", "second_birth_date":
        simulated[column] = simulated[column].dt.strftime("%Y-%m-%d")
    return pd.concat([simulated, pd.DataFrame(special), simulated[:1]], ignore_index=True)


@pytest.fixture(scope="session")
def built(tmp_path_factory, contracts):
    """The table PERIOD has an earlier version, whose rates are those of DAV 2008 T."""
    folder = tmp_path_factory.mktemp("portfolio")
    contracts.to_csv(folder / "book.csv", index=False)
    rates = to_frame(built_in("dav2008t", 2100))
    recipe = {"base": {"name": "dav2008t"}, "steps": [{"scale": {"factor": 1.0}}]}
    store = Store(folder / "out" / "tables")
    with store.locked():
        store.add(PERIOD, 1, rates, 2008, {"recipe": recipe, "settings": {}, "inputs": {}})
    quotes = {"tables": ["dav2004r_first_select"], "year": 2005, "interest": 0.0275}
    study = {
        "tables": {PERIOD: recipe | {"steps": [{"scale": {"factor": 0.8}}]}},
        "version_changes": {"versions": {SELECT: [1, 7]}, "ages": [65]},
        "annuities": {
            "at_60": {**quotes, "ages": [30, 40, 60], "start_age": 60},
            "at_65": {**quotes, "ages": [35, 45], "start_age": 65},
        },
        "inputs": {"portfolio": {"file": "book.csv", "segments": ["scheme"]}},
        "valuations": {
            "april": {"date": TODAY, "tables": [SELECT, PERIOD], "interest": 0.03, "frequency": 12},
            "it's {{ a }} curve": {"date": TODAY, "tables": [PERIOD], "yield_curve": {1: 0.01, 20: 0.04}},
        },
    }
    return build(folder, study, select="+fqn:mortality.valuation")
