from typing import Any

from mortality.stages.rating import rating_stage


def model(dbt: Any, session: Any) -> Any:
    return rating_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        cells=dbt.ref("int_mortality__table_cells"),
        exposure=dbt.ref("mortality__exposure"),
        detail=dbt.ref("mortality__exposure_detail"),
        events=dbt.ref("int_mortality__age_events"),
        repeats=dbt.ref("int_mortality__repeated_deaths"),
        fits=[dbt.ref("int_mortality__graduations"), dbt.ref("int_mortality__projections")],
    )
