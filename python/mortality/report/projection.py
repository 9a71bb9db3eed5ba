"""Improvement from history into the future, life expectancy, and the backtest."""

from collections.abc import Iterator

import pandas as pd

from mortality.report.blocks import (
    PERCENT,
    PLAIN,
    WHOLE,
    Blocks,
    Chart,
    Conclusion,
    Heading,
    Note,
    Query,
    by_sex,
    grid,
    listed,
    number_of,
    own,
    split,
)
from mortality.report.charts import AGE, LOG_RATE, YEAR, chart, estimates, heat, lines

YEARS_AHEAD = 50
GAIN_YEARS = 20
FAN_AGES = (65, 75, 85)


def projection_section(query: Query) -> Blocks:
    fits = query("""
        select *, first_age || '–' || last_age as ages, first_year || '–' || last_year as years
        from {projection_fits} order by strpos('MFU', sex), projection""")
    if fits.empty:
        return
    yield Conclusion(
        _gains(query) or f"{number_of(fits['projection'].nunique(), 'projection was', 'projections were')} fitted."
    )
    yield Note("This section is about the population that the projections are fitted to, and not about the book.")
    yield from grid(
        "Fits",
        fits,
        {
            "sex": "Sex", "projection": "Projection", "model": "Model", "population": "Population", "ages": "Ages",
            "years": "Years", "parameters": ("Parameters", WHOLE), "deviance": ("Deviance", WHOLE),
            "bic": ("BIC", WHOLE),
        },
    )  # fmt: skip
    if fits["has_notional_exposure"].any():
        yield Note("The exposure is notional, so deviance and BIC scale with that assumption.")
    yield from _life_expectancy(query)
    yield from _fans(query)
    yield Heading("Yearly improvement, and the residuals")
    yield Note(
        "Fitted up to the dotted line and projected after it. Light means that mortality falls, dark that it "
        "rises. Dashed frames mark shock years."
    )
    improvement = query(f"""
        select projection, sex, age, calendar_year, last_year,
               lag(qx) over (partition by projection, sex, age order by calendar_year) as before,
               100 * (1 - qx / nullif(before, 0)) as rate
        from {{projected_rates}} join {{projection_fits}} using (projection, sex)
        where age between first_age and last_age and calendar_year <= last_year + {YEARS_AHEAD}
        order by projection, strpos('MFU', sex)""")
    residuals = query("from {projection_residuals} order by projection, strpos('MFU', sex)")
    excess = query("from {projection_parameters} where parameter = 'shock_excess' order by calendar_year")
    for label, rows in split(improvement.dropna(), "projection", "sex"):
        name, sex, last = rows[["projection", "sex", "last_year"]].iloc[0]
        shocks = own(excess, projection=name, sex=sex)["calendar_year"].dropna().unique().tolist()
        traces = heat(rows, "calendar_year", "age", "rate", "Fall in q (% a year)", reach=5)
        yield chart(f"Population's improvement: {label}", traces, YEAR, AGE, marks=[last + 0.5], frames=shocks)
        if len(cells := own(residuals, projection=name, sex=sex)):
            traces = heat(cells, "calendar_year", "age", "residual", "Residual (standard deviations)", reach=4)
            yield chart(f"Population's residuals: {label}", traces, YEAR, AGE, frames=shocks)
    yield from _backtests(query)


def _gains(query: Query) -> str:
    rows = query(f"""
        select projection, sex, age, last_year, max(life_expectancy) filter (calendar_year = last_year) as now,
               max(life_expectancy) filter (calendar_year = last_year + {GAIN_YEARS}) - now as gain
        from {{projected_life_expectancies}} join {{projection_fits}} using (projection, sex)
        where basis = 'period' group by projection, sex, age, last_year
        qualify age = arg_min(age, abs(age - 65.1)) over () order by projection""").dropna()
    gains = [f"by {by_sex(part, '{gain:+.1f} years')} ({name})" for name, part in split(rows, "projection")]
    return (
        f"In {GAIN_YEARS} years, the population's period life expectancy at {rows['age'].iloc[0]} "
        f"moves {'; '.join(gains)}."
        if gains
        else ""
    )


def expectancy_charts(query: Query) -> Iterator[Chart]:
    return (block for block in _life_expectancy(query) if isinstance(block, Chart))


def _life_expectancy(query: Query) -> Blocks:
    rows = query(f"""
        select * from {{projected_life_expectancies}} join {{projection_fits}} using (projection, sex)
        where calendar_year <= last_year + {YEARS_AHEAD}
        qualify age = arg_min(age, abs(age - 65.1)) over ()
        order by basis desc, strpos('MFU', sex), projection, calendar_year""")
    if len(rows):
        yield Heading(f"The population's life expectancy at {rows['age'].iloc[0]}")
    for label, part in split(rows, "basis", "sex"):
        yield expectancy_chart(f"population's life expectancy: {label}", part, "projection")


def expectancy_chart(label: str, rows: pd.DataFrame, by: str) -> Chart:
    traces = lines(rows, "calendar_year", "life_expectancy", by, band=True)
    title = label.capitalize() + (", with intervals" if rows["lower"].notna().any() else "")
    return chart(title, traces, YEAR, "Life expectancy (years)", marks=[rows["last_year"].max()])


def _fans(query: Query) -> Blocks:
    rows = query(f"""
        select projection, sex, 'age ' || age as label, calendar_year, last_year, qx, lower, upper, observed_qx
        from {{projected_rates}} join {{projection_fits}} using (projection, sex)
        left join {{projection_residuals}} using (projection, sex, age, calendar_year)
        where age in {FAN_AGES} and qx > 0 and calendar_year <= last_year + {YEARS_AHEAD}
        order by projection, strpos('MFU', sex), age, calendar_year""")
    if len(rows):
        yield Heading("Rates, observed and projected")
    for label, part in split(rows, "projection", "sex"):
        seen = part[part["observed_qx"] > 0][["calendar_year", "observed_qx"]]
        traces = lines(part, "calendar_year", "qx", "label", band=True) + estimates(
            seen, "calendar_year", "observed_qx", "observed"
        )
        yield chart(
            f"The population's rates: {label}", traces, YEAR, LOG_RATE, log=True, marks=[part["last_year"].max()]
        )


def _backtests(query: Query) -> Blocks:
    scores = query("from {backtest_scores} order by backtest, cutoff_year, strpos('MFU', sex), rank")
    errors = query("""
        select backtest, sex, projection, calendar_year, avg(ln(qx / observed_qx)) as bias
        from {backtest_rates} where observed_qx > 0
            and (backtest, cutoff_year) in (select (backtest, min(cutoff_year)) from {backtest_rates} group by backtest)
        group by backtest, sex, projection, calendar_year
        order by backtest, strpos('MFU', sex), projection, calendar_year""")
    for name, part in split(scores, "backtest"):
        cutoffs = listed(map(str, part["cutoff_year"].unique()))
        yield Heading(f"Backtest {name}: fitted to {cutoffs}, scored to {part['last_year'].max()}")
        yield from grid(
            "Errors in the years lived, and in log q",
            part,
            {
                "cutoff_year": ("Fitted to", PLAIN), "sex": "Sex", "rank": ("Rank", PLAIN), "projection": "Projection",
                "life_expectancy_error": ("Years lived", "+.2f"), "bias": ("Bias", "+.1%"),
                "root_mean_squared_error": ("Root mean square", PERCENT), "coverage": ("Within the interval", ".0%"),
                "confidence": ("Should be", ".0%"),
            },
        )  # fmt: skip
        for sex, rows in split(errors[errors["backtest"] == name], "sex"):
            traces = lines(rows, "calendar_year", "bias", "projection")
            yield chart(
                f"Bias on the population from {part['cutoff_year'].min()}, {sex}",
                traces,
                YEAR,
                "Projected above observed q (%)",
                percent=True,
                levels=[0],
            )
