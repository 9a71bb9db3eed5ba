"""In a strict build a clean history raises nothing, and a spoilt one stops until the line that it offers is pasted.

The reference data's script writes the cases. Their right figures are those of the same books before they were spoilt.
"""

import re
import subprocess
import sys

import pytest
import yaml

from harness import build, reference

pytestmark = pytest.mark.full

RATIO = "select ratio from mortality__actual_expected where dimensions = 'total' and basis = ? and table_name = 'truth'"


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("histories")
    subprocess.run([sys.executable, reference("cases/histories/make.py"), folder], check=True)
    return folder


def strict_study(folder):
    return yaml.safe_load((folder / "study.yml").read_text()) | {"strict": True}


def offered_line(folder, code):
    """Build the case, which must stop at this decision alone, and read the keys that the decision offers."""
    errors = build(folder, strict_study(folder), succeeds=False).errors
    assert re.findall(r"Decide: \S+ \((\w+)\)", errors) == [code], errors
    return yaml.safe_load(re.search(r"`([^`]*: [^`]*)`", " ".join(errors.partition("Decide:")[2].split()))[1])


@pytest.mark.parametrize(
    ("name", "basis", "ratio"),
    [("clean", "lives", 1.002), ("pensions_level", "amounts", 0.989), ("pandemic_none", "lives", 1.011)],
)
def test_a_clean_history_raises_nothing(cases, name, basis, ratio):
    assert build(cases / name, strict_study(cases / name)).value(RATIO, basis) == pytest.approx(ratio, abs=0.001)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("placeholder_births", "heaped_births"),
        ("births_in_1905", "heaped_births"),
        ("deaths_never_reported", "old_ages_lack_deaths"),
    ],
)
def test_the_offered_exclusion_recovers_the_clean_ratio(cases, name, code):
    mended = build(cases / name, strict_study(cases / name) | offered_line(cases / name, code))
    # The clean book has 4,901 deaths. Leaving out 2% of them moves its ratio by 0.002 as a standard deviation.
    assert mended.value(RATIO, "lives") == pytest.approx(1.002, abs=0.006)


def test_leaving_out_the_pandemic_recovers_the_clean_result(cases):
    folder = cases / "pandemic_in_window"
    study, line = strict_study(folder), offered_line(folder, "shock_year")
    assert line == {"exclude_years": [2020]}
    mended = build(folder, study | {"window": study["window"] | line})
    # A quarter of some 1,900 deaths is left out, which moves the ratio by 0.013 and the annuity by 0.06 by chance.
    assert mended.value(RATIO, "lives") == pytest.approx(1.011, abs=0.03)
    annuity = mended.value("select present_value from mortality__annuity_values where table_name = 'own'")
    assert annuity == pytest.approx(15.04, abs=0.15)
