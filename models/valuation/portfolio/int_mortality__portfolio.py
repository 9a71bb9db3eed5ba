from typing import Any

from mortality.stages.valuation import portfolio_stage


def model(dbt: Any, session: Any) -> Any:
    return portfolio_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        assembled=dbt.ref("int_mortality__tables"),
        cells=dbt.ref("int_mortality__portfolio_cells"),
    )
