"""Read a study, and explain what is wrong with it."""

import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from mortality.errors import MortalityError, suggest
from mortality.study.schema import Study


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, which YAML would let the last one win."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f'the key "{key.value}" stands twice'
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# Dates stay text until the schema reads them, so that an impossible one is reported with its place.
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def read_study_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise MortalityError(f"{path}: {error.strerror}. Check the path of the study file.") from None
    except UnicodeDecodeError:
        raise MortalityError(f"{path}: this is not UTF-8 text. Save the study as UTF-8.") from None


def parse_study(text: str, origin: str) -> Study:
    """The study in YAML `text`; `origin` names it in errors."""
    try:
        given = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise MortalityError(f"{origin}{line}: {error.problem}. Mend the YAML there.") from None
    except yaml.YAMLError as error:
        raise MortalityError(f"{origin}: this is not YAML ({error}).") from None
    try:
        return Study.model_validate(given)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(detail, given) for detail in error.errors())
        raise MortalityError("\n".join(f"{origin}: {problem}" for problem in problems)) from None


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
        case "model_type" | "dict_type" | "model_attributes_type":
            problem = f"expected keys with values here, not {detail['input']!r:.60}."
        case _:
            problem = f"{detail['msg'].replace('Input should', 'it should')}, not {detail['input']!r:.60}."
    return f"{'.'.join(place)}: {problem}" if place else problem


def _unknown_value(value: object, expected: str) -> str:
    choices = [choice.strip("'") for choice in re.split(r", | or ", expected)]
    return f'unknown value "{value}". {suggest(value, choices)}'


def _place(detail: ErrorDetails, given: Any) -> list[str]:
    """The keys that lead to the error, without the class names that pydantic puts between them."""
    place = []
    for position, part in enumerate(detail["loc"], 1):
        in_list = isinstance(given, list) and isinstance(part, int) and part < len(given)
        if in_list or (isinstance(given, dict) and part in given):
            given = given[part]
            place.append(str(part + 1 if isinstance(part, int) and in_list else part))
        elif detail["type"] == "missing" and position == len(detail["loc"]):
            place.append(str(part + 1 if isinstance(part, int) else part))
    return place
