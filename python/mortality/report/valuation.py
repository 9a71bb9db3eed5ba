"""Reserves and cash flows, credit life, and longevity risk."""

from collections.abc import Iterator

import pandas as pd

from mortality.report.blocks import (
    MONEY,
    PERCENT,
    PLAIN,
    WHOLE,
    Blocks,
    Conclusion,
    Heading,
    Note,
    Query,
    grid,
    in_study_order,
    listed,
    number_of,
    own,
    split,
)
from mortality.report.charts import bars, chart, lines, waterfall
from mortality.study.schema import Study
from mortality.valuation.risk.uncertainty import NEVER_COVERED

SOURCES = {"level": "the table's level", "trend": "the trend", "chance": "chance in this book's deaths"}
IN_ORDER = in_study_order("valuations")
RANGES = f"""
    from {{reserve_uncertainty}} qualify confidence = min(confidence) over (partition by valuation)
    order by {IN_ORDER}, table_name, strpos('level trend chance all', source)"""
SIGNED = "+z.1%"
LIABILITY = "if(liability = 'book', 'book', concat_ws(' ', sex, age))"
BY_LIABILITY = "liability, strpos('MFU', sex), age"


def valuation_section(query: Query) -> Blocks:
    if blocks := [*_book(query), *_credit_life(query), *_longevity(query), *_hedges(query)]:
        yield Conclusion(" ".join(_conclusions(query)))
        yield from blocks


def _conclusions(query: Query) -> Iterator[str]:
    for name, rows in split(
        query(f"from {{reserves}} where dimension = 'total' and reserve is not null order by {IN_ORDER}, table_name"),
        "valuation",
    ):
        yield (
            f"The reserve of {name} is "
            f"{listed(map('{0[reserve]:,.0f} on {0[table_name]}'.format, rows.to_dict('records')))}."
        )
    for row in (
        query("select min(risk_premium) as low, max(risk_premium) as high from {credit_life_premiums}")
        .dropna()
        .to_dict("records")
    ):
        span = f"{row['low']:.2%}" + (f" to {row['high']:.2%}" if row["high"] > row["low"] else "")
        yield f"Credit life cover costs {span} of the loan, before loadings."
    for row in query(
        "select max(n) as n from (select sum(loans_valued) as n from {loan_totals} group by valuation, "
        "table_name) having max(n) > 0"
    ).to_dict("records"):
        yield f"{number_of(row['n'], 'loan is', 'loans are')} valued."
    for row in query("from {longevity_classes} order by shortfall desc limit 1").to_dict("records"):
        yield (
            f"The largest shortfall against the projections is {row['shortfall']:{SIGNED}}, on "
            f"{row['table_name']}: {row['classification']}."
        )
    for row in query("select count(*) as n, sum(value) as value from {hedge_values} having n > 0").to_dict("records"):
        yield f"{number_of(row['n'], 'hedge is', 'hedges are')} worth {row['value']:z,.0f} at inception."


def reserve_range(query: Query, reserve: pd.DataFrame) -> Iterator[str]:
    """In sentences, for a row of mortality__reserves."""
    for row in reserve.to_dict("records"):
        rows = own(query(RANGES), valuation=row["valuation"], table_name=row["table_name"])
        known, lacking = rows[rows["lower"].notna()], rows[rows["lower"].isna()]
        for whole in own(known, source="all").to_dict("records"):
            yield (
                f"With {whole['confidence']:.0%} confidence the cost lies between {whole['lower']:,.0f} and "
                f"{whole['upper']:,.0f}."
            )
        for part in known[known["source"] != "all"].nlargest(1, "standard_deviation").to_dict("records"):
            yield f"The largest source is {SOURCES[part['source']]}, with up to {part['margin']:+.1%}."
        if names := listed(SOURCES[source] for source in lacking["source"] if source != "all"):
            yield f"The range leaves out {names}, which this table does not know."
        if len(known):
            yield (
                "The range does not cover a wrong model, errors in the data, a book unlike the experience, a "
                "pandemic, or a change in interest or inflation."
            )


def movement_sentences(query: Query, study: Study, reserve: pd.DataFrame) -> Iterator[str]:
    """For a row of mortality__reserves: its movement since the earlier valuation, with the largest items."""
    for row in reserve.to_dict("records"):
        items, valuation = _movement(query, row["valuation"]), study.valuations[row["valuation"]]
        if valuation.since and len(items):
            opening, closing = items["amount"].iloc[[0, -1]]
            largest = items.iloc[1:-1].sort_values("amount", key=abs, ascending=False).head(3)
            parts = listed(f"{one['item'].lower()} ({one['amount']:+z,.0f})" for one in largest.to_dict("records"))
            yield (
                f"Since {study.valuations[valuation.since].date}, the reserve on {valuation.tables[0]} has moved by "
                f"{closing - opening:+z,.0f}, from {opening:,.0f}. The largest items are {parts}."
            )


def _movement(query: Query, valuation: str) -> pd.DataFrame:
    rows = own(query("from {reserve_movement} order by position"), valuation=valuation)
    return rows.assign(item=[str(item).replace("_", " ").capitalize() for item in rows["item"]])


def _book(query: Query) -> Blocks:
    flows = query(f"from {{cash_flows}} order by {IN_ORDER}, table_name, year")
    segments = query("from {reserves} where dimension != 'total' order by valuation, dimension, segment, table_name")
    for name, rows in split(flows, "valuation"):
        yield Heading(f"Portfolio: {name}")
        parts = segments[segments["valuation"] == name].assign(
            label=lambda one: one["dimension"] + " " + one["segment"].fillna("empty")
        )
        yield chart(
            "Reserve by segment",
            bars(parts.head(60), "label", "reserve", "table_name"),
            "Segment",
            "Reserve (currency)",
        )
        traces = lines(
            rows[rows["expected_payments"] > rows["expected_payments"].max() / 1e4],
            "year",
            "expected_payments",
            "table_name",
        )
        yield chart("Expected cash flows", traces, "Years from the valuation date", "Payments (currency a year)")
        yield from _movement_and_sensitivities(query, name)
    ranges = query(RANGES)
    yield from grid(
        "The range of each reserve, by source",
        ranges.assign(note=ranges["note"].astype("str").str.removesuffix(NEVER_COVERED)),
        {
            "valuation": "Valuation", "table_name": "Table", "source": "Source", "confidence": ("Confidence", ".0%"),
            "lower": ("From", MONEY), "upper": ("To", MONEY), "margin": ("Margin", SIGNED), "note": "Rests on",
        },
    )  # fmt: skip
    if len(ranges):
        yield Note(NEVER_COVERED)
    yield from grid(
        "Contracts that are not valued",
        query(
            """
                select valuation, table_name, rule, min(message) as message, count(*) as n
                from {unvalued_contracts} where rule not in ('died', 'exited') group by all order by all"""
        ),
        {
            "valuation": "Valuation",
            "table_name": "Table",
            "n": ("Contracts", WHOLE),
            "rule": "Rule",
            "message": "What to do",
        },
    )


def _movement_and_sensitivities(query: Query, valuation: str) -> Blocks:
    movement = _movement(query, valuation)
    changes = own(query("from {sensitivities} order by table_name, sensitivity"), valuation=valuation)
    if len(movement):
        steps = movement.iloc[1:-1]
        drawn = pd.concat([movement.head(1), steps[steps["amount"].round() != 0], movement.tail(1)])
        levels = list(drawn["amount"].iloc[:-1].cumsum())
        yield waterfall("Movement of the reserve", list(drawn["item"]), levels, "Reserve (currency)", MONEY, "Item")
    if len(changes):
        traces = bars(changes, "sensitivity", "relative_change", "table_name")
        yield chart(
            "Sensitivities", traces, "Change of assumption", "Change in the reserve (%)", percent=True, levels=[0]
        )
    yield from grid("Why the reserve has moved", movement, {"item": "Item", "amount": ("Amount", "z,.0f")})
    yield from grid(
        "Sensitivities",
        changes,
        {
            "table_name": "Table", "sensitivity": "Change of assumption", "reserve": ("Reserve", MONEY),
            "change": ("Change", "+z,.0f"), "relative_change": ("Relative change", SIGNED),
        },
    )  # fmt: skip
    for row in own(query("from {durations} order by table_name"), valuation=valuation).to_dict("records"):
        yield Note(f"On {row['table_name']} the duration is {row['duration']:.1f} years.")


def _credit_life(query: Query) -> Blocks:
    premiums = query(f"""
        from {{credit_life_premiums}}
        order by {in_study_order("credit_life")}, table_name, strpos('MFU', sex), age, term_months""")
    loans = query(f"""
        select valuation, table_name, sum(columns('^loans_|premium|reserve|balance'))
        from {{loan_totals}} group by valuation, table_name order by {in_study_order("credit_life")}, table_name""")
    if len(premiums) or len(loans):
        yield Heading("Credit life")
    yield from grid(
        "Loans",
        loans,
        {
            "valuation": "Valuation", "table_name": "Table", "loans_valued": ("Valued", WHOLE),
            "loans_not_valued": ("Not valued", WHOLE), "balance": ("Balance", MONEY),
            "risk_premium": ("Risk premium", MONEY),
            "commercial_premium": ("Commercial premium", MONEY), "reserve": ("Reserve", MONEY),
            "rule_of_78_reserve": ("By the rule of 78", MONEY),
        },
    )  # fmt: skip
    yield from grid(
        "Single premiums, as a share of the loan",
        premiums,
        {
            "valuation": "Valuation", "table_name": "Table", "sex": "Sex", "age": ("Age", "g"),
            "term_months": ("Months", PLAIN), "risk_premium": ("Risk", ".3%"),
            "commercial_premium": ("Commercial", ".3%"),
        },
    )  # fmt: skip


def _longevity(query: Query) -> Blocks:
    shortfalls = query(
        f"""
            select *, {LIABILITY} as label from {{longevity_shortfalls}}
            order by assessment, table_name, projection, {BY_LIABILITY}"""
    )
    classes = query("from {longevity_classes} order by all")
    spread = query(f"""
        select *, {LIABILITY} as label from {{longevity_distribution}}
        qualify label = arg_max(label, (liability, -abs(age - 65), sex)) over (partition by assessment, table_name)
        order by assessment, table_name, projection, increase""")
    for name, assessed in split(shortfalls, "assessment"):
        yield Heading(f"Longevity risk: {name}")
        yield Note("A shortfall is positive where the table holds less than the projection asks for.")
        yield from grid(
            "Shortfall over all projections",
            classes[classes["assessment"] == name],
            {
                "table_name": "Table", "liability": "Liability", "shortfall": ("Mean", SIGNED),
                "lowest_shortfall": ("Lowest", SIGNED), "highest_shortfall": ("Highest", SIGNED),
                "classification": "Class",
            },
        )  # fmt: skip
        for table, rows in split(assessed, "table_name"):
            traces = bars(rows, "label", "shortfall", "projection")
            yield chart(
                f"Shortfall of {table}, by model",
                traces,
                "Annuity (sex and age), or the book",
                "Shortfall (%)",
                percent=True,
                levels=[0],
            )
            paths = spread[(spread["assessment"] == name) & (spread["table_name"] == table)]
            if len(paths):
                traces = lines(
                    paths.assign(increase=100 * paths["increase"]), "increase", "share_of_paths", "projection"
                )
                title = f"Risk distribution: {paths['label'].iloc[0]}, on {table}"
                yield chart(
                    title,
                    traces,
                    "Value above the central projection's (%)",
                    "Paths with a lower value (%)",
                    percent=True,
                    marks=[0],
                )
    yield from grid(
        "Unexpected longevity of the book, or else the highest of the annuities",
        query("""
            select assessment, table_name, projection, confidence, max(increase) as increase
            from (
                from {unexpected_longevity} where table_name is not null
                qualify liability = max(liability) over (partition by assessment)
            )
            group by all order by all"""),
        {
            "assessment": "Assessment",
            "table_name": "Table",
            "projection": "Projection",
            "confidence": ("Confidence", PERCENT),
            "increase": ("Increase", SIGNED),
        },
    )
    yield from grid(
        "Stresses",
        query(f"""
            select *, case stress when 'shock' then 'Solvency II shock' when 'mean_trend' then 'Trend stress, mean'
                when 'worst_trend' then 'Trend stress, costliest' else group_name end as name,
                {LIABILITY} as label
            from {{longevity_stresses}}
            qualify liability = max(liability) over (partition by assessment)
            order by assessment, table_name, name, {BY_LIABILITY}"""),
        {
            "assessment": "Assessment",
            "table_name": "Table",
            "name": "Stress",
            "label": "Liability",
            "increase": ("Increase", SIGNED),
            "net_increase": ("Net of death cover", SIGNED),
            "trend_margin": ("Flat margin on the trend", ".2%"),
        },
    )
    yield from grid(
        "The trend's risk over one year",
        query(f"""
            select *, {LIABILITY} as label from {{one_year_risk}} where table_name is not null
            qualify liability = max(liability) over (partition by assessment)
            order by assessment, table_name, projection, {BY_LIABILITY}, confidence"""),
        {
            "table_name": "Table", "projection": "Projection", "label": "Liability",
            "confidence": ("Confidence", PERCENT), "one_year_increase": ("One year", SIGNED),
            "run_off_increase": ("Run-off", SIGNED), "shock_increase": ("The shock", SIGNED),
        },
    )  # fmt: skip


def _hedges(query: Query) -> Blocks:
    yield from grid(
        "Hedges at inception",
        query("from {hedge_values} order by hedge"),
        {
            "hedge": "Hedge",
            "instrument": "Instrument",
            "fixed_leg": ("Fixed leg", MONEY),
            "floating_leg": ("Floating leg", MONEY),
            "value": ("Value", MONEY),
        },
    )
    yield from grid(
        "Variance of the book that hedges remove",
        query("""
            select *, coalesce(hedge, 'all together') as name from {hedge_effectiveness}
            order by assessment, table_name, projection, hedge"""),
        {
            "table_name": "Table", "projection": "Projection", "name": "Hedge",
            "variance_reduction_with_basis_risk": ("Removed", PERCENT),
            "variance_reduction": ("Without basis risk", PERCENT),
            "best_scale": ("Best multiple of the notional", ".2f"),
            "best_variance_reduction": ("Removed at that size", PERCENT),
        },
    )  # fmt: skip
