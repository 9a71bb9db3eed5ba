from typing import Any

from mortality.stages.database import read_build
from mortality.stages.graduation import graduate


def model(dbt: Any, session: Any) -> Any:
    build = read_build(dbt.ref("stg_mortality__study"))
    seeds = (
        dbt.ref("seed_mortality__dav2004r_base"),
        dbt.ref("seed_mortality__dav2004r_trend"),
        dbt.ref("seed_mortality__dav2008t"),
    )
    return graduate(
        build,
        session,
        seeds,
        dbt.ref("int_mortality__table_cells"),
        dbt.ref("mortality__exposure"),
        dbt.ref("mortality__crude_rates"),
        dbt.ref("int_mortality__projections"),
    )
