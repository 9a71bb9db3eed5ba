from typing import Any

from mortality.stages.longevity import longevity_stage


def model(dbt: Any, session: Any) -> Any:
    return longevity_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        assembled=dbt.ref("int_mortality__tables"),
        projected=dbt.ref("int_mortality__projections"),
        population=dbt.ref("stg_mortality__population"),
        cells=dbt.ref("int_mortality__portfolio_cells"),
        people=dbt.ref("int_mortality__portfolio_people"),
    )
