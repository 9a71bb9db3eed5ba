"""Actual over expected."""

from collections.abc import Iterator

from mortality.report.blocks import (
    PERCENT,
    WHOLE,
    Blocks,
    Chart,
    Conclusion,
    Heading,
    Note,
    Query,
    grid,
    listed,
    number_of,
    split,
)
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
        "Actual over expected",
        query("from {actual_expected} where dimensions = 'total' order by table_name, basis desc"),
        {
            "table_name": "Table", "decrement": "Exit", "basis": "By",
            "actual": ("Actual", WHOLE), "expected": ("Expected", WHOLE),
            "ratio": ("A/E", PERCENT), "lower": ("From", PERCENT), "upper": ("To", PERCENT),
            "credibility": ("Credibility", ".0%"),
        },
    )  # fmt: skip


def comparison_section(query: Query) -> Blocks:
    whole = query(
        "from {actual_expected} where dimensions = 'total' and basis = 'lives' and ratio is not null order by 1"
    )
    if len(whole):
        groups = query(f"""
            select count(*) as n, count(*) filter (1 not between lower and upper) as off from {{actual_expected}}
            where basis = 'lives' and dimensions != 'total' and expected >= {MIN_EXPECTED}""").iloc[0]
        ratios = listed(
            f"{row['ratio']:.1%} of what {row['table_name']} expects"
            + (f" by {row['decrement']}" if row["decrement"] != "death" else "")
            for row in whole.to_dict("records")
        )
        spread = (
            f" In {groups['off']} of {number_of(groups['n'], 'group')} the interval misses 100%." if groups["n"] else ""
        )
        yield Conclusion(f"{'Deaths' if set(whole['decrement']) == {'death'} else 'Exits'} were {ratios}.{spread}")
    yield from totals(query)
    yield from _groups(query)


def comparison_charts(query: Query) -> Iterator[Chart]:
    return (block for block in _groups(query) if isinstance(block, Chart))


def _groups(query: Query) -> Blocks:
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
