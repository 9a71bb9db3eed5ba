"""Write the files that follow from the source: the JSON Schema, the study reference and the column reference."""

import json
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import yaml

from mortality.cli.schema import schema_text
from mortality.core.findings import register

ROOT = Path(__file__).parents[1]
STAGES = "quality", "people", "controls", "experience", "graduation", "projection", "tables", "valuation"
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
REFERENCE = r'"\$ref": "#/\$defs/(\w+)"'
Schema = dict[str, Any]


def cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def kind(schema: Schema) -> str:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(dict.fromkeys(kind(option) for option in options if option.get("type") != "null"))
    if "const" in schema or "enum" in schema:
        return ", ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
    if "prefixItems" in schema:
        return f"pair of {kind(schema['prefixItems'][0])}"
    if schema.get("type") == "array":
        return f"list of {kind(schema['items'])}"
    if schema.get("type") == "object":
        return f"mapping to {kind(schema['additionalProperties'])}"
    bounds = " ".join(f"{sign}{schema[key]:g}" for key, sign in BOUNDS.items() if key in schema)
    plain = schema.get("format") or {"string": "text"}.get(schema["type"], schema["type"])
    return f"{plain} {bounds}".strip()


def sections(schema: Schema) -> Iterator[tuple[str, Schema]]:
    """The study, then each part in the order that it is first met."""
    parts, seen = schema["$defs"], set()

    def walk(name: str, part: Schema) -> Iterator[tuple[str, Schema]]:
        yield name, part
        for inner in re.findall(REFERENCE, json.dumps(part.get("properties", {}))):
            if inner not in seen:
                seen.add(inner)
                yield from walk(inner, parts[inner])

    return walk("Study", schema)


def study_reference(schema: Schema) -> Iterator[str]:
    yield "# Study reference\n"
    yield "Every key of a study file, or of the var `mortality_study`. `docs/generate.py` writes this page."
    yield "For completion in an editor, run `mortality schema study.schema.json` and start the study with"
    yield "`# yaml-language-server: $schema=study.schema.json`."
    for name, part in sections(schema):
        yield f"\n## {name}\n"
        if "description" in part:
            yield cell(part["description"]) + "\n"
        yield "| Key | Type | Default | Meaning |\n|---|---|---|---|"
        for key, field in part["properties"].items():
            inner = re.findall(REFERENCE, json.dumps(field))
            meaning = field.get("description") or (schema["$defs"][inner[0]].get("description", "") if inner else "")
            default = field.get("default")
            shown = (
                ""
                if default in (None, []) or isinstance(default, dict)
                else f"`{json.dumps(default, ensure_ascii=False)}`"
            )
            shown = "required" if key in part.get("required", []) else shown
            yield f"| `{key}` | {cell(kind(field))} | {cell(shown)} | {cell(meaning)} |"


def column_reference() -> Iterator[str]:
    blocks = "".join(path.read_text("utf-8") for path in sorted(ROOT.glob("models/**/*.md")))
    shared = dict(re.findall(r"{% docs (\w+) %}(.*?){% enddocs %}", blocks, re.DOTALL))

    def described(node: Schema) -> str:
        return cell(re.sub(r"{{ doc\('(\w+)'\) }}", lambda found: shared[found[1]], node["description"]))

    yield "# Column reference\n"
    yield "Every public model. `docs/generate.py` writes this page from the models' YAML."
    for stage in STAGES:
        yield f"\n## {stage.capitalize()}"
        files = [yaml.safe_load(path.read_text("utf-8")) for path in sorted((ROOT / "models" / stage).rglob("*.yml"))]
        for model in (
            model for file in files for model in file.get("models", []) if model["name"].startswith("mortality__")
        ):
            yield f"\n### {model['name']}\n\n{described(model)}\n\n| Column | Type | Meaning |\n|---|---|---|"
            yield from (f"| `{one['name']}` | {one['data_type']} | {described(one)} |" for one in model["columns"])


def finding_reference() -> Iterator[str]:
    yield (ROOT / "docs" / "findings.head.txt").read_text("utf-8").rstrip()
    for area, kinds in groupby(register().items(), lambda entry: entry[1].area):
        yield f"\n## {area.capitalize()}\n\n| Code | Severity | What it means | What to do |\n|---|---|---|---|"
        yield from (f"| `{code}` | {kind.severity} | {cell(kind.means)} | {cell(kind.do)} |" for code, kind in kinds)


def generated() -> dict[Path, str]:
    schema = schema_text()
    return {
        ROOT / "python" / "mortality" / "study" / "study.schema.json": schema,
        ROOT / "docs" / "study.md": "\n".join(study_reference(json.loads(schema))) + "\n",
        ROOT / "docs" / "findings.md": "\n".join(finding_reference()) + "\n",
        ROOT / "docs" / "columns.md": "\n".join(column_reference()) + "\n",
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
