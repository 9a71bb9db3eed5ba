"""The warm demo build beside a dbt project with as many empty models, and what a changed graduation costs."""

import re
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from exposure import REPEATS, compile_package, timed

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent


def models_of_last_build(out: Path) -> dict[str, str]:
    log = (out / ".work" / "logs" / "dbt.log").read_text().rpartition("Running with dbt")[2]
    return dict(re.findall(r"OK created .*? model \w+\.(\w+) \.* ?\[\W*(?:\d+m)?(\w+)", log))


def empty_project(folder: Path, models: int) -> list[object]:
    (folder / "models").mkdir(parents=True)
    flags = "flags: {send_anonymous_usage_stats: false}"
    (folder / "dbt_project.yml").write_text(f"name: empty\nprofile: empty\n{flags}\nmodels: {{+materialized: table}}")
    target = f"{{type: duckdb, path: '{folder / 'empty.duckdb'}', threads: 1}}"
    (folder / "profiles.yml").write_text(f"empty: {{target: t, outputs: {{t: {target}}}}}")
    for number in range(models):
        (folder / "models" / f"model_{number}.sql").write_text("select 1 as one where false")
    return [BIN / "dbt", "build", "--project-dir", folder, "--profiles-dir", folder]


def main() -> None:
    compile_package()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study, out = shutil.copytree(ROOT / "examples" / "demo", folder / "demo") / "study.yml", folder / "out"
        demo = [BIN / "mortality", "build", study, "--out", out, "--quiet"]
        print(f"Cold demo: {timed(*demo)}")
        count = len(models_of_last_build(out))
        empty = empty_project(folder / "empty", count)
        timed(*empty)
        ours, theirs = map(
            statistics.median, zip(*((timed(*demo).wall, timed(*empty).wall) for _ in range(REPEATS)), strict=True)
        )
        print(f"Warm demo: {ours:.1f} s; {count} empty models: {theirs:.1f} s; ratio {ours / theirs:.2f} (target: 2)")
        study.write_text(study.read_text().replace("criterion: aic", "criterion: deviance"))
        changed, statuses = timed(*demo), models_of_last_build(out)
        reused = list(statuses.values()).count("REUSED")
        print(f"After a change to a graduation: {changed.wall:.1f} s, with {reused} models reused")
        print(f"  mortality__exposure: {statuses['mortality__exposure']}")


if __name__ == "__main__":
    main()
