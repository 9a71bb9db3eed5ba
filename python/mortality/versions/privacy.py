"""Keep personal data out of manifests, which are shared far more widely than the records are."""

import hashlib
import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from mortality.core.findings import register
from mortality.versions.manifest import Manifest, checksum

PERSONAL_SETTINGS = (("matching", "same"), ("matching", "different"))
"""The section and key of each setting that lists policy numbers."""
HASH_ROUNDS = 200_000


def without_personal_data(manifest: Manifest) -> Manifest:
    """The manifest as it may be stored or sent. One that holds no personal data comes back unchanged."""
    public = manifest | {key: public_settings(manifest[key]) for key in ("settings", "study") if manifest.get(key)}
    if manifest.get("warnings"):
        public["warnings"] = [public_finding(row) for row in manifest["warnings"]]
    if public != manifest and "manifest_sha256" in manifest:
        public["manifest_sha256"] = checksum(public)
    return public


def public_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A study's keys, in which lists of policy numbers have given way to their count and a fingerprint."""
    public = dict(settings)
    for section, key in PERSONAL_SETTINGS:
        if (lists := (settings.get(section) or {}).get(key)) and isinstance(lists, list):
            text = json.dumps(sorted(sorted(str(number).strip() for number in numbers) for numbers in lists))
            public[section] = public[section] | {key: {"lists": len(lists), "fingerprint": _fingerprint(text)}}
    return public


def public_finding(row: Mapping[str, Any]) -> dict[str, Any]:
    """The messages of release 2, whose findings have no `effect`, may quote the cells of a record."""
    if "effect" in row:
        return dict(row)
    kind = register().get(row["code"])
    return {**row, "message": kind.means if kind else "The report of its build describes it."}


@lru_cache
def _fingerprint(text: str) -> str:
    """Policy numbers are easy to guess. A slow hash makes each guess costly, and a short one fits many guesses."""
    return hashlib.pbkdf2_hmac("sha256", text.encode(), b"mortality", HASH_ROUNDS, dklen=4).hex()
