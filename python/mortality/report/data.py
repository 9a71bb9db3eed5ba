"""From the rows read to exposure and deaths."""

from mortality.report.blocks import PERCENT, WHOLE, Blocks, Conclusion, Note, Query, facts, grid, number_of
from mortality.report.charts import AGE, YEAR, bars, chart, known_sexes

OUTCOMES = (
    "Read is what the input holds, and the other columns add up to it. Used counts in the exposure in its own right. "
    "Merged counts as part of another record of the same life. Outside window is sound, but has no day in the period "
    "of the study. Rejected breaks a rule, and does not count."
)
MEASURES = {
    "rows": "The line for rows counts the records of the input.",
    "deaths": "The line for deaths counts the deaths on those records.",
    "vanished": "The line for vanished counts the members who leave between two censuses without a death.",
}


def data_section(query: Query) -> Blocks:
    for row in (
        query("""
        select sum(deaths) as deaths, sum(exposure_years) as years,
               (select sum(read) from {reconciliation} where measure = 'rows') as read,
               (select sum(rejected) from {reconciliation} where measure = 'rows') as rejected
        from {exposure} having read > 0""")
        .fillna(0)
        .to_dict("records")
    ):
        yield Conclusion(
            f"{number_of(row['read'], 'row')} gave {number_of(row['deaths'], 'death')} in {row['years']:,.0f} years of "
            f"exposure. {number_of(row['rejected'], 'row was', 'rows were')} rejected."
        )
    outcomes = {
        name: (name.replace("_", " ").capitalize(), WHOLE)
        for name in ("read", "used", "merged", "outside_window", "rejected")
    }
    counts = query("from {reconciliation} where read > 0 order by input desc, measure desc")
    yield from grid("What became of each record", counts, {"input": "Input", "measure": "Counting", **outcomes})
    if len(counts):
        yield Note(" ".join([*(text for name, text in MEASURES.items() if name in set(counts["measure"])), OUTCOMES]))
    yield from grid(
        "Rejected records, by rule",
        query("""
            select input, rule, message, count(*) as n, sum(deaths) as deaths
            from {rejected_records} group by all order by n desc, 1, 2, 3"""),
        {"input": "Input", "rule": "Rule", "n": ("Rows", WHOLE), "deaths": ("Deaths", WHOLE), "message": "What to do"},
    )
    yield from _record_queries(query)
    yield from grid(
        "Totals against the accounts",
        query("select *, if(agrees, 'agrees', 'differs') as verdict from {accounting_totals} order by account"),
        {
            "account": "Account",
            "total": ("In the data", ",.2f"),
            "booked": ("Booked", ",.2f"),
            "gap_share": ("Gap", PERCENT),
            "verdict": "Verdict",
        },
    )
    for column, axis, name in ("age", AGE, "age"), ("calendar_year", YEAR, "year"):
        totals = query(f"""
            select sex, {column} as x, sum(exposure_years) as years, sum(deaths) as deaths
            from {{exposure}} where {column} is not null group by sex, x order by strpos('MFU', sex), x""")
        if len(totals):
            totals = known_sexes(totals)
            yield chart(
                f"Exposure by {name}",
                bars(totals, "x", "years", "lives"),
                axis,
                "Central exposure (years)",
                stacked=True,
            )
            yield chart(
                f"Deaths by {name}", bars(totals, "x", "deaths", "lives"), axis, "Deaths (number)", stacked=True
            )


def _record_queries(query: Query) -> Blocks:
    """The page may be passed on, so it gives the query for each rule's records, and not their policy numbers."""
    rules = query("""
        select 'rejected' as kind, 'rule' as field, rule, count(*) as n from {rejected_records} group by all
        union all
        select 'suspect', 'code', code, count(*) from {suspect_records} group by all order by 1, n desc, 3""")
    rows = [
        (
            f"{row['n']:,} {row['kind']}: {row['rule']}",
            f"select * from mortality__{row['kind']}_records where {row['field']} = '{row['rule']}'",
        )
        for row in rules.to_dict("records")
    ]
    yield from facts(
        "Queries that list the rejected and suspect records", ("Records", "Run on the build's database"), rows
    )
