"""How often the findings of graduations, table steps and factor models stop a clean, simulated study.

Usage: python benchmarks/table_alarms.py [STUDIES] [FIRST_SEED]

Each book has 300 to a million pensioners, observed for five years. Their amounts and regions have no bearing on
mortality. Every book gets each of the recipes below, and the table values amounts. No dbt runs.
"""

import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError
from mortality.core.findings import is_open, judge
from mortality.graduation.collection import Graduations
from mortality.graduation.fitting import Fitter
from mortality.numerics.threads import one_thread
from mortality.rating.model import RatedExperience, RatingData
from mortality.recipes.assembly import Assembly
from mortality.recipes.lineage import later_trends
from mortality.recipes.traits import by_lives_findings
from mortality.sources.dav import built_in
from mortality.study.schema import Study
from mortality.tables.plausibility import table_findings
from mortality.tables.table import Table

AGES, YEARS = np.arange(60, 121), np.arange(2015, 2020)
TAIL = [{"old_ages": {"fit_ages": [75, 90]}}, {"close": {"age": 121}}]
TESTED_TAIL = [{"old_ages": {"fit_ages": [75, 88], "test_ages": [89, 92], "fit_to": "deaths"}}, {"close": {"age": 121}}]
RECIPES: dict[str, dict[str, Any]] = {
    "whittaker": {"graduations": {"fit": {"method": "whittaker"}}, "steps": TAIL},
    "tail from deaths": {"graduations": {"fit": {"method": "whittaker"}}, "steps": TESTED_TAIL},
    "brass": {"graduations": {"fit": {"method": "brass", "reference": "truth", "extend_to": [60, 120]}}},
    "factor model": {"factor_models": {"fit": {"table": "truth", "factors": ["sex", "region"]}}},
    "credibility": {"base": "truth", "steps": [{"credibility": {}}]},
}


def true_table(kind: int) -> Table:
    """DAV 2004 R, DAV 2008 T less 30%, or Gompertz's law."""
    curves = {
        sex: [
            built_in("dav2004r_second_aggregate", 2020).rates(sex, AGES, 2017),
            0.7 * built_in("dav2008t", 2020).rates(sex, np.minimum(AGES, 99)),
            -np.expm1(-level * np.exp(0.105 * (AGES - 65))),
        ][kind]
        for sex, level in (("M", 0.011), ("F", 0.007))
    }
    return Table.period({sex: (60, np.minimum(q, 0.9)) for sex, q in curves.items()}, 2017)


def simulate(lives: int, truth: Table, improvement: float, random: np.random.Generator) -> pd.DataFrame:
    """Cells by sex, region, year and age, from single lives with lognormal amounts."""
    shape = 2, 3, len(YEARS), len(AGES)
    sex, region = random.integers(2, size=lives), random.choice(3, lives, p=[0.7, 0.28, 0.02])
    age, amount = random.triangular(0, 5, 40, lives).astype(int), random.lognormal(8.5, 1, lives)
    sums: dict[str, Any] = Counter()
    for year in range(len(YEARS)):
        dies = random.random(len(age)) < truth.q[sex, 0, 0, age] * (1 - improvement) ** (year - 2)
        lived, cell = 1 - dies / 2, np.ravel_multi_index((sex, region, year, age), shape)
        counts = {"deaths": dies, "exposure_years": lived, "initial_exposure_years": np.ones(len(age))}
        weights = counts | {f"amount_{name}": amount * one for name, one in counts.items()}
        for name, one in (weights | {"squared_amount_exposure_years": amount**2 * lived}).items():
            sums[name] += np.bincount(cell, one, np.prod(shape))
        sex, region, age, amount = sex[~dies], region[~dies], age[~dies] + 1, amount[~dies]
    keys = ["M", "F"], [f'{{"region": "{name}"}}' for name in "abc"], YEARS, AGES
    index = pd.MultiIndex.from_product(list(keys), names=["sex", "segments", "calendar_year", "age"])
    cells = pd.DataFrame(sums, index).reset_index().assign(duration=np.nan, phase="unknown", amount_band=np.nan)
    return cells[cells["exposure_years"] > 0]


def decisions(recipe: dict[str, Any], cells: pd.DataFrame, truth: Table) -> set[str]:
    """The codes of the open decisions."""
    study = Study.model_validate(
        {
            "inputs": {"experience": {"relation": "cells", "segments": ["region"]}},
            "tables": {"own": {"base": recipe.get("base", "fit"), "steps": recipe.get("steps", [])}},
            "annuities": {"quotes": {"tables": ["own"], "interest": 0.02, "ages": [65]}},
            **{key: recipe[key] for key in ("graduations", "factor_models") if key in recipe},
        }
    )
    fits, findings = {"truth": truth}, []
    assembly = Assembly(study.tables, fits, study.horizon, Path(), cells)
    fitter = Fitter(cells, study.crude_rates, study.graduation_tests, "entry")
    graduations = Graduations(study.graduations, fitter, lambda _: assembly.context, later_trends(study.tables))
    for name in graduations:
        fits[name], result = graduations[name], graduations.result(name)
        findings += [*result.findings, *(one for curve in result.curves.values() for one in curve.findings)]
    for name, model in study.factor_models.items():
        rated = RatedExperience(name, model, RatingData(cells), truth)
        fits[name] = rated.table()
        findings += rated.findings
    made = assembly.get("own")
    findings += [*made.findings, *table_findings(made.table), *by_lives_findings(made.table, values_amounts=True)]
    return {row["code"] for row in judge(one.row("own") for one in findings) if is_open(row)}


def main(studies: int = 200, first_seed: int = 0) -> None:
    truths, rows = [true_table(kind) for kind in range(3)], []
    for seed in range(first_seed, first_seed + studies):
        random, truth = np.random.default_rng(seed), truths[seed % 3]
        lives = round(np.exp(random.uniform(np.log(300), np.log(1e6))))
        cells = simulate(lives, truth, random.choice([0, 0.02]), random)
        for name, recipe in RECIPES.items():
            try:
                codes, refusal = decisions(recipe, cells, truth), ""
            except MortalityError as error:
                codes, refusal = set(), str(error)
            rows.append({"recipe": name, "lives": lives, "stopped": bool(codes), "refused": bool(refusal)})
            if codes or refusal:
                print(f"seed {seed}, {lives:,} lives, {name}: {refusal or ', '.join(sorted(codes))}")
    found = pd.DataFrame(rows)
    print(found.groupby("recipe")[["stopped", "refused"]].mean().round(3))
    print(found.groupby(pd.cut(found["lives"], [0, 3e3, 5e4, 1e6]))[["stopped", "refused"]].mean().round(3))


if __name__ == "__main__":
    with one_thread():
        main(*map(int, sys.argv[1:]))
