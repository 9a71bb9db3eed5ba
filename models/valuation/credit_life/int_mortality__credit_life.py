from typing import Any

from mortality.stages.credit_life import credit_life_stage


def model(dbt: Any, session: Any) -> Any:
    return credit_life_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        assembled=dbt.ref("int_mortality__tables"),
        loans=dbt.ref("int_mortality__loans"),
    )
