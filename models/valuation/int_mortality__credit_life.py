from typing import Any

from mortality.stages.credit_life import value_credit_life
from mortality.stages.database import read_build


def model(dbt: Any, session: Any) -> Any:
    build = read_build(dbt.ref("stg_mortality__study"))
    return value_credit_life(build, session, dbt.ref("int_mortality__tables"), dbt.ref("int_mortality__loans"))
