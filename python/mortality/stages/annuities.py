"""Value the study's annuity quotes."""

from dataclasses import asdict

import pyarrow as pa

from mortality.errors import located
from mortality.stages.database import Build, Relation, bundle
from mortality.stages.tables import read_tables


def value_annuities(build: Build, assembled: Relation) -> pa.Table:
    tables = read_tables(assembled) if build.study.annuities else {}
    values = []
    for name, quotes in build.study.annuities.items():
        for table_name in dict.fromkeys(quotes.tables):
            table = tables[table_name]
            with located(f'annuities.{name}, table "{table_name}"'):
                values += [
                    {"valuation": name, "table_name": table_name, "sex": sex, "age": int(age), "exact_age": age}
                    | asdict(quotes.quote(table, sex, age))
                    for sex in dict.fromkeys(quotes.sexes or table.sexes)
                    for age in dict.fromkeys(quotes.ages)
                ]
    return bundle(annuity_values=values, warnings=[])
