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


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id):
    """The demo, built once for all workers. Read it; never change it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "demo"
    printed = folder / "printed.txt"
    with FileLock(folder.with_suffix(".lock")):
        if not printed.exists():
            text = build(folder, ROOT / "examples" / "demo" / "study.yml").printed
            printed.write_text(text)
    return Built(folder / "out", printed=printed.read_text())
