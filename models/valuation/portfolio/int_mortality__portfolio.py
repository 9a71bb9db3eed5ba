from typing import Any

from mortality.stages.valuation import portfolio_stage


def model(dbt: Any, session: Any) -> Any:
    return portfolio_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        assembled=dbt.ref("int_mortality__tables"),
        cells=dbt.ref("int_mortality__portfolio_cells"),
        people=dbt.ref("int_mortality__portfolio_people"),
        movement=dbt.ref("int_mortality__movement_cells"),
        assurances=dbt.ref("int_mortality__assurance_cells"),
        lapses=dbt.ref("int_mortality__measured_lapses"),
        fits=[
            dbt.ref("int_mortality__graduations"),
            dbt.ref("int_mortality__projections"),
            dbt.ref("int_mortality__factor_models"),
        ],
        experience=dbt.ref("int_mortality__table_cells"),
        exposure=dbt.ref("mortality__exposure"),
        detail=dbt.ref("mortality__exposure_detail"),
        population=dbt.ref("stg_mortality__population"),
    )
