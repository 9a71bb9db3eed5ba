"""The valuation of a simulated pension scheme, beside release 2's of its realistic book of as many contracts.

    python benchmarks/pensions.py --release-2 FOLDER [--members N]

FOLDER holds the source of release 2. Each figure is a whole build up to mortality__contract_reserves on one table,
less the same build of 100 rows, which is dbt's overhead. The members have three tranches and assumed spouses.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from mortality.simulation.book import simulate_book
from mortality.simulation.scheme import simulate_scheme
from mortality.sources.dav import built_in

TABLE = "dav2004r_second_aggregate"
EXAMPLE = yaml.safe_load((Path(__file__).parents[1] / "examples" / "pensions" / "study.yml").read_text())
TERMS = {"date": "2025-01-01", "tables": [TABLE], "interest": 0.03, "uncertainty": False}


def build(rows: pd.DataFrame, study: dict[str, Any], source: Path | None = None) -> tuple[float, float]:
    """The CPU seconds of one build, and its peak memory in GB. Linux reports no less than this process holds."""
    with tempfile.TemporaryDirectory() as folder:
        rows.to_parquet(Path(folder, "book.parquet"))
        Path(folder, "study.yml").write_text(yaml.safe_dump(study))
        command = str(Path(sys.executable).with_name("mortality"))
        arguments = [command, "build", f"{folder}/study.yml", "--out", folder, "--quiet"]
        environment = os.environ | ({"PYTHONPATH": str(source / "python")} if source else {})
        process = os.posix_spawn(command, [*arguments, "--select", "+mortality__contract_reserves"], environment)
        _, status, usage = os.wait4(process, 0)
    if status:
        sys.exit("The build failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9


def scheme(members: int, sensitivities: bool) -> tuple[float, float]:
    columns = {"policy_id": "MemberNo", "birth_date": "DOB", "payment_start_date": "PensionStart"}
    portfolio = EXAMPLE["inputs"]["portfolio"] | {"file": "book.parquet", "columns": columns}
    example = EXAMPLE["valuations"]["last_year"]
    terms = {key: example[key] for key in ("inflation", "frequency", "start_age", "reversion")}
    terms |= {"second_life": example["second_life"] | {"table": None}, "sensitivities": sensitivities}
    study = {"inputs": {"portfolio": portfolio}, "increases": EXAMPLE["increases"], "valuations": {"v": TERMS | terms}}
    rows = simulate_scheme(members, 2026, built_in(TABLE, 2160), seed=1)[0]
    return build(rows.drop(columns=["Joined", "Ended"]), study)


def release_2(contracts: int, source: Path) -> tuple[float, float]:
    study = {"inputs": {"portfolio": {"file": "book.parquet"}}, "valuations": {"v": TERMS}}
    return build(simulate_book(contracts, 2025, seed=1), study, source)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release-2", type=Path, required=True)
    parser.add_argument("--members", type=int, default=1_000_000)
    options = parser.parse_args()
    # The first build also parses the project.
    overhead, count = min(scheme(100, False)[0] for _ in range(2)), options.members
    seconds = {}
    for name, size, sensitivities in ("alone", count, False), ("all", count, True), ("tenth", count // 10, False):
        total, memory = scheme(size, sensitivities)
        seconds[name] = total - overhead
        print(
            f"{size:,} members{' with sensitivities' * sensitivities}: {seconds[name]:.1f} s, {memory:.2f} GB",
            flush=True,
        )
    total, memory = release_2(count, options.release_2)
    earlier = total - release_2(100, options.release_2)[0]
    print(f"Release 2, {count:,} contracts: {earlier:.1f} s, {memory:.2f} GB")
    print(f"The scheme takes {seconds['alone'] / earlier:.2f} times as long as release 2's book (at most 3).")
    print(f"With sensitivities it takes {seconds['all'] / seconds['alone']:.2f} times as long (at most 2).")
    print(f"Ten times the members take {seconds['alone'] / seconds['tenth']:.1f} times as long (at most 10).")
