"""The SQL of an annuity with a guarantee, increases and a reversion, held to the engine."""

import duckdb
import numpy as np
import pandas as pd
import pytest

from mortality.core.macros import load_macros
from mortality.sources.dav import built_in
from mortality.tables.frames import to_frame
from mortality.valuation.quotes import Quotes

BENEFITS = {name: name for name in ("guarantee", "escalation", "reversion", "second_age", "second_sex")}


def test_the_sql_equals_the_engine():
    table, random, count = built_in("dav2004r_second_select", 2160), np.random.default_rng(1), 60
    lives = pd.DataFrame(
        {
            "sex": random.choice(["M", "F"], count),
            "age": random.integers(50 * 8, 118 * 8, count) / 8,
            "start_age": random.choice([60, 65, 70], count),
            "term": random.choice([12.5, 60, np.nan], count),
            "frequency": random.choice([1, 4, 12], count),
            "timing": random.choice(["advance", "arrears"], count),
            "guarantee": random.choice([0, 2.5, 10], count),
            "escalation": random.choice([0, 0.03], count),
            "reversion": random.choice([0, 0.6], count),
            "second_sex": random.choice(["F", None], count),
        }
    )
    lives["second_age"] = lives["age"] - random.integers(0, 80, count) / 8
    with duckdb.connect() as database:
        database.register("lives", lives.reset_index())
        database.from_df(to_frame(table).assign(table_name="t", version=1)).create("rates")
        durations = ",".join(map(str, ["", *table.durations, ""]))
        shapes = f"select 'FM' as _sexes, {table.first_year} as _first_year, '{durations}' as _durations, '' as _basis"
        shapes += ", 't' as _table, 1 as _version, true as _is_of_deaths"
        macros = load_macros("life_functions.sql", "age_basis.sql")
        macros._chosen_version = lambda *_: f"({shapes}) as _shapes where true"
        ledger = {"engine": "duckdb", "rates": "rates", "own_sexes": []}
        terms = "sex", "age", 0.03, 2025, "start_age", "term", "frequency", "timing", 1, 1
        factor = macros._annuity_sql(ledger, "'t'", *terms, BENEFITS)
        found = database.sql(f"select {factor} as factor from lives order by index").df()["factor"]
    wanted = []
    for row in lives.to_dict("records"):
        keys = {key: value for key, value in row.items() if pd.notna(value)}
        sex, age = keys.pop("sex"), keys.pop("age")
        second = {"sex": keys.pop("second_sex", None), "age_difference": keys.pop("second_age") - age}
        keys |= {"second_life": second} if keys["reversion"] else {}
        wanted.append(
            Quotes(tables=["t"], ages=[age], year=2025, interest=0.03, **keys).quote(table, sex, age).present_value
        )
    assert list(found) == pytest.approx(wanted, rel=1e-9, abs=1e-12)
