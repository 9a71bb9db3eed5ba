"""Build published versions again from their manifest, in a folder that is then deleted."""

import copy
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mortality.core.errors import located
from mortality.core.package import __version__
from mortality.files.outputs import TABLES
from mortality.runner.build import alone_in, run_build
from mortality.runner.dbt import Dbt
from mortality.runner.library import with_files
from mortality.runner.progress import Progress
from mortality.study.load import validate
from mortality.study.schema import Study
from mortality.study.yaml_text import dump_yaml
from mortality.versions.comparison import manifest_differences, rate_changes
from mortality.versions.manifest import Manifest
from mortality.versions.store import Store, Version

MAX_NAMED = 5


def rebuild(versions: Sequence[Version], folder: Path, files: Mapping[str, Path]) -> list[tuple[bool, str]]:
    """Whether each version comes out the same, and a sentence. They share their settings and inputs."""
    first = versions[0]
    given = with_files(_study_keys(first.manifest), files)
    with tempfile.TemporaryDirectory() as name, located(f'building version {first.number} of "{first.name}" again'):
        out, study = Path(name), validate(Study, given, "its manifest")
        (out / "study.yml").write_text(dump_yaml(given), encoding="utf-8")
        dbt = Dbt(out / "study.yml", out, Progress(quiet=False), study_folder=folder)
        with alone_in(out):
            run_build(lambda: study, dbt, select=["+int_mortality__publication"])
        again = {version.name: version for version in Store(out / TABLES).versions()}
        return [_compare(version, again[version.name]) for version in versions]


def _study_keys(manifest: Manifest) -> dict[str, Any]:
    """Another release may have other defaults, so it needs the settings in full. Spark gives DuckDB's results."""
    as_given = manifest.get("study") if manifest["package_version"] == __version__ else None
    keys: dict[str, Any] = copy.deepcopy(as_given or manifest["settings"])
    (keys.get("warehouses") or {}).pop("spark", None)
    return keys | {"strict": False}


def _compare(version: Version, again: Version) -> tuple[bool, str]:
    label = f'version {version.number} of "{version.name}"'
    differences = manifest_differences(version.manifest, again.manifest)
    others = [f"{one.section}.{one.key}" for one in differences if one.section in ("inputs", "references")]
    named = ", ".join(others[:MAX_NAMED])
    if version.holds(again.rows(), again.manifest["base_year"]):
        return True, f"Built again, {label} has the same rates" + (
            f", though these differ: {named}." if others else "."
        )
    rates = rate_changes(version.table(), again.table())
    if others:
        cause = f"These differ from its manifest: {named}. Give the files that it names, with --folder or --input."
    else:
        cause = f"Its inputs are the same. It was published by release {version.manifest['package_version']}"
        cause += "." if version.manifest.get("code_sha256") == again.manifest["code_sha256"] else ", with other code."
    return False, f"built again, {label} differs in {rates['is_changed'].sum():,} of {len(rates):,} rates. {cause}"
