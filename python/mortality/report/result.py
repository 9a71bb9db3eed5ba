"""What the report leads with."""

from mortality.report.blocks import MONEY, PLAIN, WHOLE, Blocks, Query, grid
from mortality.report.comparison import totals


def result_section(query: Query) -> Blocks:
    yield from grid(
        "Tables",
        query("""
            select table_name, version, base_year, if(is_new, 'new', 'unchanged') as state,
                   left(content_hash, 12) as hash
            from {current_tables} join {table_versions} using (table_name, version) order by table_name"""),
        {
            "table_name": "Table",
            "version": ("Version", PLAIN),
            "base_year": ("Base year", PLAIN),
            "state": "In this build",
            "hash": "Content hash",
        },
    )
    yield from grid(
        "Reserves",
        query("from {reserves} where dimension = 'total' order by valuation, table_name"),
        {
            "valuation": "Valuation", "table_name": "Table", "contracts": ("Contracts valued", WHOLE),
            "unvalued_contracts": ("Not valued", WHOLE), "amount": ("Yearly amount", MONEY),
            "reserve": ("Reserve", MONEY),
        },
    )  # fmt: skip
    yield from grid(
        "Annuities of 1 a year",
        query("from {annuity_values} order by valuation, table_name, strpos('MFU', sex), exact_age"),
        {
            "valuation": "Valuation", "table_name": "Table", "sex": "Sex", "exact_age": ("Age", "g"),
            "start_age": ("Paid from", PLAIN), "present_value": ("Single premium", ".3f"),
            "annual_premium": ("Annual premium", ".3f"), "life_expectancy": ("Life expectancy (years)", ".1f"),
        },
    )  # fmt: skip
    yield from totals(query)
