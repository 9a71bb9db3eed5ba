"""Our figures beside those of the papers whose settings are only partly published.

To print them: PYTHONPATH=tests/python python -m trends.distances
"""

import numpy as np
import pandas as pd
import scipy

from harness import DATA
from mortality.projection.backtest import Backtest
from mortality.projection.closing import kannisto
from mortality.sources.dav import Dav2004R
from mortality.tables.improvement import improve
from mortality.tables.table import Table
from projection.samples import model, real, run

HMD = "hmd_deaths_exposures.csv.gz"
EUROPE = ["DEUTW", "CHE", "DNK", "ESP", "FRATNP", "GBRTENW", "ITA", "NLD", "SWE"]
# The last fitted year and the long-term rate, as the OECD states them.
OECD_SETTINGS = {"FRATNP": (2010, 0.016), "DEUTW": (2011, 0.016), "GBR_NP": (2011, 0.016), "USA": (2010, 0.0125)}
SLIDES = pd.DataFrame(
    [
        (0, 65, 16.84, 15.88, 16.45),
        (0, 75, 10.61, 10.16, 10.42),
        (0, 85, 5.69, 5.61, 5.68),
        (20, 65, 12.83, 10.81, 11.97),
        (20, 75, 7.14, 6.03, 6.87),
        (20, 85, 2.73, 2.03, 2.44),
        (40, 65, 11.01, 8.23, 9.61),
        (40, 75, 7.02, 4.73, 5.90),
        (40, 85, 2.93, 1.64, 2.35),
    ],
    columns=["deferment", "start_age", "new", "best_estimate", "margins"],
)


def annuity(table, sex, age, year, start_age, interest):
    """1 a year in advance."""
    steps = np.arange(table.last_age - age + 1)
    alive = np.cumprod(np.insert(1 - table.rates(sex, age + steps, year + steps), 0, 1))[:-1]
    return (alive / (1 + interest) ** steps)[start_age - age :].sum()


def oecd(name, **settings):
    """Ours less the OECD's population rows of that name."""
    rows = pd.read_csv(DATA / "expected_oecd_values.csv").query("basis == 'population' and table_or_model == @name")
    found = []
    for population, group in rows.groupby("population"):
        last_year, rate = OECD_SETTINGS[population]
        own = (
            {"name": "cmi_style", "long_term_rate": rate}
            if name == "CMI"
            else {"name": "p_spline", "forecast": "penalty"}
        )
        spans = {"ages": (40, 100), "years": (1960, last_year), "closing": {"last_age": 110}}
        table = run(real(HMD), horizon=2090, population=population, **spans, **own, **settings).table()
        for row in group.itertuples():
            lives = [annuity(table, row.sex, age, row.year, age, 0) - 0.5 for age in (55, 65, 75)]
            values = [annuity(table, row.sex, age, row.year, max(age, 65), 0.045) for age in (55, 65, 75)]
            found.append((name, population, row.sex, *(np.array([*lives, *values]) - row[-6:])))
    return pd.DataFrame(found, columns=["model", "population", "sex", *rows.columns[-6:]])


def coherent_germany(**settings):
    return run(real(HMD), "coherent_apc", 2110, population="DEUTW", reference=EUROPE, years=(1956, 2008), **settings)


def slides_on_a_path(age, in_2058):
    """Ours over the slides' values, less 1, if men's life expectancy at `age` runs straight to this figure."""
    table = coherent_germany(life_expectancy={"age": age, "targets": {"M": {2058: in_2058}}}).table()
    ours = [
        annuity(table, "M", row.start_age - row.deferment, 2008, row.start_age, 0.0175) for row in SLIDES.itertuples()
    ]
    return ours / SLIDES["new"].to_numpy() - 1


def slides_on_a_fixed_path(age, guess):
    """The path is fixed on the annuity from 65 that is deferred by 20 years."""
    found = scipy.optimize.newton(lambda end: slides_on_a_path(age, end)[3], guess, x1=guess + 1, tol=0.01)
    return SLIDES[["deferment", "start_age"]].assign(age=age, in_2058=found, distance=slides_on_a_path(age, found))


def slides():
    """Our present values for the slides' table. The DAV trends start from the observed rates of 2008."""
    observed = real(HMD)["DEUTW"]["M"].within((0, 100), (2008, 2008))
    base = Table.period({"M": (0, kannisto(observed.qx[0], observed.ages, (91, 100), 120))}, 2008)
    tables = {"new": coherent_germany().table()} | {
        name: improve(base, Dav2004R(order=order).improvement(), 2110)
        for name, order in (("best_estimate", "second"), ("margins", "first"))
    }
    terms = list(zip(SLIDES["start_age"] - SLIDES["deferment"], SLIDES["start_age"], strict=True))
    return SLIDES.assign(
        **{name: [annuity(one, "M", age, 2008, start, 0.0175) for age, start in terms] for name, one in tables.items()}
    )


def aggregated_improvement():
    """The slides' backtest: 1 - q(2008) / q(1990), projected less observed, over the ages 0 to 100."""
    shared = {"population": "DEUTW", "ages": (0, 100), "years": (1956, 2008)}
    models = {
        "coherent_apc": model("coherent_apc", reference=EUROPE, **shared),
        "renshaw_haberman": model("renshaw_haberman", forecast="plain", paths=0, **shared),
        "p_spline": model("p_spline", forecast="penalty", **shared),
        "cmi_style": model("cmi_style", **shared),
    }
    found = []
    for trial in Backtest(cutoff_year=1990, last_year=2008).run(models, real(HMD), 2008):
        start = real(HMD)["DEUTW"][trial.observed.sex].within((0, 100), (1990, 1990)).qx[0]
        errors = (trial.observed.qx[-1] - trial.q[-1]) / start
        found.append((trial.projection, trial.observed.sex, errors.mean(), np.sqrt(np.mean(errors**2))))
    return pd.DataFrame(found, columns=["model", "sex", "mean", "root_mean_square"])


if __name__ == "__main__":
    stiff = oecd("P-Spline", smoothing={"age": 1e3, "time": 1e5})
    by_oecd = (frame.round(1) for frame in (oecd("CMI"), oecd("P-Spline"), stiff))
    fixed = (slides_on_a_fixed_path(age, guess).round(3) for age, guess in ((0, 89), (65, 25)))
    for frame in (*by_oecd, slides().round(2), *fixed, aggregated_improvement().round(3)):
        print(frame.to_string(index=False), end="\n\n")
