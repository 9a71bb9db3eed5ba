"""Value the study's annuities and its portfolio."""

import pandas as pd
import pyarrow as pa

from mortality.core.errors import located
from mortality.stages.database import Relation, Session, bundle, read_build, read_frame
from mortality.stages.tables import read_tables
from mortality.valuation.portfolio import value_cells


def read_cells(session: Session, cells: Relation) -> dict[str, pd.DataFrame]:
    """The rows of int_mortality__portfolio_cells, by valuation."""
    return {str(name): own for name, own in read_frame(session, cells).groupby("valuation")}


def annuity_stage(study: Relation, assembled: Relation) -> pa.Table:
    annuities, values = read_build(study).study.annuities, []
    tables = read_tables(assembled) if annuities else {}
    for name, quotes in annuities.items():
        for table_name in dict.fromkeys(quotes.tables):
            with located(f'annuities.{name}, table "{table_name}"'):
                values += [
                    {"valuation": name, "table_name": table_name} | row for row in quotes.rows(tables[table_name])
                ]
    return bundle(annuity_values=values, warnings=[])


def portfolio_stage(session: Session, study: Relation, assembled: Relation, cells: Relation) -> pa.Table:
    if not (valuations := read_build(study).study.valuations):
        return bundle(factors=[], cash_flows=[], warnings=[])
    return bundle(**value_cells(valuations, read_cells(session, cells), read_tables(assembled)))
