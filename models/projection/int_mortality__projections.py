from typing import Any

from mortality.stages.projection import projection_stage


def model(dbt: Any, session: Any) -> Any:
    return projection_stage(
        session, study=dbt.ref("stg_mortality__population_plan"), population=dbt.ref("stg_mortality__population")
    )
