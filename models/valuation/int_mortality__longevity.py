from typing import Any

from mortality.stages.database import read_build
from mortality.stages.longevity import assess_longevity


def model(dbt: Any, session: Any) -> Any:
    build = read_build(dbt.ref("stg_mortality__study"))
    tables = dbt.ref("int_mortality__tables"), dbt.ref("int_mortality__projections")
    inputs = dbt.ref("stg_mortality__population"), dbt.ref("int_mortality__portfolio_cells")
    return assess_longevity(build, session, *tables, *inputs)
