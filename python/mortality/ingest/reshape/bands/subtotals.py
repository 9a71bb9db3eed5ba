"""Rows of grouped experience that sum other rows, over the sexes or over a segment."""

import json
import re

import pandas as pd

from mortality.core.errors import MortalityError, suggest
from mortality.core.findings import Finding
from mortality.files.labels import is_total
from mortality.ingest.columns.base import among
from mortality.ingest.columns.recognise import words
from mortality.ingest.reshape.bands.axes import quoted
from mortality.ingest.sql import literal
from mortality.study.grouped import GroupedExperience

BOTH_SEXES = "T"
"""The sex of a row that is labelled as a total, until it is known whether there are others."""
NEARLY_ALL = 0.9
MAX_EXCESS = 1.15
"""A total may exceed men and women together by this factor, for lives of unknown sex."""
KINDS = r"cause|decrement|reason|event|ursache|\bicd"
"""Names of segments that split the deaths, and not the lives."""
SHOWN = {BOTH_SEXES: "a total", "U": "unisex or unknown", "": "empty"}


def find_subtotals(cells: pd.DataFrame, axes: list[str], spec: GroupedExperience) -> tuple[list[str], list[Finding]]:
    """Conditions in SQL for the rows to leave out, and the findings. `axes` are the other keys of a cell."""
    columns = {"sex": "sex"} | {name: f"/{name}" for name in spec.segments}
    for name in spec.subtotals:
        if name not in columns:
            raise MortalityError(f'subtotals: "{name}" is neither sex nor one of `segments`. {suggest(name, columns)}')
    if spec.segments:
        parsed = {text: json.loads(text) for text in cells["segments"].unique()}
        values = {name: {text: one[name] or "" for text, one in parsed.items()} for name in spec.segments}
        cells = cells.assign(**{f"/{name}": cells["segments"].map(values[name]) for name in spec.segments})
    conditions, findings = [], []
    for name, key in columns.items():
        others = [*axes, *(one for one in columns.values() if one != key)]
        dropped, new_findings = _in_column(cells, name, key, others, spec)
        findings += new_findings
        if dropped:
            pointer = "/" + name.replace("~", "~0").replace("/", "~1")
            value = "sex" if key == "sex" else f"coalesce(json_extract_string(segments, {literal(pointer)}), '')"
            conditions.append(among(value, dropped))
            cells = cells[~cells[key].isin(dropped)]
    return conditions, findings + _in_unread_column(cells) + _repeated(cells, axes, spec)


def _is_half(exposure: pd.Series, deaths: pd.Series, sums: pd.DataFrame) -> "pd.Series[bool]":
    """Whether a row is the sum of the rest of `sums`, but for rounding."""
    rounding = 0.001 * exposure + (0.02 * exposure).clip(upper=2), 0.001 * deaths + (0.1 * deaths).clip(upper=1)
    return ((2 * exposure - sums["exposure"]).abs() <= rounding[0]) & (
        (2 * deaths - sums["deaths"]).abs() <= rounding[1]
    )


def _in_column(
    cells: pd.DataFrame, name: str, key: str, others: list[str], spec: GroupedExperience
) -> tuple[list[str], list[Finding]]:
    values, stated = list(cells[key].dropna().unique()), spec.subtotals.get(name)
    if stated is not None:
        stated = [*stated, *[BOTH_SEXES] * (key == "sex" and "U" in stated)]
        if stated and not set(stated) & set(values):
            raise MortalityError(f"subtotals.{name}: no row has {quoted(stated)}. {suggest(stated[0], values)}")
    elif len(values) < 2 or (key == "sex" and set(values) == {"M", "F"}):
        return [], []
    groups = cells.groupby(others, dropna=False)
    sums, sizes = groups[["exposure", "deaths"]].transform("sum"), groups["exposure"].transform("size")
    is_sum = _is_half(cells["exposure"], cells["deaths"], sums) & (sizes > 1)
    ratio = cells["exposure"] / (sums["exposure"] - cells["exposure"]).where(sizes > 1)
    shares = pd.DataFrame(
        {"beside": sizes > 1, "sum": is_sum, "of_two": is_sum & (sizes > 2), "ageless": cells["age"].isna()}
        | {"larger": is_sum | (ratio > 1), "near": is_sum | ratio.between(1, MAX_EXCESS)}
    )
    weighed = shares.mul(cells["exposure"], axis=0).assign(all=cells["exposure"], deaths=cells["deaths"])
    dropped, findings = [], []
    for label, own in weighed.groupby(cells[key]).sum().iterrows():
        value = str(label)
        is_named = value == BOTH_SEXES if key == "sex" else is_total(value)
        is_vague = value == ("U" if key == "sex" else "")
        adds_up = own["sum"] > NEARLY_ALL * own["beside"] and (is_named or own["of_two"] > own["sum"] / 2)
        exceeds = own["larger" if is_named else "near"] > NEARLY_ALL * own["beside"]
        shown = SHOWN.get(value) if key == "sex" or not value else None
        rows = (
            f'column "{spec.columns.get(name) or name}": the rows that are {shown or quoted([value])} '
            f"({own['deaths']:,.0f} deaths)"
        )
        setting = f"inputs.experience.subtotals.{name}"
        if stated is not None and value not in stated:
            continue
        if stated or (adds_up and (is_named or is_vague)) or (is_named and own["ageless"] == own["all"]):
            findings.append(Finding("subtotal_rows", f"{rows} sum other rows, and are left out.", own["deaths"]))
            dropped.append(value)
        elif is_named and (exceeds or key == "sex"):
            message = f"{rows} are left out as totals, but the other rows do not add up to them. Check for rows that "
            findings.append(Finding("doubtful_group", f"{message}are missing, and set {setting}.", own["deaths"]))
            dropped.append(value)
        elif adds_up and key != "sex":
            message = f"{rows} equal the sum of the others, and would count twice. If they are subtotals, set {setting}"
            findings.append(Finding("doubtful_group", f"{message} to [{value:.60}], and else to [].", own["deaths"]))
        elif is_vague and key == "sex" and exceeds and len(values) > 2:
            message = f"{rows} exceed men and women together, as totals would. If they are subtotals, set {setting}"
            findings.append(Finding("doubtful_group", f"{message} to [U], and else to [].", own["deaths"]))
    return dropped, findings


def _repeated(cells: pd.DataFrame, axes: list[str], spec: GroupedExperience) -> list[Finding]:
    """Rows for each cause or decrement all carry the whole exposure, and so do rows that are there twice."""
    lives = [f"/{name}" for name in spec.segments if not re.search(KINDS, words(spec.columns.get(name) or name))]
    sums = {"records": "sum", "exposure": "sum", "deaths": "sum", "top_exposure": "max", "least_exposure": "min"}
    merged = cells.groupby(["sex", *axes, *lives], dropna=False).agg(sums)
    repeats = merged[(merged["records"] > 1) & (merged["top_exposure"] == merged["least_exposure"])]
    if len(repeats) < 5 or repeats["exposure"].sum() <= merged["exposure"].sum() / 2:
        return []
    counted, once = repeats[["exposure", "top_exposure"]].sum()
    message = (
        f"in {len(repeats):,} cells all rows have the same exposure, and are added up to {counted:,.0f} years. If they "
        f"are the same lives, that should be {once:,.0f}. Give one row a cell, with all its deaths and no other exits."
    )
    return [Finding("doubtful_group", message, float(repeats["deaths"].sum()))]


def _in_unread_column(cells: pd.DataFrame) -> list[Finding]:
    """Rows of one cell differ in a column that the study does not read."""
    several = cells[cells["records"] > 2]
    if several.empty:
        return []
    doubled = several[_is_half(several["top_exposure"], several["top_deaths"], several)]
    if doubled["exposure"].sum() <= NEARLY_ALL * several["exposure"].sum():
        return []
    deaths = float(doubled["top_deaths"].sum())
    message = (
        f"in {len(doubled):,} cells, first that of row {doubled['first_record'].iloc[0]}, one row is the sum of the "
        f"others, so {deaths:,.0f} deaths count twice. List the column that marks these subtotals under "
        "inputs.experience.segments."
    )
    return [Finding("doubtful_group", message, deaths)]
