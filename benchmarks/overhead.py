"""What a build costs in CPU time, beside another checkout of the package.

    git worktree add ../release_2 af905e4
    python benchmarks/overhead.py ../release_2

Both checkouts build their own demo, and one study with a single graduation of grouped data. Each time is the least of
`--runs`. A first build is the first into its folder, on a machine that has built another study before.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from exposure import timed

ROOT = Path(__file__).parents[1]
COMMAND = sys.executable, "-c", "import sys; from mortality.cli.main import main; sys.exit(main())"
ONE_GRADUATION = """
inputs: {experience: {file: experience.csv, exposure_type: initial}}
graduations: {smooth: {method: whittaker, ages: [44, 67]}}
tables: {own: {base: smooth}}
"""
# For each study: the text that one changed setting replaces, and the goals for a first and for a later build.
STUDIES = {
    "One graduation": (("[44, 67]", "[45, 67]"), 0.65, 0.6),
    "The demo": (("ages: [60, 95]", "ages: [61, 95]"), 0.9, 1.0),
}


def cpu_seconds(checkout: Path, study: Path) -> float:
    """Both checkouts keep their bytecode, as they would once installed."""
    environment = {"PYTHONPATH": str(checkout / "python"), "PYTHONDONTWRITEBYTECODE": ""}
    return timed(*COMMAND, "build", study, "--out", study.with_name("build"), "--quiet", **environment).cpu


def three_builds(checkout: Path, name: str, change: tuple[str, str]) -> list[float]:
    """The first build, one after a changed setting, and one with nothing changed."""
    with tempfile.TemporaryDirectory() as folder:
        example = "demo" if name == "The demo" else "credit_life"
        study = shutil.copytree(checkout / "examples" / example, Path(folder) / "study") / "study.yml"
        if example != "demo":
            study.write_text(ONE_GRADUATION)
        first = cpu_seconds(checkout, study)
        assert change[0] in study.read_text()
        study.write_text(study.read_text().replace(*change))
        return [first, cpu_seconds(checkout, study), cpu_seconds(checkout, study)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--runs", type=int, default=2)
    options = parser.parse_args()
    for name, (change, *goals) in STUDIES.items():
        runs = [
            [three_builds(one, name, change) for one in (ROOT, options.other.absolute())] for _ in range(options.runs)
        ]
        for number, work in enumerate(["first build", "one changed setting", "unchanged"]):
            ours, theirs = (min(run[side][number] for run in runs) for side in (0, 1))
            goal = f" (goal {goals[number]})" if number < len(goals) else ""
            print(f"{name}, {work}: {ours:.1f} s against {theirs:.1f} s, ratio {ours / theirs:.2f}{goal}", flush=True)
