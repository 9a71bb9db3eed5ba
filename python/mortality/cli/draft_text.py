"""A drafted study as commented YAML."""

import sys
import textwrap
from typing import Any

import yaml

from mortality.cli.draft import Draft

NOTES = {
    "columns": "Our name, then yours.",
    "ages": "The records give ages, not dates. The unit is judged from their size: check it.",
    "death_values": "The values of the status that mean death. Every other value is a survival.",
}
EXPOSURE = """\
    # Write `initial` if the exposure of a death runs on to the next birthday.
    exposure_type: central"""
GRADUATION = """
# Next: look at mortality__crude_rates, choose the ages that have enough deaths, and uncomment.
# graduations:
#   smooth: {method: whittaker, ages: [60, 90]}
# tables:
#   best_estimate: {base: smooth}"""
PROJECTION = """
# Next: choose ages and years that the file holds, and uncomment.
# projections:
#   trend: {model: lee_carter, ages: [55, 89], years: [1990, 2015]}"""


def study_text(draft: Draft) -> str:
    lines = ["# Written by `mortality init`. Paths are relative to this file.", f"name: {_value(draft.name)}", ""]
    for question in draft.questions:
        lines += _comment(f"TO SETTLE: {question}", "")
    lines += ["inputs:", f"  {draft.input}:"]
    for key, value in draft.settings.items():
        lines += _comment(NOTES.get(key, ""), "    ")
        if isinstance(value, dict):
            lines += [f"    {key}:", *(f"      {ours}: {_value(yours)}" for ours, yours in value.items())]
        else:
            lines.append(f"    {key}: {_value(value)}")
    if draft.input == "experience":
        lines.append(EXPOSURE)
    if draft.unused and draft.input != "population":
        lines += _comment(
            "Columns that are not read. Results can be split by those that hold no personal data.", "    "
        )
        lines.append(f"    # segments: {_value(draft.unused)}")
    if draft.window:
        lines += ["", "# The years that the file covers. Narrow them to the days on which deaths are fully recorded."]
        lines.append(f"window: {{start: {draft.window[0]}, end: {draft.window[1]}}}")
    elif draft.input == "policies" and "ages" not in draft.settings:
        lines += ["", "# TO SETTLE: the days observed.", "# window: {start: 2015-01-01, end: 2019-12-31}"]
    return "\n".join([*lines, PROJECTION if draft.input == "population" else GRADUATION, ""])


def _value(value: Any) -> str:
    """On one line, whatever it holds: a line end in a header must not end a comment."""
    texts = value if isinstance(value, list) else [value]
    style = None if all(text is None or text.isprintable() for text in texts) else '"'
    listed = yaml.safe_dump(
        [value], default_flow_style=True, default_style=style, allow_unicode=True, width=sys.maxsize
    )
    return listed.strip()[1:-1]


def _comment(text: str, indent: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 110, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
