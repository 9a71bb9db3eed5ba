"""Builds into a used folder give what a build into an empty one gives, whatever they leave out."""

import ast
import os
import random
import re
import shutil

import duckdb
import numpy as np
import pandas as pd
import pytest

from harness import ROOT, build
from mortality.stages.database import Build
from mortality.study.branches import BRANCHES, RECORDS
from mortality.study.load import parse_study
from tables.book import models_run, study, write_contracts, write_reference

EDITS = int(os.environ.get("MORTALITY_EDITS", "3"))
"""The length of the random sequence of edits. Set the variable for a long run."""
HISTORY = re.compile(r"table_(versions|rates)|_changes|change_causes|build_status|builds|_history|approvals")


def test_the_macro_and_the_library_name_the_same_branches():
    text = (ROOT / "macros" / "request.sql").read_text("utf-8")
    in_sql = ast.literal_eval(re.search(r"return\((\{.*?\})\) \}\}", text, re.DOTALL)[1])
    assert in_sql == {name: {"inputs": [*one.inputs], "sections": [*one.sections]} for name, one in BRANCHES.items()}


def test_a_branch_cannot_read_a_section_that_its_key_does_not_cover():
    given = Build({"branch": "population", "study": "horizon: 2100"}).study
    assert (given.horizon, given.inputs.population) == (2100, None)
    for read in lambda: given.tables, lambda: given.inputs.policies:
        with pytest.raises(AttributeError):
            read()


def test_a_key_follows_its_own_settings_and_files_alone(tmp_path):
    def key(more=""):
        text = "inputs: {experience: {file: counts.csv}}\n" + more
        return RECORDS.key(parse_study(text, "study"), tmp_path)

    (tmp_path / "counts.csv").write_text("age,deaths,exposure\n70,3,400\n")
    first = key()
    assert key("graduations: {smooth: {method: whittaker}}") == key("quality: {}") == first
    assert key("quality: {max_age: 105}") != first
    (tmp_path / "counts.csv").write_text("age,deaths,exposure\n70,4,400\n")
    assert key() != first


@pytest.mark.full
def test_contracts_in_the_database_are_counted_again_at_every_build(tmp_path):
    (tmp_path / "out").mkdir()
    given = {"inputs": {"policies": {"relation": "given"}}, "window": study()["window"]}
    for factor in 1, 2:
        deaths = write_contracts(tmp_path / "contracts.csv", factor)
        with duckdb.connect(tmp_path / "out" / "mortality.duckdb") as connection:
            connection.execute("create or replace table given as from read_csv(?)", [str(tmp_path / "contracts.csv")])
        assert build(tmp_path, given).value("select sum(deaths) from mortality__exposure") == deaths


def write_population(path, pace):
    cells = pd.MultiIndex.from_product([["M", "F"], range(1990, 2016), range(50, 100)], names=["sex", "year", "age"])
    cells = cells.to_frame(index=False)
    force = np.where(cells.sex == "M", 0.02, 0.013) * np.exp(0.1 * (cells.age - 65) - pace * (cells.year - 1990))
    cells.assign(exposure=1e5, deaths=np.random.default_rng(1).poisson(1e5 * force)).to_csv(path, index=False)


def write_book(path, amount):
    rows = {
        "policy_id": range(20),
        "birth_date": [f"{1940 + n}-03-01" for n in range(20)],
        "sex": "M",
        "amount": amount,
    }
    pd.DataFrame(rows).to_csv(path, index=False)


def results(out):
    """Every public row that does not tell of earlier builds, and the rates of the current versions."""
    kept = "columns(name -> name not in ('version', 'is_new'))"
    rates = "(from mortality__table_rates join mortality__current_tables using (table_name, version))"
    with duckdb.connect(out / "mortality.duckdb", read_only=True) as connection:
        names = connection.sql("select name from (show tables) where starts_with(name, 'mortality__')").fetchall()
        names = [rates, *(name for (name,) in names if not HISTORY.search(name))]
        return {name: connection.sql(f"select {kept} from {name} order by all").df() for name in names}


@pytest.mark.full
def test_any_sequence_of_edits_gives_what_an_empty_folder_gives(tmp_path):
    choose, values = random.Random(EDITS), {}
    # Each edit adds these keys, or removes them again. Some of them only write out a default.
    optional = [
        {"quality": {"max_age": 95}},
        {"crude_rates": {"confidence": 0.9}},
        {"exposure": {"duration_from": "entry"}},
        {"actual_expected": {"tables": ["standard"], "by": ["sex"]}},
        {"horizon": 2100},
        {"inputs": {"population": {"file": "population.csv"}}, "projections": {"trend": {"model": "lee_carter"}}},
        {
            "inputs": {"portfolio": {"file": "book.csv"}},
            "valuations": {"book": {"date": "2020-01-01", "tables": ["dav2004r_second_aggregate"], "interest": 0.02}},
        },
        {"factor_models": {"rated": {"table": "standard"}}},
    ]
    present = {5, 6}
    choices = {"first_age": [61, 64], "factor": [0.8, 1.1], "interest": [0, 0.03], "last_year": [2017, 2018]}
    files = [
        lambda: write_contracts(tmp_path / "contracts.csv", choose.uniform(0.7, 1.5)),
        lambda: write_reference(tmp_path / "ref.csv", choose.uniform(0.08, 0.11)),
        lambda: write_population(tmp_path / "population.csv", choose.uniform(0.01, 0.02)),
        lambda: write_book(tmp_path / "book.csv", choose.randint(1000, 9000)),
    ]
    edits = [
        *files,
        *(lambda key=key: values.update({key: choose.choice(choices[key])}) for key in choices),
        *(lambda number=number: present.symmetric_difference_update({number}) for number in range(len(optional))),
    ]

    def current_study():
        given = study(**values)
        for number in sorted(present):
            given = given | optional[number] | {"inputs": given["inputs"] | optional[number].get("inputs", {})}
        return given

    for write in files:
        write()
    build(tmp_path, current_study())
    # A change outside the branches runs neither of them.
    values["factor"] = 0.95
    assert not {"mortality__exposure", "int_mortality__projections"} & models_run(build(tmp_path, current_study()).out)
    for _ in range(EDITS):
        for edit in choose.sample(edits, 2):
            edit()
        used = build(tmp_path, current_study()).out.rename(tmp_path / "used")
        found = results(used)
        for name, expected in results(build(tmp_path, current_study()).out).items():
            # DuckDB adds up in parallel, so the last bits of a sum differ from run to run.
            pd.testing.assert_frame_equal(found[name], expected, rtol=1e-12, atol=1e-12, obj=name)
        shutil.rmtree(tmp_path / "out")
        used.rename(tmp_path / "out")
