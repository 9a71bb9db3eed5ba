from typing import Any

from mortality.stages.database import read_build, read_seeds
from mortality.stages.tables import assemble


def model(dbt: Any, session: Any) -> Any:
    build = read_build(dbt.ref("stg_mortality__study"))
    seeds = read_seeds(
        session,
        dbt.ref("seed_mortality__dav2004r_base"),
        dbt.ref("seed_mortality__dav2004r_trend"),
        dbt.ref("seed_mortality__dav2008t"),
    )
    fits = dbt.ref("int_mortality__graduations"), dbt.ref("int_mortality__projections")
    return assemble(build, session, seeds, dbt.ref("int_mortality__table_cells"), *fits)
