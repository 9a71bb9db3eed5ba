import os
from types import SimpleNamespace

import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import settings

from harness import ROOT, Built, build

os.environ["XDG_CACHE_HOME"] = str(ROOT / "target" / "tests")  # where builds share dbt's parse of the project
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"a skip is a failure in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def seeds():
    """The published figures, for expected values."""
    names = "dav2004r_base", "dav2004r_trend", "dav2008t"
    base, trend, dav2008t = (pd.read_csv(ROOT / "seeds" / f"seed_mortality__{name}.csv") for name in names)
    return SimpleNamespace(base=base, trend=trend, dav2008t=dav2008t)


def shared_build(tmp_path_factory, worker_id, name, make):
    """A build that is made once for all workers. Read it; never change it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / name
    printed = folder / "printed.txt"
    with FileLock(folder.with_suffix(".lock")):
        if not printed.exists():
            printed.write_text(make(folder).printed)
    return Built(folder / "out", printed=printed.read_text())


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id):
    study = ROOT / "examples" / "demo" / "study.yml"
    return shared_build(tmp_path_factory, worker_id, "demo", lambda folder: build(folder, study))


@pytest.fixture(scope="session")
def odd(tmp_path_factory, worker_id):
    """A second version of a table with an awkward name, and no other stage."""
    name = '</script><img src=x onerror="alert(1)"><b>{{ 7 * 7 }}'

    def make(folder):
        build(folder, {"tables": {name: {"base": "dav2008t"}}}, select="+mortality__table_versions")
        scaled = {"base": "dav2008t", "steps": [{"scale": {"factor": 0.9}}]}
        return build(folder, {"name": name, "tables": {name: scaled}})

    return shared_build(tmp_path_factory, worker_id, "odd", make)
