"""Make a table from its recipe, without dbt."""

from pathlib import Path

import pandas as pd

from mortality.recipes.assembly import Assembly
from mortality.recipes.recipe import Recipe


def make(base, *steps, folder=Path(), **fitted):
    recipe = Recipe.model_validate({"base": base, "steps": list(steps)})
    return Assembly({"made": recipe}, fitted, 2160, folder, pd.DataFrame()).get("made")
