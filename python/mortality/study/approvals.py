"""Read the approvals file, and add to it."""

import os
from contextlib import suppress
from pathlib import Path

import yaml

from mortality.core.errors import MortalityError
from mortality.study.load import read_study_text, validate
from mortality.study.yaml_text import load_yaml
from mortality.versions.approvals import Verdict

HEADER = "# Decisions on versions of tables. Entries are only added: to roll back, approve the earlier version again.\n"


def read_verdicts(path: Path) -> list[Verdict]:
    """The entries in their order. A file that does not exist yet has none."""
    return _parse(read_study_text(path), path.name) if path.exists() else []


def _parse(text: str, origin: str) -> list[Verdict]:
    entries = load_yaml(text, origin) or []
    if not isinstance(entries, list):
        raise MortalityError(f"{origin}: this should be a list of decisions. Start each one with `- `.")
    return [validate(Verdict, entry, f"{origin}, entry {number}") for number, entry in enumerate(entries, 1)]


def append_verdict(path: Path, verdict: Verdict) -> None:
    """Add one line, and leave every byte before it as it is."""
    keys = verdict.model_dump(by_alias=True, exclude_none=True)
    line = "- " + yaml.safe_dump(keys, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6)
    expected, before = [*read_verdicts(path), verdict], path.read_bytes() if path.exists() else b""
    text = (HEADER if not before else "" if before.endswith(b"\n") else "\n") + line
    added = text.replace("\n", "\r\n" if b"\r\n" in before else "\n").encode()
    with suppress(MortalityError, UnicodeDecodeError):
        if _parse((before + added).decode("utf-8-sig"), path.name) == expected:
            with path.open("ab") as file:
                file.write(added)
                file.flush()
                os.fsync(file.fileno())
            return
    raise MortalityError(
        f"{path} is not UTF-8 text with its entries at the start of their lines, so nothing was added. "
        f"Save it so, or add this entry yourself:\n{line.strip()}"
    )
