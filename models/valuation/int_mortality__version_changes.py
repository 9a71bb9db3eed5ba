from typing import Any

from mortality.stages.database import read_build
from mortality.stages.version_changes import compare_versions


def model(dbt: Any, session: Any) -> Any:
    build = read_build(dbt.ref("stg_mortality__study"))
    published, cells = dbt.ref("int_mortality__publication"), dbt.ref("int_mortality__portfolio_cells")
    return compare_versions(build, session, published, cells)
