"""A build replaces only what it wrote, and widens nobody's access."""

import os

import pytest

from harness import command, write_study
from mortality.files.permissions import narrow_to_inputs

STUDY = {"tables": {"standard": {"base": "dav2008t"}}}


@pytest.mark.parametrize("name", ["report.html", "unpublished_report.html", "unfinished/thesis.tex", ".work/notes.txt"])
def test_a_build_refuses_to_replace_a_users_file(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    code, _, errors = command("build", write_study(tmp_path, STUDY), "--out", tmp_path)
    assert code == 1 and f"{name.partition('/')[0]} was not written by mortality" in errors
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize("text", ["", "# saving\n", "name: annuitants\n", "inputs:\n", "tables: {}\nhorizon: 2100\n"])
def test_a_study_that_asks_for_nothing_is_refused(tmp_path, text):
    (tmp_path / "study.yml").write_text(text)
    code, _, errors = command("build", tmp_path / "study.yml", "--out", tmp_path / "out")
    assert code == 1 and "study.yml asks for nothing" in errors
    assert not (tmp_path / "out").exists()


def test_a_file_keeps_only_the_readers_that_its_inputs_have(tmp_path):
    def narrowed(*inputs, **options):
        (tmp_path / "database").touch()
        (tmp_path / "database").chmod(0o664)
        narrow_to_inputs(tmp_path / "database", inputs, **options)
        return (tmp_path / "database").stat().st_mode & 0o777

    public, hidden = type(tmp_path)(os.devnull), tmp_path / "extract.csv"
    hidden.touch()
    hidden.chmod(0o644)
    tmp_path.chmod(0o700)  # so nobody else can reach the extract
    assert narrowed(public) == 0o664
    assert narrowed(public, hidden) == narrowed(public, owner_only=True) == 0o600
