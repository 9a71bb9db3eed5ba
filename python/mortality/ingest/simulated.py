"""Simulated contracts as an input file."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

from mortality.core.package import __version__
from mortality.ingest.origins import Origin, file_origin
from mortality.simulation.contracts import Simulation
from mortality.sources.dav import built_in
from mortality.study.experience import Window


def simulated_origin(simulation: Simulation, window: Window, work_folder: Path) -> Origin:
    """Write the contracts, unless an earlier build has done so with the same settings."""
    key = hashlib.sha256(json.dumps([__version__, simulation.as_json(), window.as_json()]).encode()).hexdigest()
    path = work_folder / f"simulated_{key[:12]}.parquet"
    if not path.exists():
        work_folder.mkdir(exist_ok=True)
        for stale in work_folder.glob("simulated_*"):
            stale.unlink()
        table = built_in(simulation.table, window.end.year)
        with path.with_suffix(".draft").open("wb") as file:
            simulation.contracts_in(table, window.start, window.end).to_parquet(file, index=False)
        path.with_suffix(".draft").replace(path)
    origin = file_origin(path)
    fingerprint = {"simulated": simulation.as_json(), "sha256": origin.fingerprint["sha256"]}
    return replace(origin, label="the simulated contracts", fingerprint=fingerprint)
