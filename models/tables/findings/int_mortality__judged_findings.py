from typing import Any

from mortality.stages.findings import finding_stage


def model(dbt: Any, session: Any) -> Any:
    return finding_stage(study=dbt.ref("stg_mortality__study"), found=dbt.ref("int_mortality__findings"))
