"""Ranges of a book on a factor model of the library, without dbt."""

from pathlib import Path

import numpy as np
import pandas as pd

from mortality.rating.lives import count_lives
from mortality.rating.model import RatedExperience
from mortality.rating.settings import FactorModel
from mortality.recipes.assembly import Assembly
from mortality.recipes.recipe import Recipe
from mortality.valuation.book.rated_book import RatedBook
from mortality.valuation.book.remaking import Remaker
from mortality.valuation.risk.uncertainty import RiskSources, reserve_ranges
from valuation.books import book_of

LAWS = {
    **{law: {"method": law} for law in ("gompertz", "makeham", "perks", "beard", "makeham_perks", "makeham_beard")},
    **{f"hermite{kind}": {"method": "hermite", "spline": kind} for kind in (1, 2, 4)},
    "gompertz_sex_slope": {"method": "gompertz", "interactions": [["sex", "age"]], "pivot_age": 0},
}
"""The keys of each model in the reference values."""


def fit_lives(lives, standard=None, **keys):
    model = FactorModel(**keys, **({"table": "standard"} if standard else {}), held_out="none")
    segments = [name for name in model.factors if name != "sex"]
    return RatedExperience("fit", model, count_lives(lives, segments), standard)


def contracts(rows, **valuation):
    """A cell a contract, unless the rows give `contracts` of one amount each."""
    rows = pd.DataFrame(rows)
    each, count = rows.get("amount", 1.0), rows.get("contracts", 1)
    return book_of(rows.assign(amount=each * count), **valuation)


def ranges(book, fit, steps, projected=None, segments=(), horizon=2080):
    """The rows of mortality__reserve_uncertainty, by source and confidence."""
    fitted = {"fit": fit.table()} | ({"trend": projected.table()} if projected else {})
    recipes = {"t": Recipe(base="fit", steps=steps)}
    remaker = Remaker(recipes, fitted, Assembly({}, {}, horizon, Path(), pd.DataFrame()).context)
    rated = RatedBook(book, "t", remaker.first_made("t")[0].table, remaker, segments)
    sources = RiskSources({"fit": np.ravel(fit.covariance)}, {"trend": lambda: projected}, {})
    return pd.DataFrame(reserve_ranges([(rated, rated.value())], sources)).set_index(["source", "confidence"])
