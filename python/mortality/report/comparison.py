"""Actual over expected."""

from mortality.report.blocks import PERCENT, WHOLE, Blocks, Heading, Note, Query, grid, split
from mortality.report.charts import AGE, YEAR, chart, estimates

AXES = {
    "age": AGE,
    "calendar_year": YEAR,
    "duration": "Duration (years)",
    "entry_year": "Year of entry",
    "amount_band": "Amount band (lower bound)",
}
MIN_EXPECTED = 5


def totals(query: Query) -> Blocks:
    yield from grid(
        "Actual over expected deaths",
        query("from {actual_expected} where dimensions = 'total' order by table_name, basis desc"),
        {
            "table_name": "Table", "basis": "By", "actual": ("Actual", WHOLE), "expected": ("Expected", WHOLE),
            "ratio": ("A/E", PERCENT), "lower": ("From", PERCENT), "upper": ("To", PERCENT),
            "credibility": ("Credibility", ".0%"),
        },
    )  # fmt: skip


def comparison_section(query: Query) -> Blocks:
    rows = query(f"""
        select *, concat_ws(', ', sex, age, calendar_year, phase, duration, entry_year,
                            format('{{{{:,.0f}}}}', amount_band),
                            array_to_string(json_extract_string(segments, '$.*'), ', ')) as label
        from {{actual_expected}} where basis = 'lives' and dimensions != 'total' and expected >= {MIN_EXPECTED}
        order by table_name, dimensions, strpos('MFU', sex), age, calendar_year, phase, duration, entry_year,
                 amount_band, segments""")
    if len(rows):
        yield Note(f"By lives, with intervals. Groups with fewer than {MIN_EXPECTED} expected deaths are not drawn.")
    for table, own in split(rows, "table_name"):
        yield Heading(f"On {table}")
        for dimensions, groups in split(own, "dimensions"):
            x = dimensions if dimensions in AXES and dimensions != "amount_band" else "label"
            name = dimensions.replace("_", " ")
            axis = AXES.get(dimensions, name.capitalize())
            yield chart(
                f"By {name}", estimates(groups, x, "ratio"), axis, "Actual over expected (%)", percent=True, levels=[1]
            )
