"""The headline figures of a finished build."""

import json
from pathlib import Path

from mortality.cli.published import printable
from mortality.core.findings import finding_line, folded, is_open, weight
from mortality.files.outputs import DATABASE, REPORT, connect

MAX_LINES = 12
SECTIONS = {
    "Records": """
        select format('{}: {:,.0f} read, {:,.0f} used, {:,.0f} merged, {:,.0f} outside the window, {:,.0f} rejected',
                      input, read, used, merged, outside_window, rejected)
        from mortality__reconciliation where measure = 'rows' and read > 0 order by input desc""",
    "Experience": """
        select format('{:,.0f} years of exposure, {:,.0f} deaths', sum(exposure_years), sum(deaths))
        from mortality__exposure having count(*) > 0""",
    "Actual over expected": """
        select format('{}, by {}: {:.1f}% ({:.1f}% to {:.1f}%){}',
                      table_name, basis, 100 * ratio, 100 * lower, 100 * upper,
                      if('actual_expected.tables.' || table_name in (
                          select subject from mortality__warnings where code = 'classes_on_one_table'
                      ), ', with all classes on this one table', ''))
        from mortality__actual_expected where dimensions = 'total' and ratio is not null
        order by table_name, basis desc""",
    "Tables": """
        select format('{}: version {} ({}{})', table_name, version, if(is_new, 'new', 'unchanged'),
                      coalesce(', ' || status, ''))
        from mortality__current_tables left join (
            select table_name as published_as, version, arg_max(status, coalesce(position, 0)) as status
            from mortality__approvals where status != 'published' group by all
        ) using (published_as, version)
        order by table_name""",
    "Drafts, against the version in force": """
        with drafts as (
            select table_name, version as new_version, left(content_hash, 12) as hash from mortality__approvals
            where status = 'draft' and (table_name, version) in (
                select published_as, version from mortality__current_tables where is_built)
        ), effects as (
            select table_name, old_version, new_version, 1 as place,
                   format('reserve {}: {:,.0f} to {:,.0f} ({:+.2f}%)',
                          valuation, old_reserve, new_reserve, 100 * change / nullif(old_reserve, 0)) as line
            from mortality__reserve_changes
            union all
            select table_name, old_version, new_version, 2,
                   format('annuity {}, {} aged {:g}: {:.3f} to {:.3f}', valuation, sex, exact_age, old_value, new_value)
            from mortality__annuity_changes
        )
        select line from (
            select 0 as place, format('{}: version {} ({}) awaits approval', table_name, new_version, hash) as line
            from drafts
            union all
            select place, table_name || ', ' || line from effects join drafts using (table_name, new_version)
            where line is not null
                and (table_name, old_version) in (select table_name, version from mortality__current_tables)
        ) order by place, line""",
    "Annuities of 1 a year": """
        select format('{}, {}: {} aged {:g}, from {}: {:.3f}',
                      valuation, table_name, sex, exact_age, start_age, present_value)
        from mortality__annuity_values order by valuation, table_name, sex desc, age""",
    "Premiums": """
        select format('{}, {}, {}: {} aged {}: net {:,.7g}, gross {:,.7g}',
                      valuation, product, table_name, sex, age, net_premium, gross_premium)
        from mortality__premiums order by valuation, product, table_name, sex desc, age""",
    "Reserves": """
        select format('{}, {}: {} for {:,} contracts; {:,} not valued{}',
                      valuation, table_name, coalesce(format('{:,.0f}', reserve), 'no reserve'),
                      contracts, unvalued_contracts, coalesce(range, ''))
        from mortality__reserves left join (
            select valuation, table_name,
                   any_value(format('; 95% range {:,.0f} to {:,.0f}', lower, upper)) filter (source = 'all')
                   || coalesce(', without ' || string_agg(source, ' and ' order by source)
                                                   filter (source != 'all' and not is_complete), '') as range
            from mortality__reserve_uncertainty where confidence = 0.95 group by all
        ) using (valuation, table_name)
        where dimension = 'total'
        order by list_position((select json_keys(settings, 'valuations') from stg_mortality__study), valuation),
                 table_name""",
    "Loans": """
        select format('{}, {}: a reserve of {:,.0f}', valuation, table_name, sum(reserve))
        from mortality__loan_totals group by valuation, table_name having count(reserve) > 0 order by all""",
    "Longevity shortfall": """
        select format('{}, {}, {}: {:+.1f}% ({})', assessment, table_name, liability, 100 * shortfall, classification)
        from mortality__longevity_classes order by all""",
    "Best in the backtest": """
        select distinct format('{}, {}: {}', backtest, sex, projection) from mortality__backtest_scores
        where overall_rank = 1 order by all""",
}


def summarise(out: Path) -> str:
    """It uses neither the study's classes nor a frame, whose imports would be most of an unchanged study's build."""
    with connect(out / DATABASE) as connection:
        study = json.loads(connection.sql("select settings from stg_mortality__study").fetchall()[0][0])
        simulated = (study["inputs"]["policies"] or {}).get("simulated") is not None
        lines = [f"Built {study['name']}" + (", on simulated contracts." if simulated else ".")]
        for title, query in SECTIONS.items():
            rows = [f"  {line}" for (line,) in connection.sql(query).fetchall()]
            more = [f"  and {len(rows) - MAX_LINES} more"] if len(rows) > MAX_LINES else []
            lines += ["", title, *rows[:MAX_LINES], *more] if rows else []
        found = connection.sql("select warnings from mortality__warnings as warnings").fetchall()
    findings = folded(sorted((row for (row,) in found), key=weight))
    # No open decision is cut off.
    shown = findings[: max(MAX_LINES, sum(map(is_open, findings)))]
    lines += ["", "Findings", *(f"  {printable(finding_line(row))}" for row in shown)] if findings else []
    lines += [f"  and {len(findings) - len(shown)} more, in the report"] if len(findings) > len(shown) else []
    lines += ["", f"Report    {out / REPORT}", f"Database  {out / DATABASE}", f"Tables    {out / 'tables'}"]
    return "\n".join(lines)
