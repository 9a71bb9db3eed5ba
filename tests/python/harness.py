"""Real dbt builds for tests."""

import contextlib
import io
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pytest
import yaml

from mortality.cli.main import main

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"


def reference(path):
    """A file of the reference data. Without that data the test skips, or in CI fails."""
    folder = os.environ.get("MORTALITY_REFERENCE_DATA")
    if not folder:
        pytest.skip("set MORTALITY_REFERENCE_DATA to the folder of reference data")
    return Path(folder).absolute() / path


@dataclass
class Built:
    out: Path
    code: int = 0
    printed: str = ""
    errors: str = ""

    @property
    def database(self):
        """That of this build, which stays apart if it failed where another had finished."""
        unfinished = self.out / "unfinished" / "mortality.duckdb"
        return unfinished if self.code and unfinished.exists() else self.out / "mortality.duckdb"

    def query(self, sql, *parameters):
        with duckdb.connect(self.database, read_only=True) as connection:
            return connection.execute(sql, parameters).df()

    def rows(self, sql, *parameters):
        with duckdb.connect(self.database, read_only=True) as connection:
            return connection.execute(sql, parameters).fetchall()

    def value(self, sql, *parameters):
        ((found,),) = self.rows(sql, *parameters)
        return found


def command(*arguments):
    """Run `mortality` in this process. Gives the exit code, standard output and standard error."""
    printed, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(errors):
        code = main([str(argument) for argument in arguments])
    return code, printed.getvalue(), errors.getvalue()


def write_study(folder, study):
    """Most tests look at the results of small or spoilt data, so a study explores unless it sets `strict` itself."""
    study = {"strict": False} | study
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.yml").write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    return folder / "study.yml"


def build(folder, study, *flags, select=None, succeeds=True):
    """Build a study (a mapping or a file) into folder/out. `select` is a dbt selector: build no more than you test."""
    out = folder / "out"
    study_file = study if isinstance(study, Path) else write_study(folder, study)
    selection = ["--select", *select.split()] if select else []
    built = Built(out, *command("build", study_file, "--out", out, "--quiet", *flags, *selection))
    assert (built.code == 0) == succeeds, built.errors
    return built


def dbt(*arguments, cwd, **environment):
    """Bare dbt, in a process of its own."""
    program = Path(sys.executable).with_name("dbt")
    done = subprocess.run([program, *arguments], cwd=cwd, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:]
    return done.stdout


def by_code(findings):
    return {finding.code: finding.message for finding in findings}
