"""Simulated grouped experience in the layout of the SOA's individual life data."""

import itertools

import numpy as np
import pandas as pd

AGES = np.arange(20, 101)
RATES = {"NS": 0.0005 * 1.1 ** (AGES - 30), "S": 0.001 * 1.09 ** (AGES - 30)}
COLUMNS = {
    "age": "Attained_Age",
    "calendar_year": "Observation_Year",
    "deaths": "Death_Count",
    "exposure": "Policies_Exposed",
    "amount_deaths": "Death_Claim_Amount",
    "amount_exposure": "Amount_Exposed",
}
EXPECTED = {"vbt2015": {"lives": "ExpDth_VBT2015_Cnt", "amounts": "ExpDth_VBT2015_Amt"}}


def extract():
    """Each class dies by its `RATES`: small policies by a tenth more, and large ones by a fifth less."""
    random, rows = np.random.default_rng(1), []
    bands = ("04: 50,000-99,999", 75_000, 1.1), ("07: 500,000-999,999", 700_000, 0.8)
    for year, sex, habit, age, duration, (band, face, level) in itertools.product(
        (2018, 2019), "MF", RATES, range(40, 61), range(1, 4), bands
    ):
        lives = round(random.uniform(500, 4000))
        expected = lives * RATES[habit][age + duration - 1 - AGES[0]]
        deaths = random.poisson(expected * level)
        keys = year, "ANB", sex, habit, age, duration, band, age + duration - 1
        rows.append((*keys, lives * face, lives, deaths * face, deaths, expected, expected * face))
    header = (
        "Observation_Year Age_Ind Sex Smoker_Status Issue_Age Duration Face_Amount_Band Attained_Age Amount_Exposed "
        "Policies_Exposed Death_Claim_Amount Death_Count ExpDth_VBT2015_Cnt ExpDth_VBT2015_Amt"
    )
    return pd.DataFrame(rows, columns=header.split())
