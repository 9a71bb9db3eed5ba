"""Rows of grouped experience or of a population that stand for more than one cell: bands, open groups, subtotals.

The plan first reads ages, years and durations as labels. Their sums by cell then show what each label stands for.
"""

import re
from collections.abc import Mapping
from typing import Any, cast

import duckdb
import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.files.labels import TOTAL_WORDS
from mortality.ingest.columns.base import SourceColumn, TypedColumn, among, is_filled, trimmed
from mortality.ingest.columns.codes import sex_column
from mortality.ingest.columns.headers import WantedColumn
from mortality.ingest.columns.recognise import hints_at
from mortality.ingest.reshape.bands.axes import MIN_DEATHS, Axis, read_axis
from mortality.ingest.reshape.bands.spread import spread_sql
from mortality.ingest.reshape.bands.subtotals import BOTH_SEXES, find_subtotals
from mortality.ingest.reshape.expected import check_amounts
from mortality.ingest.sql import literal
from mortality.study.grouped import Counted, GroupedExperience, Population
from mortality.study.input_base import Input

FEWEST_DEATHS = 0.125
"""As a share of those of a rough table, whose force is 0.012 at age 65."""


def label_columns(
    typed: Mapping[WantedColumn, TypedColumn], given: Mapping[WantedColumn, SourceColumn], spec: Input
) -> dict[WantedColumn, TypedColumn]:
    """The columns that `read_groups` wants as labels: a whole number in its digits, and else the text."""
    labels = {}
    for column, one in typed.items() if isinstance(spec, Counted) else ():
        text = given[column].text
        if column.kind == "integer":
            filled = f"case when {is_filled(text)} then {trimmed(text)} end"
            label = f"coalesce(cast({one.value} as varchar), {filled})"
            # Most labels are in their digits already, and are spared the reading of a number.
            is_plain = f"cast(try_cast({text} as usmallint) as varchar) = {text}"
            labels[column] = TypedColumn(f"case when {is_plain} then {text} else {label} end")
        elif column.kind == "sex" and isinstance(spec, GroupedExperience):
            totals = [*TOTAL_WORDS.split(), "t", "m+f", "both sexes", "all sexes", "grand total"]
            codes = cast(Any, {BOTH_SEXES: totals, **spec.sex_values})
            labels[column] = sex_column(given[column], codes, "inputs.experience.sex_values", False)
    return labels


def read_groups(
    connection: duckdb.DuckDBPyConnection, name: str, spec: Input, sql: str, found: list[str]
) -> tuple[str, list[Finding]]:
    """The rows of `sql` with whole numbers for labels, and what is to be said of them.

    A population keeps only its single cells. Experience keeps every row for the reconciliation, and gains
    `stands_for` (subtotal, open_group or null) and `spread`: a band's ages, with their shares of it.
    """
    if not isinstance(spec, Counted):
        return sql, []
    if isinstance(spec, GroupedExperience):
        check_amounts(spec, found)
        _check_age_type(spec, found)
    keys = [column.name for column in spec.layout if column.kind == "integer" and column.name in found]
    is_experience = isinstance(spec, GroupedExperience)
    cells = connection.sql(
        f"select sex, {'segments' if is_experience else 'population'}, {', '.join(keys)}, count(*) as records, "
        "coalesce(sum(deaths), 0) as deaths, coalesce(sum(exposure), 0) as exposure, "
        "max(exposure) as top_exposure, min(exposure) as least_exposure, max(deaths) as top_deaths, "
        "min(record_number) as first_record "
        f"from ({sql}) group by all order by first_record"
    ).df()
    worded = [key for key in keys if not all(re.fullmatch("[0-9]{1,9}", one) for one in cells[key].dropna().unique())]
    axes: dict[str, Axis] = {}
    for key in keys:
        axes[key] = axis = read_axis(cells, key, name, spec)
        cells = cells[~cells[key].isin([*axis.subtotals, *axis.open_groups])]
    findings = [finding for axis in axes.values() for finding in axis.findings]
    subtotals = [among(key, axis.subtotals) for key, axis in axes.items() if axis.subtotals]
    open_groups = [among(key, axis.open_groups) for key, axis in axes.items() if axis.open_groups]
    if isinstance(spec, GroupedExperience) and "age" in axes:
        conditions, new_findings = find_subtotals(cells, keys, spec)
        subtotals, findings = (
            subtotals + conditions,
            findings + new_findings + _too_few_deaths(cells, axes["age"], spec),
        )
    stands_for = (
        f"case when {' or '.join(subtotals) or 'false'} then 'subtotal' "
        f"when {' or '.join(open_groups) or 'false'} then 'open_group' end"
    )
    values = {key: _number(key, axis, key in worded) for key, axis in axes.items()}
    faults = "when false then null " + " ".join(
        f"when {key} is not null and {values[key]} is null then '{key}'" for key in worded
    )
    values["unreadable"] = f"case when {stands_for} is null then coalesce(unreadable, case {faults} end) end"
    values["sex"] = f"case when sex = '{BOTH_SEXES}' then 'U' else sex end"
    if isinstance(spec, Population) and spec.sex:
        values["sex"] = _stated_sex(spec, set(cells["sex"]) if "sex" in found else set())
    select = f"select * replace ({', '.join(f'{value} as {key}' for key, value in values.items())})"
    if not is_experience:
        return f"{select} from ({sql}) as labelled where {stands_for} is null", findings
    spread = spread_sql(cells, axes.get("age", Axis()))
    return f"{select}, {stands_for} as stands_for, {spread} as spread from ({sql}) as labelled", findings


def _check_age_type(spec: GroupedExperience, found: list[str]) -> None:
    header = spec.columns.get("age") or "age"
    if spec.age_type is None and hints_at(header, "entry"):
        raise MortalityError(
            f'column "{header}" seems to hold ages at issue. Set inputs.experience.age_type to issue, which adds the '
            "years of duration to them, or to attained."
        )
    if spec.age_type == "issue" and "duration" not in found:
        raise MortalityError(
            f'column "{header}" holds ages at issue, which tell no attained age without the policy year. '
            "Name that under inputs.experience.columns.duration."
        )


def _too_few_deaths(cells: pd.DataFrame, ages: Axis, spec: GroupedExperience) -> list[Finding]:
    """Exposure in months or days leaves a twelfth of the deaths or less."""
    age = cells["age"].map(ages.numbers).astype(float)
    old = age.between(55, 95)
    deaths, expected = cells["deaths"][old].sum(), cells["exposure"][old] @ (0.012 * np.exp(0.1 * (age[old] - 65)))
    if "exposure" in spec.units or not MIN_DEATHS <= deaths < FEWEST_DEATHS * expected:
        return []
    message = (
        f'ages 55 to 95 have {deaths:,.0f} deaths, where "{spec.columns.get("exposure") or "exposure"}" in years would '
        f"give roughly {expected:,.0f}. Set inputs.experience.units.exposure to months or days, or to standard."
    )
    return [Finding("doubtful_unit", message, deaths=float(deaths))]


def _stated_sex(spec: Population, held: set[str]) -> str:
    if isinstance(spec.sex, dict) and not held:
        raise MortalityError("only Social Security's files take a `sex` each. Add a column `sex` to these.")
    if isinstance(spec.sex, str) and held - {spec.sex}:
        raise MortalityError(f"`sex` is {spec.sex}, but the rows state another. Remove it; a projection has `sexes`.")
    return "sex" if held else f"'{spec.sex}'"


def _number(key: str, axis: Axis, has_words: bool) -> str:
    """The SQL for a label's number. Where every label is in digits, no row needs to be tested for that."""
    is_digits = f"regexp_full_match({key}, '-?[0-9]+')" if has_words else "true"
    worded = " ".join(f"when {key} = {literal(label)} then {n}" for label, n in axis.numbers.items() if label != str(n))
    return f"(case {worded} when {is_digits} then try_cast({key} as integer) end)"
