"""Each case gives its right figure on default settings, or stops with the cause and publishes nothing.

The reference data's script writes the cases, and works out their figures without the package.
"""

import re
import shutil
import subprocess
import sys

import pytest

from harness import build, reference

pytestmark = pytest.mark.full

RATIO = "select ratio from mortality__actual_expected where dimensions = 'total' and basis = 'lives'"
RESERVE = "select reserve from mortality__reserves where dimension = 'total'"


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("defaults")
    printed = subprocess.check_output([sys.executable, reference("cases/defaults/make.py"), folder], text=True)
    shutil.copytree(
        reference("cases/defaults/yield_curve_in_percent"), folder / "yield_curve", copy_function=shutil.copyfile
    )
    (folder / "yield_curve").chmod(0o755)
    figures = re.findall(r"^(\w+): .* ([\d,.]+)$", printed, re.MULTILINE)
    return folder, {name: float(figure.replace(",", "")) for name, figure in figures}


@pytest.mark.parametrize(
    ("name", "query", "tolerance"),
    [
        # The right ratios come from the integrated force, so they hold to 0.005.
        ("clean", RATIO, {"abs": 0.005}),
        ("no_amount_at_death", RATIO, {"abs": 0.005}),
        ("no_amount_on_survivors", RATIO, {"abs": 0.005}),
        ("window_past_extract", RATIO, {"abs": 0.005}),
        ("monthly_amounts", RESERVE, {"abs": 1}),
        ("monthly_paid_yearly", RESERVE, {"abs": 1}),
        # The table is fitted to a sample. Fitted by lives, it gives 11% too little.
        ("richer_live_longer", RESERVE, {"rel": 0.02}),
    ],
)
def test_the_right_figure_is_worked_out(cases, name, query, tolerance):
    folder, figures = cases
    assert build(folder / name, folder / name / "study.yml").value(query) == pytest.approx(figures[name], **tolerance)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("only_the_dead", "only_leavers"),
        ("members_vanish", "vanished_members"),
        ("most_not_valued", "unvalued_contracts"),
        ("young_members", "young_pensioners"),
        ("all_have_left", "book_ends_before_valuation"),
        ("interest_in_per_cent", "rate_in_per_cent"),
        ("yield_curve", "rate_in_per_cent"),
        ("deaths_in_thousands", "implausible_deaths"),
    ],
)
def test_a_doubtful_figure_stops_the_build(cases, name, code):
    folder = cases[0] / name
    stopped = build(folder, folder / "study.yml", succeeds=False)
    assert f"{{code: {code}, " in stopped.errors
    assert not list(stopped.out.glob("tables/*/v*")) and not (stopped.out / "report.html").exists()
    assert "Unpublished" in (stopped.out / "unpublished_report.html").read_text("utf-8")
