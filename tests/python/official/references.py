"""The reference values of the official models, and their data."""

from functools import cache

import pandas as pd

from harness import reference
from mortality.projection.population import to_populations
from projection.samples import staged

EUROPE = ["AT", "BE", "CH", "DE", "DK", "FI", "FR", "IE", "IS", "LU", "NL", "NO", "SE", "UK"]


def values(name):
    return pd.read_csv(reference(f"methods/values/{name}"))


@cache
def europe_rows():
    """The fourteen countries to 2018, with the Dutch years 2019 to 2021."""
    europe = pd.read_csv(reference("data/population/europe14_1970_2018.csv.gz"))
    later = pd.read_csv(reference("data/population/hmd_1970_2024.csv.gz"))
    later = later.query("population == 'NLD' and 2020 <= year <= 2021 and age <= 90")
    dutch = pd.concat([values("input_ag2020_nl_2019.csv"), later]).assign(population="NL")
    return pd.concat([europe.rename(columns={"country": "population"}), dutch], ignore_index=True)


@cache
def europe():
    return to_populations(staged(europe_rows()))
