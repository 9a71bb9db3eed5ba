"""A frame with a row a life, summed as the build sums its records."""

import json

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError, suggest
from mortality.core.settings import MAX_AGE
from mortality.rating.model import RatingData
from mortality.rating.observed import DEATHS, EVENT_KEYS, PASSAGES, combinations, yearly_moments
from mortality.tables.rated import level_name

LIFE_COLUMNS = ["entry_age", "exit_age", "death"]


def _checked(lives: pd.DataFrame, segments: list[str]) -> pd.DataFrame:
    for name in (name for name in segments if name not in lives):
        raise MortalityError(f'there is no column "{name}". {suggest(name, map(str, lives.columns))}')
    entry, leaving, death = (pd.to_numeric(lives[name], errors="coerce").astype(float) for name in LIFE_COLUMNS)
    sex = lives["sex"] if "sex" in lives else pd.Series("U", lives.index)
    sex = sex.astype(object).fillna("U") if sex.hasnans else sex
    rules = {
        f"its ages do not lie within 0 and {MAX_AGE}": ~(entry.between(0, MAX_AGE) & leaving.between(0, MAX_AGE)),
        "`exit_age` is below `entry_age`": leaving < entry,
        "`death` is neither 1 nor 0": ~death.isin([0, 1]),
        "it dies without any time at risk": (leaving == entry) & (death == 1),
        "`sex` is not M, F or U": ~sex.isin(["M", "F", "U"]),
    }
    for rule, broken in rules.items():
        if broken.any():
            raise MortalityError(
                f"in row {broken.argmax() + 1}, {rule} ({broken.sum():,} of {len(lives):,} rows). Mend or drop them."
            )
    if not (leaving > entry).any():
        raise MortalityError("there is no exposure. Give lives whose `exit_age` is above their `entry_age`.")
    checked = lives[segments].assign(entry_age=entry, exit_age=leaving, death=death, sex=sex)
    return checked if (leaving > entry).all() else checked[leaving > entry]


def count_lives(lives: pd.DataFrame, segments: list[str]) -> RatingData:
    """Each life is at risk from `entry_age` to `exit_age`. Every fifth row is among the held-out lives."""
    lives = _checked(lives, segments)
    columns = lives[list(dict.fromkeys(["sex", *segments]))].assign(is_held_out=np.arange(len(lives)) % 5 == 0)
    row, group = combinations(pd.factorize(columns[name], use_na_sentinel=False)[0] for name in columns)
    keys = columns.iloc[row].astype({"sex": str})
    texts = [json.dumps({name: level_name(one[name]) for name in segments}) for one in keys.to_dict("records")]
    keys = keys.assign(segments=texts, phase="unknown", is_last_year=False, amount_band=np.nan).reindex(
        columns=EVENT_KEYS
    )

    entry, leaving, died = (lives[name].to_numpy() for name in LIFE_COLUMNS)
    ages, dead = MAX_AGE + 1, np.flatnonzero(died)
    first, last = np.floor(entry), np.ceil(leaving) - 1

    def powers(group: np.ndarray, age: np.ndarray, part: np.ndarray, count: int) -> np.ndarray:
        cell, term, sums = group * ages + age.astype(np.int64), np.ones(len(part)), []
        for _ in range(count):
            sums.append(np.bincount(cell, term, len(keys) * ages))
            term *= part
        return np.column_stack(sums)

    entries, exits = powers(group, first, entry - first, 5), powers(group, last, leaving - last, 5)
    deaths = powers(group[dead], last[dead], (leaving - last)[dead], 4)
    used = np.flatnonzero(entries[:, 0] + exits[:, 0])
    events = keys.iloc[used // ages].reset_index(drop=True).assign(age=used % ages)
    events[PASSAGES + DEATHS] = np.column_stack([entries - exits, deaths])[used]

    cells, dying, years = yearly_moments(events)
    cells = cells.assign(deaths=dying[:, 0], exposure_years=years[:, 0], amount_deaths=np.nan)
    cells["initial_exposure_years"] = years[:, 0] + dying[:, 0] - dying[:, 1]
    return RatingData(cells, events, _repeats(lives[["sex", *LIFE_COLUMNS]].iloc[dead]))


def _repeats(dead: pd.DataFrame) -> dict[str, float]:
    """As int_mortality__repeated_deaths, with ages to a millionth of a year."""
    entry, leaving = (np.rint(dead[name].to_numpy() * 1e6).astype(np.int64) for name in LIFE_COLUMNS[:2])
    span = 1_000_000 * MAX_AGE + 1
    marks, counts = np.unique(
        (pd.factorize(dead["sex"])[0] * span + leaving - entry) * 2 * span + entry, return_counts=True
    )
    _, own, apart = np.intersect1d(marks, marks + 4_000_000, assume_unique=True, return_indices=True)
    return {"deaths": len(dead), "pairs": counts @ (counts - 1), "chance_pairs": counts[own] @ counts[apart]}
