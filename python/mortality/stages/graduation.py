"""Run the study's graduations."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mortality.errors import MortalityError, located
from mortality.graduation.base import Crude, Method
from mortality.stages.database import Build, Relation, Session, bundle, read_frame
from mortality.stages.tables import table_results
from mortality.tables.frames import to_frame
from mortality.tables.table import Table


def graduate(build: Build, session: Session, crude_rates: Relation, age_ranges: Relation) -> pa.Table:
    tables = {}
    if build.study.graduations:
        crude, ranges = read_frame(session, crude_rates), read_frame(session, age_ranges).set_index("sex")
        for name, method in build.study.graduations.items():
            with located(f"graduations.{name}"):
                tables[name] = _graduate(method, crude, ranges)
    rates = [to_frame(table).assign(graduation=name) for name, table in tables.items()]
    return bundle(**table_results(tables), rates=rates, warnings=[])


def _graduate(method: Method, crude: pd.DataFrame, ranges: pd.DataFrame) -> Table:
    curves: dict[str, Any] = {}
    observed = [sex for sex in "MFU" if sex in set(crude["sex"])]
    for sex in method.sexes or observed or ["U"]:
        if method.ages is None and sex not in ranges.index:
            raise MortalityError(f"no age has sufficient data for sex {sex}. Set `ages` or `sexes`.")
        first, last = method.ages or (ranges["first_age"][sex], ranges["last_age"][sex])
        ages = np.arange(first, last + 1)
        own = crude[crude["sex"] == sex].set_index(["estimator", "age"])
        if method.estimator not in own.index:
            raise MortalityError(f"there are no {method.estimator} rates for sex {sex}. Change `sexes` or `estimator`.")
        counts = own.loc["hoem"].reindex(ages)[["deaths", "exposure"]].fillna(0).to_numpy().T
        if not counts[0].any():
            raise MortalityError(f"sex {sex} has no deaths at ages {first} to {last}. Change `ages` or `sexes`.")
        qx = own.loc[method.estimator].reindex(ages)["qx"].to_numpy()
        curves[sex] = int(first), method.fit(Crude(ages, counts[0], counts[1], qx))
    return Table.period(curves)
