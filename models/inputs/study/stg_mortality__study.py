from typing import Any

from mortality.stages.study import study_stage


def model(dbt: Any, session: Any) -> Any:
    return study_stage(session, request=dbt.ref("stg_mortality__request"))
