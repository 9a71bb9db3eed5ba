from typing import Any

from mortality.stages.publication import publication_stage


def model(dbt: Any, session: Any) -> Any:
    return publication_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        assembled=dbt.ref("int_mortality__tables"),
        failures=dbt.ref("int_mortality__failures"),
        warnings=dbt.ref("mortality__warnings"),
    )
