"""Write the files that follow from the source: the JSON Schema, and the references of keys, columns and findings."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, get_args

import yaml

from mortality.cli.schema import schema_text
from mortality.core.findings import register
from mortality.study.schema import Study

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
COLUMN_PAGES = {
    "Records": ("inputs", "quality", "people", "controls"),
    "Experience": ("experience",),
    "Graduation": ("graduation",),
    "Rating": ("rating",),
    "Projection": ("projection",),
    "Tables": ("tables", "report", "history"),
    "Valuation": ("valuation",),
}
KEY_PAGES = {
    "Inputs": ("inputs",),
    "Experience": (
        "window",
        "quality",
        "matching",
        "claim_decisions",
        "controls",
        "exposure",
        "crude_rates",
        "actual_expected",
    ),
    "Graduations": ("graduations", "graduation_tests", "factor_models"),
    "Projections": ("projections", "backtests"),
    "Tables": ("tables", "table_sets", "approvals"),
    "Valuation": ("annuities", "products", "premiums", "valuations", "credit_life", "longevity", "hedges"),
}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
REFERENCE = r'"\$ref": "#/\$defs/(\w+)"'
WRITTEN = "`tools/manual/generate.py` writes this page."
MIN_SHARED_KEYS = 3
Schema = dict[str, Any]


def cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


class KeyReference:
    """Each part of the study stands on the page of the first section that uses it."""

    def __init__(self, schema: Schema) -> None:
        self.parts: dict[str, Schema] = {"Study": schema, **schema["$defs"]}
        self.homes = {"Study": "README"}
        for title, keys in [*KEY_PAGES.items(), ("README", tuple(schema["properties"]))]:
            self.place(
                [schema["properties"].get(key, {}) for key in keys], title if title == "README" else title.lower()
            )
        classes = dict(self.classes(Study))
        self.bases = {
            name: [base for base in reversed(classes[name].__mro__[1:]) if len(own_keys(base)) >= MIN_SHARED_KEYS]
            for name in self.homes
        }

    def place(self, fields: Any, page: str) -> None:
        for name in re.findall(REFERENCE, json.dumps(fields)):
            if name not in self.homes:
                self.homes[name] = page
                self.place(self.parts[name].get("properties", {}), page)

    def classes(self, kind: Any) -> Iterator[tuple[str, Any]]:
        if hasattr(kind, "model_fields") and isinstance(kind, type):
            yield kind.__name__, kind
        for inner in (
            [field.annotation for field in kind.model_fields.values()]
            if isinstance(kind, type) and hasattr(kind, "model_fields")
            else get_args(kind)
        ):
            yield from self.classes(inner)

    def kind(self, schema: Schema) -> str:
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            return f"[{name}]({self.homes[name]}.md#{name.lower()})"
        if options := schema.get("anyOf") or schema.get("oneOf"):
            return " or ".join(dict.fromkeys(self.kind(option) for option in options if option.get("type") != "null"))
        if "const" in schema or "enum" in schema:
            return ", ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
        if "prefixItems" in schema:
            return f"pair of {self.kind(schema['prefixItems'][0])}"
        if schema.get("type") == "array":
            return f"list of {self.kind(schema['items'])}"
        if schema.get("type") == "object":
            values = schema.get("additionalProperties") or next(iter(schema["patternProperties"].values()))
            return f"mapping to {self.kind(values)}"
        bounds = " ".join(f"{sign}{schema[key]:g}" for key, sign in BOUNDS.items() if key in schema)
        plain = schema.get("format") or {"string": "text"}.get(schema["type"], schema["type"])
        return f"{plain} {bounds}".strip()

    def row(self, name: str, key: str) -> str:
        part = self.parts[name]
        field = part["properties"][key]
        inner = re.findall(REFERENCE, json.dumps(field))
        meaning = field.get("description") or (self.parts[inner[0]].get("description", "") if inner else "")
        default = field.get("default")
        shown = (
            "" if default in (None, []) or isinstance(default, dict) else f"`{json.dumps(default, ensure_ascii=False)}`"
        )
        shown = "required" if key in part.get("required", []) else shown
        return f"| `{key}` | {cell(self.kind(field))} | {cell(shown)} | {cell(meaning)} |"

    def pages(self) -> dict[str, list[str]]:
        """Keys that several parts inherit stand once, under the first of them. A part repeats only what it changes."""
        pages = {
            "README": [f"# Study reference\n\nEvery key of a study file, or of the var `mortality_study`. {WRITTEN}\n"]
        }
        pages["README"] += [
            "For completion in an editor, run `mortality schema study.schema.json` and start the study with",
            "`# yaml-language-server: $schema=study.schema.json`.\n",
            " · ".join(f"[{title}]({title.lower()}.md)" for title in KEY_PAGES),
        ]
        pages |= {
            title.lower(): [f"# Study keys: {title.lower()}\n\nPart of the [study reference](README.md). {WRITTEN}"]
            for title in KEY_PAGES
        }
        stated: dict[Any, tuple[str, dict[str, str]]] = {}
        for name, page in self.homes.items():
            rows = {key: self.row(name, key) for key in self.parts[name]["properties"]}
            lines = [
                f"\n## {name}\n",
                *([cell(self.parts[name]["description"]) + "\n"] if "description" in self.parts[name] else []),
            ]
            same: dict[str, list[str]] = {}
            for base in self.bases[name]:
                first, theirs = stated.setdefault(
                    base, (name, {key: rows[key] for key in own_keys(base) if key in rows})
                )
                for key in [key for key, row in theirs.items() if first != name and rows.get(key) == row]:
                    same.setdefault(first, []).append(f"`{key}`")
                    del rows[key]
            for first, keys in same.items():
                lines.append(f"As in [{first}]({self.homes[first]}.md#{first.lower()}): {', '.join(keys)}.\n")
            pages[page] += [
                *lines,
                *(["| Key | Type | Default | Meaning |\n|---|---|---|---|", *rows.values()] if rows else []),
            ]
        return pages


def own_keys(section: Any) -> list[str]:
    return [key for key in vars(section).get("__annotations__", {}) if key in getattr(section, "model_fields", {})]


def column_pages() -> dict[str, list[str]]:
    """Columns that mean the same everywhere are described once, on the first page."""
    blocks = "".join(path.read_text("utf-8") for path in sorted(ROOT.glob("models/**/*.md")))
    shared = dict(re.findall(r"{% docs (\w+) %}(.*?){% enddocs %}", blocks, re.DOTALL))
    pages, common = {}, {}
    for title, folders in COLUMN_PAGES.items():
        paths = [path for folder in folders for path in sorted((ROOT / "models" / folder).rglob("*.yml"))]
        models = [model for path in paths for model in yaml.safe_load(path.read_text("utf-8")).get("models", [])]
        lines = pages[title.lower()] = [
            f"# Columns: {title.lower()}\n\nPart of the [column reference](README.md). {WRITTEN}"
        ]
        for model in (model for model in models if model["name"].startswith("mortality__")):
            known, rows = [], []
            for one in model["columns"]:
                text = re.sub(r"{{ doc\('(\w+)'\) }}", lambda found: shared[found[1]], one["description"])
                row = f"| `{one['name']}` | {one['data_type']} | {cell(text)} |"
                if (
                    one["description"] == f"{{{{ doc('mortality__{one['name']}') }}}}"
                    and common.setdefault(one["name"], row) == row
                ):
                    known.append(f"`{one['name']}`")
                else:
                    rows.append(row)
            lines.append(f"\n## {model['name']}\n\n{cell(model['description'])}\n")
            lines += [f"[Shared columns](README.md#shared-columns): {', '.join(known)}.\n"] if known else []
            lines += ["| Column | Type | Meaning |\n|---|---|---|", *rows] if rows else []
    pages["README"] = [
        f"# Column reference\n\nEvery public model, from its YAML. {WRITTEN}\n",
        " · ".join(f"[{title}]({title.lower()}.md)" for title in COLUMN_PAGES),
        "\n## Shared columns\n\n| Column | Type | Meaning |\n|---|---|---|",
        *(row for _, row in sorted(common.items())),
    ]
    return pages


def finding_reference() -> Iterator[str]:
    yield Path(__file__).with_name("findings_introduction.md").read_text("utf-8").rstrip()
    for area, kinds in groupby(register().items(), lambda entry: entry[1].area):
        yield f"\n## {area.capitalize()}\n\n| Code | Severity | What it means | What to do |\n|---|---|---|---|"
        yield from (f"| `{code}` | {kind.severity} | {cell(kind.means)} | {cell(kind.do)} |" for code, kind in kinds)


def generated() -> dict[Path, str]:
    schema = schema_text()
    pages: dict[Path, Iterable[str]] = {DOCS / "findings.md": finding_reference()}
    pages |= {DOCS / "study" / f"{name}.md": lines for name, lines in KeyReference(json.loads(schema)).pages().items()}
    pages |= {DOCS / "columns" / f"{name}.md": lines for name, lines in column_pages().items()}
    texts = {path: re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).rstrip() + "\n" for path, lines in pages.items()}
    return texts | {ROOT / "python" / "mortality" / "study" / "study.schema.json": schema}


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
