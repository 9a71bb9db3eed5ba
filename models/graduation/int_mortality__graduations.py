from typing import Any

from mortality.stages.database import read_build
from mortality.stages.graduation import graduate


def model(dbt: Any, session: Any) -> Any:
    build = read_build(dbt.ref("stg_mortality__study"))
    return graduate(build, session, dbt.ref("mortality__crude_rates"), dbt.ref("mortality__age_ranges"))
