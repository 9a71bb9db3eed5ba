"""Build published versions again from their manifest, in a folder that is then deleted."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from mortality.builds.dbt import Dbt
from mortality.builds.library import with_files
from mortality.builds.progress import Progress
from mortality.builds.run import alone_in, run_build
from mortality.core.errors import located
from mortality.core.package import __version__
from mortality.files.outputs import TABLES
from mortality.study.approvals import append_verdict
from mortality.study.load import validate
from mortality.study.schema import Study
from mortality.study.yaml_text import dump_yaml
from mortality.versions.approvals import DEFAULT_FILE, Verdict, status_rows, write_status
from mortality.versions.comparison import manifest_differences, rate_changes
from mortality.versions.manifest import Manifest
from mortality.versions.privacy import PERSONAL_SETTINGS, public_settings
from mortality.versions.store import Store, Version

MAX_NAMED = 5
RETIRED_DEFAULTS = (("inherit", True), ("allow_for_bias", True))
"""Keys and values in stored manifests that a study can no longer hold, because they now always apply."""
RETIRED_CHOICES = (("inherit", False), ("allow_for_bias", False), ("ages", "sufficient"), ("fit", "logit_line"))
"""Those that a study can no longer ask for. A version that was made with one may not come out the same."""


def rebuild(
    versions: Sequence[Version], folder: Path, files: Mapping[str, Path], studies: Sequence[Mapping[str, Any]]
) -> list[tuple[bool, str]]:
    """Whether each version comes out the same, and a sentence. They share their settings and inputs.

    A manifest holds no policy numbers, so the lists of them are taken from one of `studies`.
    """
    first = versions[0]
    keys, retired = without_retired_keys(_study_keys(first.manifest))
    if int(first.manifest["package_version"].partition(".")[0]) < 3:
        keys = with_earlier_defaults(keys, first.manifest)
    given = with_files(with_policy_numbers(keys, studies), files)
    with tempfile.TemporaryDirectory() as name, located(f'building version {first.number} of "{first.name}" again'):
        out, study = Path(name), validate(Study, given, "its manifest")
        if study.approvals.tables:
            given["approvals"] = {"tables": study.approvals.tables, "file": str(out / DEFAULT_FILE)}
        labels = [*study.base_labels(), *(label for labels in study.table_uses().values() for label in labels)]
        if study.approvals.tables or study.unpinned(labels) != labels:
            _lend_history(versions, study.approvals.tables, out)
            study = validate(Study, given, "its manifest")
        (out / "study.yml").write_text(dump_yaml(given), encoding="utf-8")
        dbt = Dbt(out / "study.yml", out, Progress(quiet=False), study_folder=folder)
        with alone_in(out):
            run_build(lambda: study, dbt, select=["+int_mortality__publication"])
        again = {version.name: version for version in Store(out / TABLES).versions()}
        return [_compare(version, again[version.name], retired) for version in versions]


def _lend_history(versions: Sequence[Version], approved_tables: Sequence[str], out: Path) -> None:
    """Copy the stored versions that the study may name, and approve in `out` those that these versions rest on."""
    store = Store(shutil.copytree(versions[0].folder.parents[1], out / TABLES, ignore=shutil.ignore_patterns(".*")))
    bases = {
        key.partition(".")[2]: one["content_hash"]
        for version in versions
        for key, one in version.manifest["bases"].items()
    }
    statuses = []
    for name in approved_tables:
        manifests = [one.manifest for one in store.versions(name)]
        keys = {"table": name, "hash": bases.get(name, manifests[-1]["content_hash"]), "decision": "approved"}
        append_verdict(
            out / DEFAULT_FILE, verdict := validate(Verdict, keys | {"from": date.min, "by": "verify"}, name)
        )
        statuses += status_rows(manifests, [verdict], needs_approval=True)
    write_status(store, statuses)


def with_earlier_defaults(keys: dict[str, Any], manifest: Manifest) -> dict[str, Any]:
    """Write out what releases 1 and 2 did where their settings were silent, and this release does otherwise."""
    for entry in keys.get("graduations", {}).values():
        if entry["method"] != "best":
            entry.setdefault("improvement", "none")
    for entry in keys.get("projections", {}).values():
        entry.setdefault("detect_pandemic", False)
    for name, recipe in keys.get("tables", {}).items():
        written = manifest.get("study", {}).get("tables", {}).get(name, {}).get("steps") or recipe["steps"]
        for step, as_written in zip(recipe["steps"], written, strict=True):
            if (old_ages := step.get("old_ages")) and "law" not in old_ages:
                if "test_ages" in old_ages and {"candidates", "criterion"} & set(as_written["old_ages"]):
                    old_ages["law"] = "best"
                elif "test_ages" not in old_ages and "thin_ages" not in manifest.get("traits", {}):
                    old_ages["law"] = "kannisto"
    return keys


def _study_keys(manifest: Manifest) -> dict[str, Any]:
    """Another release may have other defaults, so it needs the settings in full. Spark gives DuckDB's results."""
    as_given = manifest.get("study") if manifest["package_version"] == __version__ else None
    keys: dict[str, Any] = as_given or manifest["settings"]
    warehouses = {key: value for key, value in (keys.get("warehouses") or {}).items() if key != "spark"}
    return keys | {"strict": False, "warehouses": warehouses}


def without_retired_keys(keys: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """A copy of a stored study that this release can read, and the choices that had to be left out of it."""
    retired: dict[str, None] = {}

    def cleaned(value: Any) -> Any:
        if isinstance(value, list):
            return [cleaned(inner) for inner in value]
        if not isinstance(value, dict):
            return value
        retired.update((f"`{key}: {str(one).lower()}`", None) for key, one in RETIRED_CHOICES if value.get(key) == one)
        gone = (*RETIRED_DEFAULTS, *RETIRED_CHOICES)
        return {key: cleaned(inner) for key, inner in value.items() if (key, inner) not in gone}

    return cleaned(keys), list(retired)


def with_policy_numbers(keys: dict[str, Any], studies: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Put back each list that has the manifest's fingerprint, or else the first study's, as with a changed input."""
    for section, key in PERSONAL_SETTINGS:
        if isinstance(stated := (keys.get(section) or {}).get(key), dict):
            holders = [study for study in studies if (study.get(section) or {}).get(key)]
            same = [study for study in holders if public_settings(study)[section][key] == stated]
            lists: list[Any] = next((study[section][key] for study in [*same, *holders]), [])
            keys = keys | {section: keys[section] | {key: lists}}
    return keys


def _compare(version: Version, again: Version, retired: Sequence[str]) -> tuple[bool, str]:
    label = f'version {version.number} of "{version.name}"'
    differences = manifest_differences(version.manifest, again.manifest)
    others = [f"{one.section}.{one.key}" for one in differences if one.section in ("inputs", "references")]
    personal = [".".join(keys) for keys in PERSONAL_SETTINGS]
    others += [name for name in personal if any(one.key == f"{name}.fingerprint" for one in differences)]
    named = ", ".join(others[:MAX_NAMED])
    if version.holds(again.rows(), again.manifest["base_year"]):
        return True, f"Built again, {label} has the same rates" + (
            f", though these differ: {named}." if others else "."
        )
    rates = rate_changes(version.table(), again.table())
    if others:
        cause = (
            f"These differ from its manifest: {named}. Give the files that it names, with --folder or --input, "
            "and the study that holds its lists of policy numbers with --study."
        )
    elif retired:
        cause = f"It was made with {' and '.join(retired)}, which this release no longer has. Use its own release."
    else:
        cause = f"Its inputs are the same. It was published by release {version.manifest['package_version']}"
        cause += "." if version.manifest.get("code_sha256") == again.manifest["code_sha256"] else ", with other code."
    return False, f"built again, {label} differs in {rates['is_changed'].sum():,} of {len(rates):,} rates. {cause}"
