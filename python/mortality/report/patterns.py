"""The deaths of each part of the book, against the book's own smooth mortality."""

from mortality.report.blocks import Blocks, Conclusion, Query, listed, split
from mortality.report.charts import AGE, YEAR, chart, dots, lines

AXES = {
    "age": AGE,
    "entry_age": "Age at entry (years)",
    "birth_year": "Year of birth",
    "entry_year": "Year of entry",
    "segment": "Segment",
    "source_file": "File",
    "calendar_year": YEAR,
    "month": "Month",
    "amounts": YEAR,
}
NAMED_PARTS = ("segment", "source_file", "month")


def pattern_section(query: Query) -> Blocks:
    figures = query("from {death_patterns} order by dimension, segment, position")
    charts, departing = [], []
    for dimension, axis in AXES.items():
        for name, rows in split(figures[figures["dimension"] == dimension], "segment"):
            by = name or ("calendar year" if dimension == "amounts" else axis.removesuffix(" (years)").lower())
            title, unit = ("Amounts of the dead", "money") if dimension == "amounts" else ("Deaths", "number")
            rows = rows.assign(
                x=rows["part"] if dimension in NAMED_PARTS else rows["part"].astype(float),
                kind=rows["is_suspect"].map({False: "actual", True: "actual, suspect"}),
                line="baseline",
            )
            traces = lines(rows, "x", "baseline", "line") + dots(rows.sort_values("kind"), "x", "actual", "kind")
            charts.append(chart(f"{title} and their baseline, by {by}", traces, name or axis, f"{title} ({unit})"))
            departing += [f"{title.lower()} by {by}"] * bool(rows["is_suspect"].any())
    if charts:
        yield Conclusion(
            f"The {listed(departing)} depart from the book's own smooth mortality. The findings say by how much."
            if departing
            else "No part of the book departs from its own smooth mortality by more than chance and nature explain."
        )
        yield from charts
