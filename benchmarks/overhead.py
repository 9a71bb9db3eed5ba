"""What a build costs in CPU time, beside release 1.

    git worktree add ../release_1 COMMIT
    python benchmarks/overhead.py ../release_1 [loop] [tables] [book]

`loop` builds release 1's demo again: unchanged, with one setting of a graduation changed, and so under --watch.
`tables` builds fifty select generational tables, then fifty new versions of them. `book` values a million contracts.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import yaml
from exposure import Run, timed

from mortality.simulation.book import simulate_book
from mortality.sources.dav import built_in
from mortality.tables.frames import to_frame

ROOT = Path(__file__).parents[1]
COMMAND = sys.executable, "-c", "import sys; from mortality.cli.main import main; sys.exit(main())"


def environment(release: Path) -> dict[str, str]:
    """Both releases keep their bytecode, as they would once installed."""
    return {"PYTHONPATH": str(release / "python"), "PYTHONDONTWRITEBYTECODE": ""}


def build(release: Path, study: Path, *flags: str) -> Run:
    out = study.parent / ("ours" if release == ROOT else "theirs")
    return timed(*COMMAND, "build", study, "--out", out, "--quiet", *flags, **environment(release))


def show(work: str, ours: float, theirs: float, target: float, more: str = "") -> None:
    print(f"{work}: {ours:.1f} s against {theirs:.1f} s, ratio {ours / theirs:.2f} (target {target}){more}", flush=True)


def loop(first: Path, folder: Path) -> None:
    study = shutil.copytree(first / "examples" / "demo", folder / "demo") / "study.yml"
    text = study.read_text()

    def smooth_from(age: int) -> None:
        """The graduation that is chosen changes, and so three tables get new versions."""
        study.write_text(text.replace("ages: [60, 95]", f"ages: [{age}, 95]"))

    print(f"First build: {build(ROOT, study)}; release 1: {build(first, study)}", flush=True)
    show("Unchanged", build(ROOT, study).cpu, build(first, study).cpu, 0.1)
    study.write_text(text.replace("method: makeham}", "method: gompertz}"))
    show("A graduation that no table takes", build(ROOT, study).cpu, build(first, study).cpu, 0.5)
    smooth_from(61)
    theirs = build(first, study).cpu
    show("One setting changed", build(ROOT, study).cpu, theirs, 0.5)

    arguments = [*COMMAND, "build", study, "--out", study.parent / "ours", "--quiet", "--watch"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, env=os.environ | environment(ROOT)) as one:
        used = []
        for age in 62, 63, None:  # the first change warms the process
            next(line for line in one.stdout or [] if line.startswith("Watching"))
            ticks = Path(f"/proc/{one.pid}/stat").read_text().split()[13:15]
            used.append(sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"))
            smooth_from(age) if age else one.terminate()
    show("The same under --watch", used[2] - used[1], theirs, 0.25)


def tables(first: Path, folder: Path) -> None:
    study = folder / "tables.yml"
    for work, level in ("Fifty tables", 0.8), ("Fifty new versions", 0.9):
        steps = {f"t{n}": [{"scale": {"factor": level + n / 1000}}] for n in range(1, 51)}
        recipes = {name: {"base": "dav2004r_second_select", "steps": own} for name, own in steps.items()}
        study.write_text(yaml.safe_dump({"tables": recipes}))
        ours, theirs = build(ROOT, study), build(first, study)
        show(work, ours.cpu, theirs.cpu, 0.25, f"; {ours.gigabytes:.2f} GB against {theirs.gigabytes:.2f} (target 1.5)")


def book(first: Path, folder: Path) -> None:
    """Both releases value the same cells, which ours has grouped."""
    name, files = "dav2004r_second_aggregate", (folder / "cells.parquet", folder / "rates.parquet")
    simulate_book(1_000_000, 2025, seed=1).to_parquet(folder / "book.parquet")
    valuations = {"book": {"date": "2025-01-01", "tables": [name], "interest": 0.03}}
    study = folder / "book.yml"
    study.write_text(yaml.safe_dump({"inputs": {"portfolio": {"file": "book.parquet"}}, "valuations": valuations}))
    build(ROOT, study, "--select", "+int_mortality__portfolio_cells")
    with duckdb.connect(folder / "ours" / "mortality.duckdb", read_only=True) as database:
        database.sql("from int_mortality__portfolio_cells where rule is null").to_parquet(str(files[0]))
    to_frame(built_in(name, 2160)).to_parquet(files[1])
    script = Path(__file__).with_name("book_engine.py")
    runs = (timed(sys.executable, script, *files, **environment(release)) for release in (ROOT, first))
    (ours, reserve), (theirs, other) = (map(float, run.printed.split()) for run in runs)
    show(
        "A million contracts, each table", ours, theirs, 0.3, f"; the reserves differ by {abs(reserve / other - 1):.0e}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release_1", type=Path)
    parser.add_argument("parts", nargs="*", default=["loop", "tables", "book"])
    options = parser.parse_args()
    for part in options.parts:
        with tempfile.TemporaryDirectory() as temporary:
            {"loop": loop, "tables": tables, "book": book}[part](options.release_1.absolute(), Path(temporary))
