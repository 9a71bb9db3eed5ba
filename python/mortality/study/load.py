"""Read a study, and explain what is wrong with it."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from mortality.core.errors import MortalityError, suggest
from mortality.core.settings import OPEN, Settings
from mortality.files.dates import DateColumn, DateSettings
from mortality.files.numbers import parse_numbers
from mortality.files.text import read_lines
from mortality.study.schema import Study
from mortality.study.yaml_text import MAX_STUDY_CHARACTERS, load_yaml

MAX_PROBLEMS = 20
S = TypeVar("S", bound=Settings)


def read_study_text(path: Path) -> str:
    """Past the limit, only enough is read for `parse_study` to refuse it."""
    if not path.is_file():
        raise MortalityError(f"{path}: there is no such file. Check the path of the study file.")
    lines, length = [], 0
    for line in read_lines(path):
        lines.append(line)
        length += len(line)
        if length > MAX_STUDY_CHARACTERS:
            break
    return "".join(lines)


def parse_study(text: str, origin: str) -> Study:
    """The study in YAML `text`; `origin` names it in errors."""
    given = load_yaml(text, origin)
    if OPEN in text and (places := list(islice(_open_places(given), MAX_PROBLEMS))):
        mend = "Answer the questions in its comments, or give the answers to `mortality init --answer`."
        raise MortalityError(f"{origin}: still {OPEN}: {', '.join(places)}. {mend}")
    return validate(Study, given, origin)


def refuse_idle(study: Study, origin: str) -> None:
    """Building such a study would replace good results with empty tables. An editor leaves one while it saves."""
    if not (study.inputs.given() or study.published_tables() or study.projections):
        raise MortalityError(f"{origin} asks for nothing, so nothing was built. Give it `inputs` or `tables`.")


def _open_places(given: Any, *way: object) -> Iterator[str]:
    if isinstance(given, dict | list):
        for key, value in given.items() if isinstance(given, dict) else enumerate(given, 1):
            yield from _open_places(value, *way, key)
    elif given == OPEN:
        yield ".".join(map(str, way))


def validate(section: type[S], given: Any, origin: str) -> S:
    while True:
        try:
            return section.model_validate(given)
        except ValidationError as error:
            details = error.errors()
        respelt = [detail for detail in details if _respell(detail, given)]
        if not respelt:
            problems = list(dict.fromkeys(_explain(detail, given) for detail in details))[:MAX_PROBLEMS]
            raise MortalityError("\n".join(f"{origin}: {problem}" for problem in problems))


def _respell(detail: ErrorDetails, given: Any) -> bool:
    """Where the schema wants a date or a number, put one for text such as 31.12.2015 or 0,0275, if it is clear."""
    steps, found = _steps(detail, given), detail["input"]
    if not steps or steps[-1][0][steps[-1][1]] is not found or not isinstance(found, str | int):
        return False
    text = str(found)
    value: object = None
    with suppress(MortalityError):
        if detail["type"].startswith("date_") and len(text) >= 8:
            value = DateColumn({text: 1}, DateSettings("", "")).dates().get(text)
        elif detail["type"] in ("float_parsing", "int_parsing"):
            value = next((float(number) for number in parse_numbers([text]) if math.isfinite(number)), None)
    if value is not None:
        steps[-1][0][steps[-1][1]] = value
    return value is not None


def _explain(detail: ErrorDetails, given: Any) -> str:
    place, context = _place(detail, given), detail.get("ctx", {})
    match detail["type"]:
        case "value_error":
            problem = str(context["error"])
        case "missing":
            problem = "this is required. Add it."
        case "literal_error":
            problem = _unknown_value(detail["input"], context["expected"])
        case "union_tag_invalid":
            place.append(context["discriminator"].strip("'"))
            problem = _unknown_value(context["tag"], context["expected_tags"])
        case "union_tag_not_found":
            problem = f"the key {context['discriminator']} is required. Add it."
        case kind if kind.startswith("date_"):
            problem = f"it should be a valid date, written as 2015-12-31, not {detail['input']!r:.60}."
        case "string_pattern_mismatch" if place[-1:] == ["delimiter"]:
            problem = 'it should be one character, such as ";" or "\\t".'
        case "model_type" | "dict_type" | "model_attributes_type":
            problem = f"expected keys with values here, not {detail['input']!r:.60}."
        case _:
            problem = f"{detail['msg'].replace('Input should', 'it should')}, not {detail['input']!r:.60}."
    return f"{'.'.join(place)}: {problem}" if place else problem


def _unknown_value(value: object, expected: str) -> str:
    choices = [choice.strip("'") for choice in re.split(r", | or ", expected)]
    return f'unknown value "{value}". {suggest(value, choices)}'


def _steps(detail: ErrorDetails, given: Any) -> list[tuple[Any, Any]]:
    """Each container and key that leads to the error, without the class names that pydantic puts between them."""
    steps = []
    for part in detail["loc"]:
        in_list = isinstance(given, list) and isinstance(part, int) and part < len(given)
        if in_list or (isinstance(given, dict) and part in given):
            steps.append((given, part))
            given = given[part]
    return steps


def _place(detail: ErrorDetails, given: Any) -> list[str]:
    place = [str(key + 1 if isinstance(holder, list) else key) for holder, key in _steps(detail, given)]
    if detail["type"] == "missing":
        last = detail["loc"][-1]
        place.append(str(last + 1 if isinstance(last, int) else last))
    return place
