"""The results in full, and how each step moved them."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from mortality.core.findings import label
from mortality.report.blocks import (
    MONEY,
    PLAIN,
    WHOLE,
    Blocks,
    Conclusion,
    Heading,
    Note,
    Query,
    by_sex,
    grid,
    in_study_order,
    number_of,
    own,
    split,
)
from mortality.report.charts import waterfall
from mortality.report.lead import Lead
from mortality.report.valuation import IN_ORDER
from mortality.study.schema import Study


def finding_section(findings: Sequence[Mapping[Any, Any]]) -> Blocks:
    if findings:
        rows = pd.DataFrame([{**row, "state": label(row)} for row in findings])
        counts = rows["state"].value_counts()
        yield Conclusion(
            f"{counts.get('Decide', 0)} to decide, {counts.get('Accepted', 0)} accepted, and "
            f"{number_of(counts.get('Note', 0), 'note')}."
        )
        rows["place"] = rows["subject"] + " (" + rows["code"] + ")"
        columns = {"state": "State", "place": "Where", "message": "Finding", "accepted_reason": "Reason"}
        yield from grid("Decisions", rows[rows["state"] != "Note"], columns, every_row=True)
        yield from grid("Notes", own(rows, state="Note"), {"place": "Where", "message": "Finding"})


def result_section(query: Query, study: Study) -> Blocks:
    lead = Lead(study.full_headline(), query)
    effects = query(
        f"from {{step_effects}} where age = {lead.headline.age} order by table_name, strpos('MFU', sex), step"
    )
    effects["change"] = effects["life_expectancy_after"] - effects["life_expectancy_before"]
    if not lead.table:
        return
    moves = own(effects, table_name=lead.table).dropna(subset="change")
    if len(moves):
        step = moves["change"].abs().groupby(moves["step"]).mean().idxmax()
        yield Conclusion(
            f"Of the steps to {lead.table}, {own(moves, step=step)['step_name'].iloc[0]} moves life expectancy at "
            f"{lead.headline.age} most: by {by_sex(own(moves, step=step), '{change:+z.2f} years')}."
        )
    elif own(effects, table_name=lead.table)["step"].any():
        yield Conclusion(f"No step moves the life expectancy of {lead.table} at {lead.headline.age}.")
    else:
        yield Conclusion(f"{lead.table} is its base, without steps.")
    yield from list(lead.charts())[1:]  # the first is on the first screen
    yield from grid(
        "Reserves",
        query(f"from {{reserves}} where dimension = 'total' order by {IN_ORDER}, table_name"),
        {
            "valuation": "Valuation", "table_name": "Table", "contracts": ("Contracts valued", WHOLE),
            "unvalued_contracts": ("Not valued", WHOLE), "amount": ("Yearly amount", MONEY),
            "reserve": ("Reserve", MONEY),
        },
    )  # fmt: skip
    yield from grid(
        "Annuities of 1 a year",
        query(f"from {{annuity_values}} order by {in_study_order('annuities')}, table_name, "
            "strpos('MFU', sex), exact_age"),
        {
            "valuation": "Valuation", "table_name": "Table", "sex": "Sex", "exact_age": ("Age", "g"),
            "start_age": ("Paid from", PLAIN), "present_value": ("Single premium", ".3f"),
            "annual_premium": ("Annual premium", ".3f"), "life_expectancy": ("Life expectancy (years)", ".1f"),
        },
    )  # fmt: skip
    yield from _steps(query, effects, lead)


def _steps(query: Query, effects: pd.DataFrame, lead: Lead) -> Blocks:
    effects = effects[effects.groupby("table_name")["step"].transform("max") > 0]
    if effects.empty:
        return
    yield Heading("From each base to its table")
    yield Note("Until a step closes it, a table counts as ending after its last age. Lives are selected at their age.")
    reserves = query(f"from {{step_reserves}} order by {IN_ORDER}, table_name, step")
    for (valuation, table), rows in reserves.groupby(["valuation", "table_name"], sort=False):
        sampled = ", from a sample of the book" if rows["is_sampled"].any() else ""
        yield waterfall(
            f"Reserve of {valuation} on {table}{sampled}",
            _labels(rows),
            list(rows["reserve"]),
            "Reserve (currency)",
            MONEY,
        )
    for sex, rows in split(own(effects, table_name=lead.table).dropna(subset="life_expectancy_after"), "sex"):
        if len(rows) > 1:
            title = f"Life expectancy at {lead.headline.age} on {lead.table}, {sex}"
            yield waterfall(title, _labels(rows), list(rows["life_expectancy_after"]), "Life expectancy (years)", ".2f")
    yield from grid(
        f"After each step, at age {lead.headline.age}",
        effects,
        {
            "table_name": "Table", "sex": "Sex", "step": ("Step", PLAIN), "step_name": "Name",
            "qx_after": ("q", ".6f"), "life_expectancy_after": ("Life expectancy", ".2f"),
            "change": ("Change", "+z.2f"), "annuity_after": ("Annuity", ".3f"),
        },
    )  # fmt: skip


def _labels(steps: pd.DataFrame) -> list[str]:
    return [
        *(f"{step} {name}" if step else name for step, name in zip(steps["step"], steps["step_name"], strict=True)),
        "final",
    ]
