from typing import Any

from mortality.stages.history import history_stage


def model(dbt: Any, session: Any) -> Any:
    dbt.ref("int_mortality__report")  # a build has succeeded only once its report is written
    plans = [
        dbt.ref("stg_mortality__records_plan"),
        dbt.ref("stg_mortality__population_plan"),
        dbt.ref("stg_mortality__portfolio_plan"),
        dbt.ref("stg_mortality__loans_plan"),
    ]
    current, reserves = dbt.ref("mortality__current_tables"), dbt.ref("mortality__reserves")
    return history_stage(session, dbt.ref("stg_mortality__study"), plans, current, reserves)
