"""Make a table from its recipe, without dbt."""

from pathlib import Path

import pandas as pd

from mortality.tables.assembly import Assembly
from mortality.tables.recipe import Recipe


def make(base, *steps, folder=Path(), seeds=None, **fitted):
    recipe = Recipe.model_validate({"base": base, "steps": list(steps)})
    return Assembly({"made": recipe}, fitted, seeds, 2160, folder, pd.DataFrame()).get("made")
