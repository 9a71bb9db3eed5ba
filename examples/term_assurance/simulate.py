"""Write policies.csv beside this file: 60,000 SIMULATED term assurances, sold from 2005 to 2024.

The insured die at 70% of DAV 2008 T. They lapse at 10% in policy year 1, at 7% in year 2 and at 4% from then on.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import mortality

COUNT, EXTRACT = 60_000, np.datetime64("2024-12-31")
random, table = np.random.default_rng(1), mortality.table("dav2008t")


def after(dates: np.ndarray, years: np.ndarray) -> np.ndarray:
    return dates + np.floor(365.25 * years).astype("timedelta64[D]")


sex, age = random.choice(["M", "F"], COUNT), random.triangular(20, 42, 62, COUNT)
start = after(np.datetime64("2005-01-01"), random.uniform(0, 20, COUNT))
term, sum_assured = random.choice([10, 15, 20], COUNT), 5000 * np.ceil(random.lognormal(3.2, 0.5, COUNT))

to_death, tariff = np.zeros(COUNT), np.zeros(COUNT)
for one, rates in table.rates.groupby("sex"):
    own, hazard = sex == one, np.r_[0, np.cumsum(-np.log1p(-0.7 * rates["qx"].to_numpy()))]
    ages = np.arange(len(hazard))
    to_death[own] = np.interp(np.interp(age[own], ages, hazard) + random.exponential(size=own.sum()), hazard, ages)
    for years in np.unique(term):
        prices = table.premiums(cover="term", term=years, ages=range(20, 63), sexes=[one], interest=0.02)
        tariff[own & (term == years)] = prices["net_premium"].to_numpy()[age[own & (term == years)].astype(int) - 20]
to_death -= age
lapse_hazard = np.r_[0, np.cumsum(-np.log1p(-np.r_[0.1, 0.07, np.full(30, 0.04)]))]
to_lapse = np.interp(random.exponential(size=COUNT), lapse_hazard, np.arange(len(lapse_hazard)))

ends = np.stack([to_death, to_lapse, term])
exit_date = after(start, ends.min(axis=0))
has_ended = exit_date <= EXTRACT
policies = {
    "policy_id": np.arange(1, COUNT + 1),
    "birth_date": after(start, -age),
    "sex": sex,
    "start_date": start,
    "term": term,
    "sum_assured": sum_assured,
    "premium": (sum_assured * tariff + 60).round(2),
    "status": np.where(has_ended, np.array(["death", "lapsed", "expired"])[ends.argmin(axis=0)], "active"),
    "exit_date": np.where(has_ended, exit_date, np.datetime64("NaT")),
}
pd.DataFrame(policies).to_csv(Path(__file__).with_name("policies.csv"), index=False)
