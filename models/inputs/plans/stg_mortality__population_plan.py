from typing import Any

from mortality.stages.study import plan_stage


def model(dbt: Any, session: Any) -> Any:
    return plan_stage(session, dbt.ref("stg_mortality__population_request"), "population")
