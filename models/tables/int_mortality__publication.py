from typing import Any

from mortality.stages.database import read_build
from mortality.stages.publication import publish


def model(dbt: Any, session: Any) -> Any:
    build = read_build(dbt.ref("stg_mortality__study"))
    dbt.ref("mortality__warnings")  # it follows every stage that can fail, so publication does too
    return publish(build, session, dbt.ref("int_mortality__tables"), dbt.ref("int_mortality__failures"))
