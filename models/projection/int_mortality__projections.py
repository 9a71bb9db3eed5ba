from typing import Any

from mortality.stages.database import bundle
from mortality.stages.tables import table_results


def model(dbt: Any, session: Any) -> Any:
    dbt.ref("stg_mortality__population")
    return bundle(**table_results({}), warnings=[])
