"""Price the study's credit life quotes, and make the factors for its loans."""

import pandas as pd
import pyarrow as pa

from mortality.stages.database import Relation, Session, bundle, read_build, read_frame
from mortality.stages.tables import read_tables
from mortality.valuation.credit_life.loans import COHORT, value_credit_life


def credit_life_stage(session: Session, study: Relation, assembled: Relation, loans: Relation) -> pa.Table:
    settings, keys = read_build(study).study, ", ".join(COHORT)
    tables, kinds, schedules = read_tables(assembled) if settings.credit_life else {}, pd.DataFrame(), {}
    if settings.inputs.loans:
        kinds = read_frame(session, loans.filter("rule is null").aggregate(f"{keys}, max(term_months) as months", keys))
        schedules = settings.inputs.loans.schedules
    return bundle(**value_credit_life(settings.credit_life, tables, kinds, schedules))
