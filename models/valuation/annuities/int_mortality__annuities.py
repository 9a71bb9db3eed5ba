from typing import Any

from mortality.stages.valuation import annuity_stage


def model(dbt: Any, session: Any) -> Any:
    return annuity_stage(study=dbt.ref("stg_mortality__study"), assembled=dbt.ref("int_mortality__tables"))
