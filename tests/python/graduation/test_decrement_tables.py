"""Graduations of another exit than death."""

import numpy as np
import pandas as pd
import pytest

import mortality
from mortality.core.errors import MortalityError

YEARS = np.arange(1, 16)
TRUTH = 0.12 * 0.9**YEARS
LAPSES = pd.DataFrame({"duration": YEARS, "age": 40 + YEARS, "exits": 1e4 * TRUTH}).assign(
    decrement="lapse",
    sex="M",
    calendar_year=2020,
    phase="unknown",
    exposure_days=9000 * 365.25,
    initial_exposure_years=2e4,
    policy_initial_exposure_years=1e4,
)
EXITS = pd.concat([LAPSES, LAPSES.assign(decrement="death", exits=30.0)], ignore_index=True)


@pytest.mark.parametrize(("scale", "first", "share"), [("duration", 1, 1), (None, 41, 0.5)])
def test_a_decrement_is_graduated_on_the_initial_exposure_of_its_scale(scale, first, share):
    fit = mortality.graduate(EXITS, decrement="lapse", scale=scale, sexes=["M"])
    assert fit.table.ages == (first, first + 14)
    assert fit.rates["qx"].to_numpy() == pytest.approx(share * TRUTH, rel=1e-4)
    assert fit.warnings.empty


def test_its_table_is_not_taken_for_mortality():
    table = mortality.graduate(EXITS, decrement="lapse", sexes=["M"]).table
    deaths = pd.DataFrame({"sex": "M", "age": 40 + YEARS, "deaths": 30, "exposure": 1e4})
    for misuse in (
        lambda: table.annuity(sex="M", age=45, interest=0.02, term=5),
        lambda: table.improve(rate=0.01),
        lambda: table.old_ages(fit_ages=[45, 55]),
        lambda: mortality.graduate(deaths, method="smr", reference=table),
        lambda: mortality.graduate(EXITS, method="smr", decrement="lapse", reference="dav2008t"),
    ):
        with pytest.raises(MortalityError, match="lapse"):
            misuse()
