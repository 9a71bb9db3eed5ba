"""The rates of the published tables, which the reader looks up and saves in the browser (scripts/lookup.js)."""

from typing import Any

import numpy as np
import pandas as pd

from mortality.report.blocks import SEXES, Blocks, Conclusion, Form, Note, Query, listed, own
from mortality.report.lead import Lead, table_title

MAX_RATES = 400_000
"""Tables are left out once the page holds this many rates. The main table comes first."""


def lookup_section(query: Query, lead: Lead, max_rates: int = MAX_RATES) -> Blocks:
    """The form's data has each table as curves by age, one for each sex, duration and year."""
    curves = query("""
        select used.table_name, sex, duration, calendar_year,
               list(age order by age) as ages, list(qx order by age) as qx
        from {current_tables} as used
        join {table_rates} as rates on (rates.table_name, rates.version) = (published_as, used.version)
        group by 1, sex, duration, calendar_year
        order by 1, strpos('MFU', sex), duration nulls first, calendar_year""")
    if curves.empty:
        return
    tables, left_out, room = [], [], max_rates
    for name in sorted(curves["table_name"].unique(), key=lambda name: name != lead.table):
        rows = own(curves, table_name=name)
        if (size := sum(map(len, rows["ages"]))) > room:
            left_out.append(name)
            continue
        room -= size
        tables.append({"title": table_title(query, name), "curves": [_curve(row) for row in rows.to_dict("records")]})
    yield Conclusion("Look up any rate of this build's tables, or save a whole table with every digit.")
    if tables:
        years = own(curves, table_name=lead.table)["calendar_year"].dropna()
        year = lead.headline.year or (int(years.min()) if len(years) else None)
        yield Form("lookup", {"tables": tables, "sexes": SEXES, "age": lead.headline.age, "year": year})
    if left_out:
        yield Note(f"The page holds at most {max_rates:,} rates. For {listed(left_out)}, use `mortality export`.")


def _curve(row: dict[Any, Any]) -> dict[str, Any]:
    ages = np.asarray(row["ages"])
    rates = dict(zip(ages.tolist(), row["qx"].tolist(), strict=True))
    return {
        "sex": row["sex"],
        "duration": None if pd.isna(row["duration"]) else int(row["duration"]),
        "year": None if pd.isna(row["calendar_year"]) else int(row["calendar_year"]),
        "first_age": int(ages[0]),
        "qx": [rates.get(age) for age in range(ages[0], ages[-1] + 1)],
    }
