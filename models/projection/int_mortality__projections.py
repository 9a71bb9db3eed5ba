from typing import Any

from mortality.stages.database import read_build
from mortality.stages.projection import project


def model(dbt: Any, session: Any) -> Any:
    return project(read_build(dbt.ref("stg_mortality__study")), session, dbt.ref("stg_mortality__population"))
