"""Write the report, as the last step of a build."""

from collections.abc import Mapping
from functools import cache

import pandas as pd
import pyarrow as pa

from mortality.files.outputs import REPORT
from mortality.report.page import render
from mortality.stages.database import Relation, Session, bundle, read_build


def report_stage(session: Session, study: Relation, models: Mapping[str, Relation]) -> pa.Table:
    """A build with --empty has no results, and leaves the report."""
    build = read_build(study)
    subqueries = {name: f"({relation.sql_query()})" for name, relation in models.items()}

    @cache
    def answer(sql: str) -> pd.DataFrame:
        return session.sql(sql.format_map(subqueries)).df()

    def query(sql: str) -> pd.DataFrame:
        return answer(sql).copy()

    if build.build_id:
        draft = build.home / f"{REPORT}.draft"
        draft.write_text(render(build.study, query), encoding="utf-8")
        draft.replace(build.home / REPORT)
    return bundle(report=[{"build_id": build.build_id}])
