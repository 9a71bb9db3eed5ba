from typing import Any

from mortality.stages.graduation import graduation_stage


def model(dbt: Any, session: Any) -> Any:
    return graduation_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        cells=dbt.ref("int_mortality__table_cells"),
        exposure=dbt.ref("mortality__exposure"),
        crude_rates=dbt.ref("mortality__crude_rates"),
        projections=dbt.ref("int_mortality__projections"),
        exits=dbt.ref("mortality__decrement_exposure"),
    )
