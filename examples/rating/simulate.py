"""Write pensioners.csv beside this file: 40,000 SIMULATED pensioners, observed from 2003 to 2007."""

from pathlib import Path

import mortality
from mortality.simulation.pensioners import simulate_pensioners
from mortality.tables.frames import from_frame

standard = from_frame(mortality.table(soa={"M": 1595, "F": 1598}).rates)
extract = simulate_pensioners(40_000, standard, (2003, 2007), seed=1).drop(columns=["entry_age", "exit_age", "death"])
extract.to_csv(Path(__file__).with_name("pensioners.csv"), index=False)
