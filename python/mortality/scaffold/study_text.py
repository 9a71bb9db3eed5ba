"""A drafted study as commented YAML."""

import sys
import textwrap
from typing import Any

import yaml

from mortality.core.settings import OPEN
from mortality.ingest.columns.recognise import hints_at
from mortality.ingest.columns.split_dates import other_parts
from mortality.scaffold.assurances import TEXT, products_of
from mortality.scaffold.columns import MAX_CODES, Sample
from mortality.scaffold.draft import Draft
from mortality.scaffold.members import VALUATION

MIN_DEATHS = 400
"""For a graduation of one sex."""
NOTES = {
    "columns": "Our name, then yours.",
    "ages": "The records give ages, not dates.",
    "age_basis": "The birthday at which the age at entry is counted: last, nearest or next.",
    "in_force_values": "The values of the status with which a contract runs on. Its date is then no exit.",
    "death_values": "The values of the status that mean death. Every other value is a survival.",
    "exposure_type": "`initial` if the exposure of a death runs on to the next birthday, and else `central`.",
    "age_type": "The ages are those at issue. A row counts at that age plus the years before its duration.",
    "tranches": "The parts of each pension, with the rules by which they rise in payment and in deferment.",
    "expected": "The file's own expected deaths, each under a name for `actual_expected.tables`.",
}
COMPARISON = """
# {deaths} are too few for a table of your own. They are held against a standard table, and blended with it
# by their credibility. This table and any improvement only hold the place: put in your own (see `mortality catalogue`).
tables:
  standard: {{base: {table}{steps}}}
  {comment}best_estimate: {{base: standard, steps: [{{credibility: {{}}}}]}}
actual_expected: {{tables: [standard], by: [sex]}}"""
OWN_EXPECTED = """
# {deaths} are held against those that the file expects. For tables of your own, give each class its table
# under `table_sets`. They take every age as exact, which suits ages nearest birthday and not ages last birthday.
actual_expected: {{tables: {tables}, by: {by}}}"""
STANDARD = "{soa: {M: 887, F: 886}, year: 2000}"
"""Annuity 2000: a period table, which also serves records without calendar years."""
GRADUATION = """
# {deaths} are enough to graduate. A sex with fewer than {least} has no rates of its own; U is both together.
graduations:
  smooth: {{method: whittaker{sexes}}}
tables:
  # It covers the ages of the data. Life expectancy and annuities need steps such as `old_ages` and `close`.
  best_estimate: {{base: smooth}}"""
PROJECTION = """
# Next: choose ages and years that the file holds, and uncomment.{rates}
# projections:
#   trend: {{ages: [55, 89], years: [1990, 2015]}}"""


def study_text(draft: Draft) -> str:
    lines = ["# Written by `mortality init`. Paths are relative to this file.", f"name: {_value(draft.name)}"]
    lines += ["# Nothing is published while a finding waits for your decision.", "strict: true", ""]
    for question in draft.questions:
        lines += _comment(f"{OPEN}: {question.text}", "")
    lines.append("inputs:")
    for name, settings in draft.inputs.items():
        lines.append(f"  {name}:")
        for key, value in settings.items():
            lines += _comment(NOTES.get(key, ""), "    ")
            if isinstance(value, dict):
                lines += [f"    {key}:", *(f"      {_value(ours)}: {_value(yours)}" for ours, yours in value.items())]
            elif key == "ages":
                lines += [f"    {key}:", *(f"      - {_value(life)}" for life in value)]
            else:
                lines.append(f"    {key}: {_value(value)}")
        if name in ("policies", "experience") and (segments := _segments(draft.samples[name], settings)):
            lines += ["    # Results can be split by these, if they hold no personal data."]
            lines.append(f"    # segments: {_value(segments)}")
    for note in draft.notes:
        lines += _comment(note[0].upper() + note[1:], "")
    if draft.window:
        lines += ["", *_comment(draft.window[2], ""), f"window: {{start: {draft.window[0]}, end: {draft.window[1]}}}"]
    elif "policies" in draft.inputs and "ages" not in draft.inputs["policies"]:
        lines += ["", "# The days observed, as {start: 2015-01-01, end: 2019-12-31}.", f"window: {OPEN}"]
    return "\n".join([*lines, *_analysis(draft), ""])


def account(draft: Draft) -> list[str]:
    """What was made of every column and code."""
    lines = []
    for name, settings in draft.inputs.items():
        files = settings["file"]
        lines.append(f"inputs.{name}: {files if isinstance(files, str) else f'{files[0]} and {len(files) - 1} more'}")
        lives = settings.get("ages", [])
        lives = lives if isinstance(lives, list) else [lives]
        ages = {
            f"ages.{key}{f' ({n})' * (len(lives) > 1)}": own
            for n, life in enumerate(lives, 1)
            for key, own in life.items()
        }
        read = {header: key for key, header in (settings.get("columns", {}) | ages).items() if "unit" not in key}
        read |= dict.fromkeys(settings.get("segments", []), "segments")
        for table, columns in settings.get("expected", {}).items():
            read |= {header: f"expected.{table}.{basis}" for basis, header in columns.items()}
        read |= {one["amount"]: f"tranches.{key}" for key, one in settings.get("tranches", {}).items()}
        headers = [one.header for one in draft.samples[name].columns] if name in draft.samples else []
        if name == "policies" and "death_date" not in settings["columns"]:
            read = {own: key for key, own in draft.samples[name].headers(["death_date"]).items()} | read
        for header, key in list(read.items()):
            if header and key.endswith("_date"):
                read |= {headers[place]: key for place in other_parts(header, headers, ())}
        if name == "portfolio" and "policies" in draft.inputs:
            headers = [header for header in headers if header in read]  # the others stand under the policies
        for header in headers:
            is_asked = any(f'"{header}"' in question.text for question in draft.questions)
            reading = read.get(header, "(see the questions)" if is_asked else "(not read)")
            lines.append(f"  {_printable(header):<28} {reading}")
    lines += [f"Note: {_printable(note)}" for note in draft.notes]
    if draft.window:
        lines.append(f"Window: {draft.window[0]} to {draft.window[1]}. {draft.window[2]}")
    return lines


def _segments(sample: Sample, settings: dict[str, Any]) -> list[str]:
    """The columns that could be segments, if the draft does not take them all already."""
    few = [one for one in sample.free if 1 < len(one.distinct) <= MAX_CODES and not one.is_dated]
    found = [one.header for one in few if not (hints_at(one.header, "member", "birth", "death") or one.named("name"))]
    return [] if set(found) <= set(settings.get("segments", [])) else found


def _analysis(draft: Draft) -> list[str]:
    parts, total = [], sum(size or 0 for size in draft.deaths.values())
    deaths = f"{total:,.0f} deaths"
    by_sex = {sex: draft.deaths.get(sex) or 0 for sex in "MF"}
    if expected := draft.inputs.get("experience", {}).get("expected"):
        by = ["sex", *draft.inputs["experience"].get("segments", []), "age", "calendar_year", "duration"]
        parts.append(OWN_EXPECTED.format(deaths=deaths, tables=_value(list(expected)), by=_value(by)))
    elif total >= MIN_DEATHS:
        sexes = [sex for sex, size in by_sex.items() if size >= MIN_DEATHS]
        sexes += ["U"] * (sum(by_sex[sex] for sex in sexes) < total and len(sexes) < 2)
        parts.append(GRADUATION.format(deaths=deaths, least=MIN_DEATHS, sexes=f", sexes: {_value(sexes)}"))
    elif total and any(by_sex.values()):
        # A blend needs a standard table of the experience's own years, if that has any.
        is_later = draft.window is not None and draft.window[0].year > 2000
        is_undated = draft.window is None and "policies" in draft.inputs
        steps, comment = ", steps: [{improve: {rate: 0.01}}]" * is_later, "# " * (not (is_later or is_undated))
        parts.append(COMPARISON.format(deaths=deaths, table=STANDARD, steps=steps, comment=comment))
    elif {"policies", "experience"} & set(draft.inputs):
        parts.append("\n# Next: look at mortality__crude_rates, and add `graduations` or `actual_expected`.")
    if "portfolio" in draft.inputs:
        parts.append(VALUATION)
    if "assurances" in draft.inputs:
        products = [
            f"  {_value(name)}: {_value(keys)}" for name, keys in products_of(draft.samples["assurances"]).items()
        ]
        parts.append(TEXT.format(products="\n".join(products), open=OPEN))
    if "population" in draft.inputs:
        rates = "" if draft.has_counts else " Rates alone need inputs.population.notional_exposure."
        parts.append(PROJECTION.format(rates=rates))
    return parts


def _value(value: Any) -> str:
    """On one line, whatever it holds: a line end in a header must not end a comment."""
    texts = value if isinstance(value, list) else [value]
    style = None if all(str(text).isprintable() for text in texts) else '"'
    listed = yaml.safe_dump(
        [value], default_flow_style=True, default_style=style, allow_unicode=True, sort_keys=False, width=sys.maxsize
    )
    return listed.strip()[1:-1]


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _comment(text: str, indent: str) -> list[str]:
    return textwrap.wrap(_printable(text), 110, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
