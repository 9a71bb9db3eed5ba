"""An installed copy runs from any folder, and leaves its own folder alone."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.full

STUDY = """
inputs: {policies: {simulated: {contracts: 20000}}}
window: {start: 2010-01-01, end: 2014-12-31}
graduations: {smooth: {method: whittaker, ages: [60, 90], smoothing: 100}}
annuities: {quotes: {tables: [smooth], interest: 0.02, ages: [65], term: 10}}
"""


def pip(*arguments):
    subprocess.run(
        [sys.executable, "-m", "pip", *map(str, arguments), "--quiet", "--no-deps", "--no-build-isolation"], check=True
    )


def snapshot(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_installed_command_runs_the_main_job(tmp_path, repository, origin):
    package, site, home = f"git+{repository.as_uri()}", tmp_path / "site", tmp_path / "any where"
    if origin == "wheel":
        pip("wheel", repository, "--wheel-dir", tmp_path)
        package = next(tmp_path.glob("mortality-*.whl"))
    pip("install", package, "--target", site)
    home.mkdir()
    (home / "study.yml").write_text(STUDY)
    before = snapshot(site)
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [site / "bin" / "mortality", "build", "study.yml"], cwd=home, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "smooth: version 1 (new)" in done.stdout
    assert (home / "build" / "report.html").is_file()
    assert (
        str(site / "mortality" / "_project").encode()
        in (home / "build/.work/target/partial_parse.msgpack").read_bytes()
    )
    assert snapshot(site) == before
