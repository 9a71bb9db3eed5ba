from typing import Any

from mortality.stages.study import prepare_study


def model(dbt: Any, session: Any) -> Any:
    return prepare_study(
        session,
        dbt.ref("stg_mortality__request"),
        dbt.ref("seed_mortality__dav2004r_base"),
        dbt.ref("seed_mortality__dav2004r_trend"),
        dbt.ref("seed_mortality__dav2008t"),
    )
