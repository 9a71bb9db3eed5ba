from datetime import date

import numpy as np

from mortality.simulation.contracts import Simulation, add_years
from mortality.sources.dav import built_in


def test_the_29th_of_february_falls_on_the_28th():
    born = np.array(["1960-02-29"] * 2, dtype="datetime64[D]")
    assert add_years(born, np.array([1, 4])).tolist() == [date(1961, 2, 28), date(1964, 2, 29)]


def test_payment_starts_at_a_given_age_or_at_entry():
    simulation = Simulation(contracts=500, entry_ages=(60, 80), payment_ages=[70])
    rows = simulation.contracts_in(built_in("dav2008t", 2020), date(2010, 1, 1), date(2012, 12, 31))
    deferred = rows[rows["payment_start_date"] != rows["entry_date"]]
    assert 100 < len(deferred) < 400
    assert set(deferred["payment_start_date"].dt.year - deferred["birth_date"].dt.year) == {70}
