"""The decisions that stand on a published version.

A manifest holds the findings of the build that first published the version. A later build that gives the same rates
may have settled them, or opened others, so each build records its own decisions beside the versions.
"""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mortality.core.errors import MortalityError
from mortality.core.findings import COLUMNS, FindingRow, is_open
from mortality.files.atomic import replacing
from mortality.versions.manifest import Manifest
from mortality.versions.privacy import public_finding
from mortality.versions.store import folder_name

FOLDER = ".decisions"


def record_decisions(root: Path, manifest: Manifest, findings: Iterable[Mapping[str, Any]]) -> None:
    """Record the decisions, open or accepted, of a build that has published this version or found it unchanged."""
    path = _path(root, manifest)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_text(json.dumps(decisions_among(findings), indent=2) + "\n", encoding="utf-8")


def decisions_on(root: Path, manifest: Manifest) -> list[FindingRow]:
    """The decisions of the latest build that gave this version. `root` is the folder of versions."""
    path = _path(root, manifest)
    if not path.exists():
        return decisions_among(manifest.get("warnings") or [])
    try:
        return decisions_among(json.loads(path.read_bytes()))
    except (KeyError, TypeError, ValueError):
        raise MortalityError(f"{path} is damaged. Delete it, and build again with --full-refresh.") from None


def open_decisions_on(root: Path, manifest: Manifest) -> list[FindingRow]:
    return list(filter(is_open, decisions_on(root, manifest)))


def decisions_among(findings: Iterable[Mapping[str, Any]]) -> list[FindingRow]:
    rows = (public_finding(row) for row in findings if row["severity"] == "decide")
    return [{name: row.get(name) for name in COLUMNS} for row in rows]


def _path(root: Path, manifest: Manifest) -> Path:
    name = f"{manifest['version']}-{manifest['content_hash'][:12]}.json"
    return root / FOLDER / folder_name(manifest["table_name"]) / name
