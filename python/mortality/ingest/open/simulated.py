"""Simulated contracts as an input file."""

from pathlib import Path

from mortality.files.atomic import replacing
from mortality.files.hashing import file_sha256, library_versions, python_sha256, value_sha256
from mortality.ingest.open.origins import Origin, parquet_origin
from mortality.simulation.contracts import Simulation
from mortality.sources.dav import built_in
from mortality.study.experience import Window


def simulated_origin(simulation: Simulation, window: Window, work_folder: Path) -> Origin:
    """Write the contracts, unless an earlier build has done so with the same settings, code and libraries."""
    key = value_sha256([python_sha256(), library_versions(), simulation.as_json(), window.as_json()])
    path = work_folder / f"simulated_{key[:12]}.parquet"
    if not path.exists():
        work_folder.mkdir(parents=True, exist_ok=True)
        for stale in work_folder.glob("simulated_*"):
            stale.unlink()
        table = built_in(simulation.table, window.end.year)
        with replacing(path) as temporary, temporary.open("wb") as file:
            simulation.contracts_in(table, window.start, window.end).to_parquet(file, index=False)
    fingerprint = {"simulated": simulation.as_json(), "sha256": file_sha256(path)}
    return parquet_origin(path, "the simulated contracts", fingerprint)
