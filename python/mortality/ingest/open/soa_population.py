"""Tables of the SOA's collection that give rates by age and calendar year, as a population."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mortality.core.errors import MortalityError, located
from mortality.core.settings import Sex
from mortality.ingest.open.files import joint_fingerprint
from mortality.ingest.open.origins import file_fingerprint
from mortality.sources import soa
from mortality.sources.table_cells import NO_YEAR, death_rates
from mortality.sources.xtbml import read_xtbml
from mortality.sources.xtbml_layout import interpret
from mortality.tables.table import ULTIMATE


def soa_population(identities: Mapping[Sex, int]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """sex, year, age and qx, and their fingerprint."""
    frames, prints = [], []
    for sex, identity in identities.items():
        with located(f"SOA table {identity}"):
            path = soa.soa_path(identity)
            reading = interpret(soa.corrected(read_xtbml(path)), as_scale=False)
            cells = death_rates(reading)
            if (cells["year"] == NO_YEAR).any() or (cells["duration"] != ULTIMATE).any():
                raise MortalityError("it has no rates by age and calendar year. Choose one such as 1501 or 1502.")
            if {sex, *cells["sex"]} >= {"M", "F"}:
                raise MortalityError(f"it is given for sex {sex}, but its title names the other. Swap the ids.")
        frames.append(pd.DataFrame({"sex": sex, "year": cells["year"], "age": cells["age"], "qx": cells["value"]}))
        prints.append(file_fingerprint(path))
    return pd.concat(frames, ignore_index=True), joint_fingerprint(prints) | {"soa": dict(identities)}
