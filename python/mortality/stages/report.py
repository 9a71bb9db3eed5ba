"""Write the report: as the last step of a build, or for a build that open decisions have stopped."""

from collections.abc import Callable, Mapping
from functools import cache

import pandas as pd
import pyarrow as pa

from mortality.files.atomic import replacing
from mortality.files.outputs import REPORT, UNPUBLISHED_REPORT
from mortality.report.page import render, render_unpublished
from mortality.stages.database import Build, Relation, Session, bundle, read_build


def report_stage(session: Session, study: Relation, models: Mapping[str, Relation]) -> pa.Table:
    """A build with --empty has no results, and leaves the report."""
    build = read_build(study)
    if build.build_id:
        with replacing(build.home / REPORT) as path:
            path.write_text(render(build.study, _querying(session, _subqueries(models))), encoding="utf-8")
        (build.home / UNPUBLISHED_REPORT).unlink(missing_ok=True)
    return bundle(report=[{"build_id": build.build_id}])


def write_unpublished_report(
    session: Session, build: Build, assembled: Relation, models: Mapping[str, Relation]
) -> None:
    """`models` are those that come before publication. The assembled tables stand in for published versions."""
    queries = _subqueries(models)
    # Where a table has a draft, that is the one to decide on.
    drafts = f"select table_name from {queries['table_shapes']}"
    for name in "candidate_rates", "table_shapes":
        queries[name] = f"""(
            select * replace (regexp_replace(table_name, '@draft$', '') as table_name) from {queries[name]}
            where table_name || '@draft' not in ({drafts}))"""
    queries |= {
        "table_rates": f"(select *, 0 as version from {queries['candidate_rates']})",
        "current_tables": f"""(
            select table_name, table_name as published_as, 0 as version from {queries["table_shapes"]})""",
        "table_versions": f"""(
            select table_name, 0 as version, base_year, json_object('traits', json(traits))::varchar as manifest
            from {queries["table_shapes"]})""",
    }
    for result in "old_age_laws", "old_age_curves":
        if assembled.select(result).types[0].id == "list":
            queries[result] = f"(select unnest({result}, max_depth := 2) from ({assembled.sql_query()}))"
    with replacing(build.home / UNPUBLISHED_REPORT) as path:
        page = render_unpublished(build.study, _querying(session, queries), "old_age_laws" in queries)
        path.write_text(page, encoding="utf-8")


def _subqueries(models: Mapping[str, Relation]) -> dict[str, str]:
    return {name: f"({relation.sql_query()})" for name, relation in models.items()}


def _querying(session: Session, subqueries: Mapping[str, str]) -> Callable[[str], pd.DataFrame]:
    """The report's queries name each model in braces."""

    @cache
    def answer(sql: str) -> pd.DataFrame:
        return session.sql(sql.format_map(subqueries)).df()

    return lambda sql: answer(sql).copy()
