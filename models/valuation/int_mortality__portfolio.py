from typing import Any

from mortality.stages.database import read_build
from mortality.stages.portfolio import value_portfolio


def model(dbt: Any, session: Any) -> Any:
    build = read_build(dbt.ref("stg_mortality__study"))
    return value_portfolio(build, session, dbt.ref("int_mortality__portfolio_cells"), dbt.ref("int_mortality__tables"))
