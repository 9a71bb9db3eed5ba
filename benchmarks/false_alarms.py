"""How often a clean study raises a finding of severity `decide`.

    python benchmarks/false_alarms.py [STUDIES [FIRST]]

Each study is a seeded draw of simulated contracts as a CSV file, taken through a real build: the checks of the records,
actual over expected against the true table, a graduation with its defaults, old ages, improvement and a reserve.
"""

import sys
from collections import Counter
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np

from mortality.cli.main import main as command
from mortality.simulation.contracts import Simulation
from mortality.sources.dav import built_in
from mortality.study.yaml_text import dump_yaml

TRUTH = "dav2004r_second_aggregate"
TREND = {"dav2004r": {"order": "second"}}


def write_study(folder: Path, seed: int) -> Path:
    draw = np.random.default_rng(seed)
    first = int(draw.integers(2005, 2015))
    start, end = date(first, 1, 1), date(first + int(draw.integers(4, 10)), 12, 31)
    count, youngest = int(np.exp(draw.uniform(np.log(4000), np.log(40_000)))), int(draw.integers(50, 66))
    simulation = Simulation(contracts=count, entry_ages=(youngest, 85), seed=seed)
    simulation.contracts_in(built_in(TRUTH, end.year), start, end).to_csv(folder / "contracts.csv", index=False)
    steps = [
        {"young_ages": {"reference": TRUTH}},
        {"old_ages": {"fit_ages": [80, 90], "test_ages": [91, 95], "fit_to": "deaths"}},
        {"close": {"age": 121}},
        {"improve": TREND},
    ]
    study = {
        "inputs": {
            "policies": {"file": "contracts.csv", "segments": ["channel"]},
            "portfolio": {"file": "contracts.csv"},
        },
        "window": {"start": start, "end": end},
        "actual_expected": {"tables": [TRUTH]},
        "graduations": {"smooth": {"method": "whittaker", "sexes": ["M", "F"]}},
        "tables": {"own": {"base": "smooth", "steps": steps}},
        "valuations": {
            "book": {"date": date(end.year + 1, 1, 1), "tables": ["own"], "interest": 0.02, "uncertainty": False}
        },
    }
    (folder / "study.yml").write_text(dump_yaml(study), encoding="utf-8")
    return folder / "study.yml"


def main(studies: int = 100, first: int = 1) -> int:
    codes, alarms = Counter[str](), 0
    with TemporaryDirectory() as name:
        folder = Path(name)
        for seed in range(first, first + studies):
            arguments = [
                "build",
                str(write_study(folder, seed)),
                "--out",
                name,
                "--quiet",
                "--select",
                "+int_mortality__judged_findings",
            ]
            found = [("stopped", "")]
            if command(arguments) == 0:
                with duckdb.connect(folder / "mortality.duckdb", read_only=True) as connection:
                    rows = "select unnest(warnings, max_depth := 2) from int_mortality__judged_findings"
                    found = connection.sql(f"select code, message from ({rows}) where severity = 'decide'").fetchall()
            alarms += bool(found)
            codes.update({code for code, _ in found})
            print(seed, *(f"{code}: {message}" for code, message in found), flush=True)
    print(f"{alarms} of {studies} studies raise a decision or stop: {dict(codes)}")
    return int(alarms > studies / 20)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
