from typing import Any

from mortality.stages.assurances import premium_stage


def model(dbt: Any, session: Any) -> Any:
    return premium_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        assembled=dbt.ref("int_mortality__tables"),
        lapses=dbt.ref("int_mortality__measured_lapses"),
    )
