"""From the rows read to exposure and deaths."""

from mortality.report.blocks import PERCENT, WHOLE, Blocks, Conclusion, Query, grid, number_of
from mortality.report.charts import AGE, YEAR, bars, chart, known_sexes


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
    yield from grid(
        "What became of each record",
        query("from {reconciliation} where read > 0 order by input desc, measure desc"),
        {"input": "Input", "measure": "Counting", **outcomes},
    )
    yield from grid(
        "Rejected records, by rule",
        query("""
            select input, rule, message, count(*) as n, sum(deaths) as deaths
            from {rejected_records} group by all order by n desc, 1, 2, 3"""),
        {"input": "Input", "rule": "Rule", "n": ("Rows", WHOLE), "deaths": ("Deaths", WHOLE), "message": "What to do"},
    )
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
