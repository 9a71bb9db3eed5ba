"""The Python API, and a database that another program holds."""

import shutil
import subprocess
import sys

import duckdb
import pytest

import mortality
from harness import command


def test_a_notebook_reads_tables_versions_and_an_annuity(demo):
    name = "dav2004r_second_select"
    with mortality.open_study(demo.out) as study:
        study.check_finished()
        assert "mortality__exposure" in study.models
        assert study.model("exposure").deaths.sum().execute() == demo.value(
            "select sum(deaths) from mortality__exposure"
        )
        rates = study.rates(name, version=1)
        first = rates.filter(rates.sex == "M", rates.age == 65, rates.calendar_year == 1999, rates.duration.isnull())
        assert first.qx.execute().item() == 0.012699  # the paper's appendix
        query = "select present_value from mortality__annuity_values where table_name = ? and sex = 'F' and age = 45"
        value = study.annuity(name, sex="F", age=45, start_age=65, year=2015, interest=0.0275)
        assert value == pytest.approx(demo.value(query, name), rel=1e-12)
        for mistake, message in [
            (lambda: study.rates(name, 9), "no version 9"),
            (lambda: study.model("exposures"), 'Did you mean "mortality__exposure"'),
            (lambda: study.annuity(name, sex="F", age=45, interest=0.01, yaer=2015), 'Did you mean "year"'),
        ]:
            with pytest.raises(mortality.MortalityError, match=message):
                mistake()


def test_results_of_an_unfinished_build_are_known_as_such(demo, tmp_path):
    with duckdb.connect(shutil.copy(demo.out / "mortality.duckdb", tmp_path)) as connection:
        connection.execute("update int_mortality__model_log set is_current = false where model = 'mortality__reserves'")
    with mortality.open_study(tmp_path) as study, pytest.raises(mortality.MortalityError, match="did not finish"):
        study.check_finished()


def test_a_database_that_another_program_holds_gives_one_line(tmp_path):
    script = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    arguments = [sys.executable, "-c", script, tmp_path / "mortality.duckdb"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        code, _, errors = command("build", "--out", tmp_path)
        holder.communicate(b"\n")
    assert (code, errors.count("\n")) == (1, 1)
    assert f"is open in another program (PID {holder.pid})" in errors
