from typing import Any

from mortality.stages.patterns import pattern_stage


def model(dbt: Any, session: Any) -> Any:
    return pattern_stage(
        session,
        study=dbt.ref("stg_mortality__study"),
        plan=dbt.ref("stg_mortality__records_plan"),
        cells=dbt.ref("int_mortality__pattern_cells"),
        events=dbt.ref("int_mortality__period_events"),
        unreported=dbt.ref("int_mortality__unreported_shares"),
        found=[dbt.ref("int_mortality__record_warnings"), dbt.ref("int_mortality__amount_doubts")],
    )
