"""Rules of the code base that the linters do not hold, and dbt's unit tests."""

import ast
import re
import shutil
from collections import Counter

import pytest

from harness import ROOT, dbt


def test_no_two_classes_share_a_name():
    modules = [ast.parse(path.read_text("utf-8")) for path in (ROOT / "python").rglob("*.py")]
    names = Counter(node.name for module in modules for node in module.body if isinstance(node, ast.ClassDef))
    assert names and [name for name, count in names.items() if count > 1] == []


@pytest.mark.full
def test_the_unit_tests_of_the_models(demo, tmp_path):
    """They take their inputs' column types from a built database."""
    database = shutil.copy(demo.out / "mortality.duckdb", tmp_path)
    places = "--project-dir", ROOT, "--profiles-dir", ROOT, "--target-path", tmp_path, "--log-path", tmp_path
    printed = dbt(
        "test",
        "--select",
        "test_type:unit",
        *places,
        cwd=tmp_path,
        MORTALITY_DATABASE=database,
        MORTALITY_UNIT_TESTS="1",
    )
    count = sum(path.read_text("utf-8").count("\n    model: ") for path in ROOT.glob("models/**/_unit_tests.yml"))
    assert count >= 3 and len(re.findall(r" of \d+ PASS ", printed)) == count
