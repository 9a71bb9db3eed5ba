"""A frame with a row a life, summed as the build sums its records."""

import json

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError, suggest
from mortality.core.settings import MAX_AGE
from mortality.rating.model import RatingData
from mortality.rating.observed import DEATHS, EVENT_KEYS, PASSAGES, yearly_moments
from mortality.tables.rated import level_name

LIFE_COLUMNS = ["entry_age", "exit_age", "death"]


def _checked(lives: pd.DataFrame, segments: list[str]) -> pd.DataFrame:
    for name in (name for name in segments if name not in lives):
        raise MortalityError(f'there is no column "{name}". {suggest(name, map(str, lives.columns))}')
    entry, leaving, death = (pd.to_numeric(lives[name], errors="coerce").astype(float) for name in LIFE_COLUMNS)
    sex = lives["sex"].fillna("U") if "sex" in lives else pd.Series("U", lives.index)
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
    return lives.assign(entry_age=entry, exit_age=leaving, death=death, sex=sex)[leaving > entry]


def count_lives(lives: pd.DataFrame, segments: list[str]) -> RatingData:
    """Each life is at risk from `entry_age` to `exit_age`. Every fifth row is among the held-out lives."""
    lives = _checked(lives, segments)
    columns = lives[list(dict.fromkeys(["sex", *segments]))].assign(is_held_out=np.arange(len(lives)) % 5 == 0)
    group = columns.groupby(list(columns), dropna=False, sort=False).ngroup().to_numpy()
    row = np.empty(group.max() + 1, dtype=np.int64)
    row[group] = np.arange(len(group))
    keys = columns.iloc[row]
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
    return RatingData(cells, events, _repeats(lives.iloc[dead]))


def _repeats(dead: pd.DataFrame) -> dict[str, float]:
    """As int_mortality__repeated_deaths, with ages to a millionth of a year."""
    ticks = (dead[["entry_age", "exit_age"]] * 1e6).round()
    counts, apart = (one.assign(sex=dead["sex"]).value_counts(sort=False) for one in (ticks, ticks + 4e6))
    chance = counts.rename("own").reset_index().merge(apart.reset_index())
    return {"deaths": len(dead), "pairs": counts @ (counts - 1), "chance_pairs": chance["own"] @ chance["count"]}
