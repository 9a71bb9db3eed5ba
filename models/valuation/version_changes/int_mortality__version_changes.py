from typing import Any

from mortality.stages.version_changes import version_change_stage


def model(dbt: Any, session: Any) -> Any:
    return version_change_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        published=dbt.ref("int_mortality__publication"),
        cells=dbt.ref("int_mortality__portfolio_cells"),
    )
