"""Write the two simulated extracts of this example again: `python simulate.py`."""

from pathlib import Path

from mortality.simulation.scheme import simulate_scheme
from mortality.sources.dav import built_in

extracts = simulate_scheme(1500, 2025, built_in("dav2004r_second_aggregate", 2160), seed=1)
for year, extract in zip((2024, 2025), extracts, strict=True):
    extract.to_csv(Path(__file__).with_name(f"members_{year}.csv"), index=False)
