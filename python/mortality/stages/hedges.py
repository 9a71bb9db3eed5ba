"""Value the study's hedges."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from mortality.errors import located
from mortality.tables.table import Table
from mortality.valuation.hedges import Hedge


def hedge_results(hedges: dict[str, Hedge], tables: dict[str, Table]) -> dict[str, list[Any]]:
    values, payments = [], []
    for name, hedge in hedges.items():
        with located(f"hedges.{name}"):
            legs = hedge.legs(tables[hedge.table], tables[hedge.realised_table] if hedge.realised_table else None)
        values.append({"hedge": name, "instrument": hedge.instrument, "table_name": hedge.table} | hedge.values(legs))
        payments.append(pd.DataFrame(asdict(legs)).assign(hedge=name))
    return {"hedge_values": values, "hedge_payments": payments}
