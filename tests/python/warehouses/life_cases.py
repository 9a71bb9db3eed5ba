"""Calls of the four functions, with the library's values, for DuckDB and PostgreSQL alike."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pandas as pd

from mortality.api.decisions import Decisions
from mortality.api.tables import MortalityTable
from mortality.core.errors import MortalityError
from mortality.sources.dav import built_in
from mortality.tables.frames import to_frame
from mortality.tables.making import Made
from mortality.tables.table import Table
from mortality.versions.manifest import checksum, new_manifest

SELECT = built_in("dav2004r_second_select", 2100)
GAPS = SELECT.q.copy()
GAPS[:, 2, :, 60:] = np.nan
TABLES = {
    "select": SELECT,
    "select with gaps": replace(SELECT, q=GAPS),
    "it's open": built_in("dav2008t", 2100),
    "unisex": Table.period({"U": (50, np.r_[np.linspace(0.01, 0.6, 60), 1])}),
}
BASES = ("select", "last"), ("unisex", "last"), ("it's open", "next")
TABLES |= {f"{name} {basis}": replace(TABLES[name], traits={"age_basis": basis}) for name, basis in BASES}
LIVES = [("M", 65, 2015), ("F", 50, 2030), ("F", 80.5, SELECT.first_year), ("M", 64.25, 2020), ("M", 100, 2020)]
LIVES += [("U", 70, 2020), ("F", 121, 2020), ("M", 20, 2090), ("F", 109.75, 2020)]
TERMS = {
    "survival": [{"years": years} for years in (0, 1, 10.5, 36, 80)],
    "life_expectancy": [{}],
    "annuity": [
        {"interest": 0.0275},
        {"interest": -0.005, "start_age": 67, "frequency": 12},
        {"interest": 0.02, "start_age": 62},
        {"interest": 0.02, "start_age": 63, "term": 20, "timing": "arrears"},
        {"interest": 0.03, "term": 2},
        {"interest": 0.03, "term": 36, "timing": "arrears"},
        {"interest": 0.01, "start_age": 65, "term": 10.3, "frequency": 4, "timing": "arrears"},
    ],
}


def write_ledger(connection, tables=TABLES, sex_values=None):
    """The three tables that the functions are made from."""
    rates = pd.concat(to_frame(table).assign(table_name=name, version=1) for name, table in tables.items())
    manifests = [
        new_manifest(name, 1, to_frame(table), table.base_year, {"traits": table.traits, "recipe": {}})
        for name, table in tables.items()
    ]
    texts = [json.dumps(manifest | {"manifest_sha256": checksum(manifest)}) for manifest in manifests]
    versions = pd.DataFrame(manifests).drop(columns="traits").assign(manifest=texts, recipe="{}")
    settings = json.dumps({"inputs": {"policies": {"sex_values": sex_values or {}}, "claims": None}})
    connection.from_df(rates).create("mortality__table_rates")
    connection.from_df(versions).create("mortality__table_versions")
    connection.from_df(pd.DataFrame({"settings": [settings]})).create("stg_mortality__study")


def literal(value):
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else repr(value)


def comparisons(function):
    """Queries over all tables and lives, each with the library's values in order: None where it refuses."""
    lives = [(name, *life) for name, life in itertools.product(TABLES, LIVES)]
    rows = ", ".join(f"({number}, {', '.join(map(literal, life))})" for number, life in enumerate(lives))
    for terms in TERMS[function]:
        first, *rest = [*terms.items()] or [None]
        given = [literal(first[1])] if first else []
        given += ["calendar_year := calendar_year", *(f"{key} := {literal(value)}" for key, value in rest)]
        query = (
            f"select mortality_{function}(table_name, sex, age, {', '.join(given)}) "
            f"from (values {rows}) as lives (id, table_name, sex, age, calendar_year) order by id"
        )
        yield query, [library_value(function, *life, terms) for life in lives]


def library_value(function, name, sex, age, year, terms):
    table = MortalityTable(Made(TABLES[name]), {}, 2100, Decisions(strict=False))
    try:
        return getattr(table, function)(sex=sex, age=age, year=year, **terms)
    except MortalityError:
        return None
