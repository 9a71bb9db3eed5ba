from typing import Any

from mortality.stages.remake import Grids
from mortality.stages.version_changes import version_change_stage


def model(dbt: Any, session: Any) -> Any:
    grids = Grids(
        cells=dbt.ref("int_mortality__table_cells"),
        exposure=dbt.ref("mortality__exposure"),
        detail=dbt.ref("mortality__exposure_detail"),
        crude_rates=dbt.ref("mortality__crude_rates"),
        exits=dbt.ref("mortality__decrement_exposure"),
        events=dbt.ref("int_mortality__age_events"),
        repeats=dbt.ref("int_mortality__repeated_deaths"),
        population=dbt.ref("stg_mortality__population"),
    )
    return version_change_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        published=dbt.ref("int_mortality__publication"),
        assembled=dbt.ref("int_mortality__tables"),
        cells=dbt.ref("int_mortality__portfolio_cells"),
        grids=grids,
    )
