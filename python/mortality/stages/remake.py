"""Make a table again with other settings, by the build's own stages on its own cells."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from mortality.core.pins import as_draft
from mortality.ingest.sql import literal
from mortality.recipes.assembly import DEFAULT_HORIZON
from mortality.sources.dav import built_in
from mortality.stages.database import Relation, Session
from mortality.stages.graduation import graduation_stage
from mortality.stages.projection import projection_stage
from mortality.stages.rating import rating_stage
from mortality.stages.table_bundles import read_tables
from mortality.stages.tables import table_stage
from mortality.study.yaml_text import dump_yaml
from mortality.tables.table import Table
from mortality.versions.causes import Remake


@dataclass(frozen=True)
class Grids:
    """The models that fits and tables are made from, under the names that their stages give them."""

    cells: Relation
    exposure: Relation
    detail: Relation
    crude_rates: Relation
    exits: Relation
    events: Relation
    repeats: Relation
    population: Relation


def remaker(session: Session, study: Relation, grids: Grids) -> Remake:
    @lru_cache(maxsize=2)
    def tables(text: str) -> dict[str, Table]:
        other, cells, exposure = study.project(f"* replace ({literal(text)} as study)"), grids.cells, grids.exposure
        fits = [session.from_arrow(projection_stage(session, other, grids.population))]
        graduated = graduation_stage(session, other, cells, exposure, grids.crude_rates, fits[0], grids.exits)
        fits.append(session.from_arrow(graduated))
        rated = rating_stage(session, other, cells, exposure, grids.detail, grids.events, grids.repeats, fits)
        fits.append(session.from_arrow(rated))
        assembled = session.from_arrow(table_stage(session, other, cells, fits, grids.detail, exposure=exposure))
        return {name: table for one in (*fits, assembled) for name, table in read_tables(one).items()}

    def remake(keys: dict[str, Any], name: str) -> Table:
        made = tables(dump_yaml(keys))
        return made.get(as_draft(name)) or made.get(name) or built_in(name, keys.get("horizon", DEFAULT_HORIZON))

    return remake
