from typing import Any

from mortality.stages.study import study_stage


def model(dbt: Any, session: Any) -> Any:
    plans = [dbt.ref("stg_mortality__records_plan"), dbt.ref("stg_mortality__population_plan")]
    return study_stage(session, dbt.ref("stg_mortality__request"), plans)
