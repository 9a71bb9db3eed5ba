"""Make a table again with other settings, by the build's own Python models on its own grids."""

import json
import runpy
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from mortality.core.package import project_folder
from mortality.ingest.sql import literal
from mortality.recipes.assembly import DEFAULT_HORIZON
from mortality.sources.dav import built_in
from mortality.stages.database import Relation, Session, read_build
from mortality.stages.marks import MODEL, STUDY
from mortality.stages.provenance import TABLES
from mortality.stages.table_bundles import read_tables
from mortality.study.yaml_text import dump_yaml
from mortality.tables.table import Table
from mortality.versions.causes import Remake


def remaker(session: Session, study: Relation) -> Remake:
    graph = json.loads(read_build(study).whole_row["graph"])

    @lru_cache(maxsize=2)
    def tables(text: str) -> dict[str, Table]:
        bundles: dict[str, Relation] = {}

        def ref(name: str) -> Relation:
            node = graph[MODEL + name]
            if MODEL + name == STUDY:
                return session.sql(f"select * replace ({literal(text)} as study) from {node['relation']}")
            if node["language"] != "python":
                return session.sql(f"from {node['relation']}")
            if name not in bundles:
                (path,) = (project_folder() / "models").rglob(f"{name}.py")
                dbt = SimpleNamespace(ref=ref, config=lambda **_: None)
                bundles[name] = session.from_arrow(runpy.run_path(str(path))["model"](dbt, session))
            return bundles[name]

        ref(TABLES.removeprefix(MODEL))
        return {name: table for one in bundles.values() for name, table in read_tables(one).items()}

    def remake(keys: dict[str, Any], name: str) -> Table:
        return tables(dump_yaml(keys)).get(name) or built_in(name, keys.get("horizon", DEFAULT_HORIZON))

    return remake
