from typing import Any

from mortality.stages.annuities import value_annuities
from mortality.stages.database import read_build


def model(dbt: Any, session: Any) -> Any:
    build = read_build(dbt.ref("stg_mortality__study"))
    return value_annuities(build, dbt.ref("int_mortality__tables"))
