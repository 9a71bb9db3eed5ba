from typing import Any

from mortality.stages.findings import finding_stage


def model(dbt: Any, session: Any) -> Any:
    plans = [
        dbt.ref("stg_mortality__records_plan"),
        dbt.ref("stg_mortality__population_plan"),
        dbt.ref("stg_mortality__portfolio_plan"),
        dbt.ref("stg_mortality__loans_plan"),
    ]
    return finding_stage(dbt.ref("stg_mortality__study"), plans, found=dbt.ref("int_mortality__findings"))
