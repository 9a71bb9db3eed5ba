"""The layout of the Society of Actuaries' individual life experience data (ILEC)."""

import re
from typing import Any

from mortality.ingest.columns.headers import fold
from mortality.scaffold.columns import Sample

REQUIRED = "policiesexposed", "amountexposed", "deathclaimamount", "observationyear"
"""A file with all of these folded headers has the layout."""
SEGMENTS = "smokerstatus", "ageind", "agebasis"
"""The columns without which a comparison with a table would mix classes. The last two hold the age basis."""
EXPECTED = {
    "lives": r"expdth(\w+)cnt|expecteddeathqx(\w+)bypolicy",
    "amounts": r"expdth(\w+)amt|expecteddeathqx(\w+)byamount",
}
"""The folded headers of expected deaths, in later and in earlier releases. The group names the table."""


def is_individual_life(sample: Sample) -> bool:
    return set(REQUIRED) <= {fold(one.header) for one in sample.columns}


def individual_life_settings(sample: Sample) -> dict[str, Any]:
    """The keys of `inputs.experience` that follow from the layout. Its deaths are exposed to the next anniversary."""
    expected: dict[str, dict[str, str]] = {}
    for basis, pattern in EXPECTED.items():
        for column in sample.free:
            if found := re.fullmatch(pattern, fold(column.header)):
                expected.setdefault(found[1] or found[2], {})[basis] = column.header
    return {
        "exposure_type": "initial",
        "segments": [one.header for one in sample.free if fold(one.header) in SEGMENTS and len(one.distinct) > 1],
        "expected": {name: columns for name, columns in expected.items() if "lives" in columns},
    }
