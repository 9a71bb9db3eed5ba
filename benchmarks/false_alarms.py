"""How often a clean, simulated study is stopped by any decision: of reading, records, patterns, graduation or tables.

    python benchmarks/false_alarms.py [BOOKS [FIRST_SEED [RECIPE ...]]]

Each book is a CSV file of pensioners with selection, seasons, a trend, and richer people living longer. Its study
makes a table, and gives actual over expected and an annuity. The sizes are spread evenly on a log scale from 300 to
100,000 lives, and every fiftieth book is larger, up to a million. The books take turns through the recipes, by default
the first two. The last book of each recipe is also built for real, and must give the same decisions.

A graduation rightly refuses a sex with fewer than ten deaths. Such books count as stopped, and are also counted apart.
"""

import sys
from collections import Counter
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from replay import Replay

from mortality.core.arrays import Floats
from mortality.simulation.histories import CleanScheme, Law
from mortality.sources.dav import built_in

STANDARD, END = "dav2004r_second_aggregate", date(2019, 12, 31)
WHITTAKER = {"graduations": {"fit": {"method": "whittaker", "sexes": ["M", "F"]}}}
CLOSE = {"close": {"age": 121}}
TESTED_TAIL = {"fit_ages": [75, 88], "test_ages": [89, 92], "fit_to": "deaths"}
RECIPES: dict[str, dict[str, Any]] = {
    "whittaker": {**WHITTAKER, "years": 5, "steps": [{"old_ages": {"fit_ages": [75, 90]}}, CLOSE]},
    "tail_from_deaths": {**WHITTAKER, "years": 10, "steps": [{"old_ages": TESTED_TAIL}, CLOSE]},
    "brass": {"graduations": {"fit": {"method": "brass", "reference": STANDARD, "extend_to": [60, 120]}}, "years": 3},
    "factor_model": {"factor_models": {"fit": {"table": STANDARD, "factors": ["sex", "region"]}}, "years": 5},
    "credibility": {"base": STANDARD, "steps": [{"credibility": {}}], "years": 5},
}


def study(recipe: dict[str, Any]) -> dict[str, Any]:
    return {
        "inputs": {"policies": {"file": "contracts.csv", "segments": ["region"]}},
        "window": {"start": date(END.year + 1 - recipe["years"], 1, 1), "end": END},
        **{key: recipe[key] for key in ("graduations", "factor_models") if key in recipe},
        "tables": {"own": {"base": recipe.get("base", "fit"), "steps": recipe.get("steps", [])}},
        "actual_expected": {"tables": [STANDARD]},
        "annuities": {"quotes": {"tables": ["own"], "interest": 0.02, "ages": [65]}},
    }


def draw_law(random: np.random.Generator) -> Law:
    """Makeham's law, Beard's logistic law, or the men's rates of DAV 2004 R or of DAV 2008 T less 30%."""
    kind, level, slope = random.integers(4), random.uniform(0.008, 0.016), random.uniform(0.09, 0.125)
    constant, plateau = random.uniform(0, 0.003), random.uniform(0.6, 1.2)

    def curve(ages: Floats) -> Floats:
        gompertz = level * np.exp(slope * (ages - 65))
        return np.asarray(constant + gompertz / (1 + kind * gompertz / plateau))

    if kind < 2:
        return curve
    whole = np.arange(55, 116 if kind == 2 else 100)
    name, factor = (STANDARD, 1) if kind == 2 else ("dav2008t", 0.7)
    force = -factor * np.log1p(-built_in(name, 2020).rates("M", whole, 2015))
    return lambda ages: np.interp(ages, whole + 0.5, np.maximum.accumulate(force))


def draw_history(random: np.random.Generator) -> CleanScheme:
    return CleanScheme(
        draw_law(random),
        closed_share=random.uniform(0.4, 0.95),
        selection=random.uniform(0, 0.5),
        seasons=random.uniform(0.05, 0.2),
        improvement=random.uniform(0, 0.03),
        wealth=random.uniform(0.05, 0.3),
        amount_spread=random.uniform(0.5, 1.1),
    )


def main(books: int = 200, first_seed: int = 1000, *recipes: str) -> int:
    names, huge = recipes or tuple(RECIPES)[:2], books // 50
    sizes = [*np.geomspace(300, 1e5, books - huge), *np.geomspace(1e5, 1e6, huge + 1)[1:]]
    found, codes = {}, Counter[str]()
    with TemporaryDirectory() as folder:
        for turn, name in enumerate(names):
            settings = study(RECIPES[name])
            replay, own = Replay(Path(folder) / name, settings), range(turn, books, len(names))
            # A book of middling size compiles the study, and a smaller one is the last.
            for number in np.roll(own, len(own) // 2):
                random, lives = np.random.default_rng(first_seed + number), round(sizes[number])
                found[number] = replay.decisions(
                    draw_history(random).contracts(lives, *settings["window"].values(), random)
                )
                codes.update(found[number].keys())
                print(f"seed {first_seed + number}, {lives:,} lives, {name}:", found[number] or "clean", flush=True)
            assert replay.build() == found[number], "the real build differs"
            print(f"{name}: {replay.real_builds} real builds, and the last agrees with its replay.")
    for low, high in (0, 3e3), (3e3, 3e4), (3e4, 1e6), (0, 1e6):
        stopped = [bool(one) for number, one in found.items() if low < round(sizes[number]) <= high]
        print(f"{low:,.0f} to {high:,.0f} lives: {sum(stopped)} of {len(stopped)} stopped")
    refused = sum("too little data" in one.get("stopped", "") for one in found.values())
    print(f"{refused} of these were refused for too few deaths to graduate.", dict(codes))
    return int(sum(stopped) > books / 20)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3]), *sys.argv[3:]))
