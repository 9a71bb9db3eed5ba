from typing import Any

from mortality.stages.tables import table_stage


def model(dbt: Any, session: Any) -> Any:
    return table_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        cells=dbt.ref("int_mortality__table_cells"),
        fits=[
            dbt.ref("int_mortality__graduations"),
            dbt.ref("int_mortality__factor_models"),
            dbt.ref("int_mortality__projections"),
        ],
        exposure=dbt.ref("mortality__exposure"),
        book_cells=dbt.ref("int_mortality__portfolio_cells"),
        detail=dbt.ref("mortality__exposure_detail"),
    )
