import re
from contextlib import chdir
from types import SimpleNamespace

import pytest

from harness import ROOT


@pytest.fixture(scope="session")
def page(tmp_path_factory):
    """The names that the manual's page on the library leaves, run from a folder of its own."""
    folder, names = tmp_path_factory.mktemp("library"), {}
    (folder / "examples").symlink_to(ROOT / "examples")
    with chdir(folder):
        for block in re.findall(
            r"^```python\n(.*?)^```", (ROOT / "docs" / "library.md").read_text("utf-8"), re.S | re.M
        ):
            exec(block, names)
    return SimpleNamespace(**names | {"built": folder / names["built"]})
