"""Exits other than death, by policy year."""

from mortality.report.blocks import Blocks, Conclusion, Query, listed, split
from mortality.report.charts import chart, lines

DURATION = "Policy year"
MIN_EXPOSURE = 20


def decrement_section(query: Query) -> Blocks:
    rates = query("""
        select decrement, time, exits, exposure_years, independent_rate, independent_lower as lower,
        independent_upper as upper
        from {decrement_rates} where scale = 'duration' and sex = 'U' order by decrement, time""")
    if rates.empty:
        return
    totals = rates.groupby("decrement")[["exits", "exposure_years"]].sum()
    exits = listed(
        f"{row['exits']:,.0f} by {name} ({row['exits'] / row['exposure_years']:.1%} a year)"
        for name, row in totals.iterrows()
    )
    yield Conclusion(f"The exits were {exits}.")
    traces = lines(rates[rates["exposure_years"] >= MIN_EXPOSURE], "time", "independent_rate", "decrement", band=True)
    yield chart("Independent rates, with intervals", traces, DURATION, "Exits in the year (%)", percent=True)
    shares = query("from {decrement_incidence} where scale = 'duration' and sex = 'U' order by decrement, time")
    for _, rows in split(shares, "scale"):
        yield chart(
            "Cumulative incidence",
            lines(rows, "time", "incidence", "decrement"),
            DURATION,
            "Have left (%)",
            percent=True,
        )
