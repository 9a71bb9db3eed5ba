"""Every model with its defaults, on the data that did not choose them.

MORTALITY_REFERENCE_DATA=FOLDER python benchmarks/projection_backtest.py
"""

from collections import Counter
from dataclasses import asdict

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401  (so that the limit on threads reaches its BLAS)
from projection_rule import read
from pydantic import TypeAdapter
from threadpoolctl import threadpool_limits

from mortality.core.errors import MortalityError
from mortality.projection.backtest import Backtest
from mortality.projection.base import Model
from mortality.projection.data import Populations
from mortality.projection.models import Projection
from mortality.projection.unusual_years import off_trend, unusual_years
from mortality.tables.survival import life_expectancy

PROJECTION: TypeAdapter[Model] = TypeAdapter(Projection)
QUICK = ("recommended", "lee_carter", "cbd", "apc", "renshaw_haberman", "m7", "plat", "li_lee", "dav_trend")
SLOW = ("apci", "scale_mp", "p_spline", "cmi_style", "coherent_apc")
UNSEEN = ("AT", "BE", "FI", "IE", "IS", "LU", "NO")
CUTOFFS = (1994, 1996, 1998)
HARD_HIT = ("ESP", "ITA", "USA")
"""The slow models meet the pandemic in these alone."""


def with_defaults(name: str, population: str, populations: Populations, **settings: object) -> Model:
    group = {"group": list(populations)} if name == "li_lee" else {}
    return PROJECTION.validate_python({"model": name, "population": population, **group, **settings})


def twenty_years_ahead() -> None:
    populations, rows = read("europe14_1970_2018.csv.gz"), []
    for name in (*QUICK, *SLOW):
        for country in UNSEEN:
            for cutoff in CUTOFFS:
                backtest = Backtest(cutoff_year=cutoff, years_ahead=20, ages=(65, 89))
                try:
                    trials = backtest.run({name: with_defaults(name, country, populations)}, populations, cutoff + 20)
                except MortalityError as error:
                    print(name, country, error)
                    continue
                rows += [{"model": name, "country": country, **asdict(trial.values)} for trial in trials]
    found = pd.DataFrame(rows).rename(columns=lambda column: column.removeprefix("life_expectancy_"))
    inside = found["observed_life_expectancy"].between(found["lower"], found["upper"]).where(found["lower"].notna())
    found = found.assign(miss=found["error"].abs(), held=inside.astype(float), width=found["upper"] - found["lower"])
    for rows_of, by in ((found, "model"), (found[found["model"] == "recommended"], "country")):
        table = rows_of.groupby(by, sort=False).agg(
            outcomes=("miss", "size"),
            miss=("miss", "mean"),
            largest=("miss", "max"),
            bias=("error", "mean"),
            held=("held", "mean"),
            width=("width", "mean"),
            widest=("width", "max"),
            annuity_percent=("annuity_error", lambda errors: 100 * errors.abs().mean()),
        )
        print(table.round(2).to_string(), flush=True)
    print(found.loc[found["miss"] > 3, ["model", "country", "error"]].round(2).to_string())


def pandemic() -> None:
    whole = read("hmd_1970_2024.csv.gz")
    to_2019, to_2021, raised, ends = whole.until(2019), whole.until(2021), Counter[int](), range(2000, 2020)
    for country in whole:
        model = with_defaults("recommended", country, whole)
        print(country, *(one for one in off_trend(list(model.data(to_2021).values())) if one.year > 2016))
        for year in ends:
            found = unusual_years(list(model.data(whole.until(year)).values()))
            raised[year] += any(one.code == "unusual_last_years" for one in found)
    print(f"Raised on data to 2019: {raised[2019]} of {len(whole)}. By last year: {dict(+raised)} of {len(ends)} years")
    for name in (*QUICK, *SLOW):
        changes = []
        for country in whole if name in QUICK else HARD_HIT:
            runs = [(to_2019, []), (to_2021, [2020, 2021]), *([(to_2021, [])] * (name in QUICK))]
            try:
                tables = [
                    with_defaults(name, country, whole, shock_years=years, detect_pandemic=False)
                    .run(data, 2085)
                    .table()
                    for data, years in runs
                ]
            except MortalityError as error:
                print(name, country, error)
                continue
            lives = np.array([[life_expectancy(table, sex, 65, 2025) for table in tables] for sex in "MF"])
            changes += list(lives[:, 1:] / lives[:, :1] - 1)
        print(f"{name:18}largest change in %, with shock_years and without:", (100 * np.abs(changes).max(0)).round(2))


if __name__ == "__main__":
    threadpool_limits(1, "blas")
    twenty_years_ahead()
    pandemic()
