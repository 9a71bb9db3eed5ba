"""The ranges in pyproject.toml."""

import os
import re
import subprocess
import sys
import tomllib

import duckdb
import pandas as pd
import pytest
from packaging.requirements import Requirement

from harness import ROOT

TEXT = (ROOT / "pyproject.toml").read_text("utf-8")
PROJECT = tomllib.loads(TEXT)["project"]
EXTRAS = PROJECT["optional-dependencies"]
RANGES = [*PROJECT["dependencies"], *EXTRAS["postgres"], *EXTRAS["spark"]]


def test_every_cap_has_its_reason_beside_it():
    capped = [text for text in RANGES if re.search("<|==|~=", text)]
    assert capped and [text for text in capped if not re.search(rf'"{re.escape(text)}".*# \w', TEXT)] == []


def test_the_exact_set_lies_within_the_ranges_and_others_fit_too():
    def on(python, lines):
        versions = {"python_version": python, "python_full_version": f"{python}.0"}
        required = map(Requirement, lines)
        return {one.name: one.specifier for one in required if not one.marker or one.marker.evaluate(versions)}

    for python in ("3.14", "3.11"):
        pins, ranges = on(python, (ROOT / "requirements.txt").read_text("utf-8").splitlines()), on(python, RANGES)
        assert [name for name, allowed in ranges.items() if str(pins[name]).removeprefix("==") not in allowed] == []
    others = {"duckdb": "1.5.6", "dbt-core": "1.11.15", "numpy": "2.2.6", "scipy": "1.15.3", "pyarrow": "21.0.0"}
    assert [name for name, version in others.items() if version not in ranges[name]] == []


@pytest.mark.full
def test_the_demo_gives_the_same_results_at_the_lowest_versions(demo, tmp_path):
    python, uv = tmp_path / "venv" / "bin" / "python", [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--python", sys.executable, tmp_path / "venv"], check=True)
    lowest = "--resolution", "lowest-direct", *PROJECT["dependencies"], *EXTRAS["postgres"]
    subprocess.run([*uv, "pip", "install", "--python", python, *lowest], check=True)
    script = (
        "import sys, mortality.warehouses.postgres_publishing, mortality.cli.main as c; sys.exit(c.main(sys.argv[1:]))"
    )
    done = subprocess.run(
        [python, "-c", script, "build", "--quiet", "--out", tmp_path / "out"],
        env=os.environ | {"PYTHONPATH": str(ROOT / "python")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    with duckdb.connect(tmp_path / "out" / "mortality.duckdb", read_only=True) as theirs:
        for model in "exposure", "table_rates", "annuity_values", "reserves":
            # lx follows from the rates, and piles up their rounding over a hundred ages.
            query = f"select columns(lambda name: name != 'lx') from mortality__{model} order by all"
            pd.testing.assert_frame_equal(theirs.sql(query).df(), demo.query(query), rtol=1e-7)
