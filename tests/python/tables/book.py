"""A small study of simulated contracts, with a reference file, for the tests of builds."""

import re

import numpy as np
import pandas as pd


def write_contracts(path, factor=1.0):
    """3,000 lives under Gompertz's law times `factor`. Gives the number of deaths."""
    random = np.random.default_rng(1)
    age, entry = random.uniform(60, 88, 3000), np.datetime64("2010-01-01") + random.integers(0, 1500, 3000)
    years = 10 * np.log1p(random.exponential(size=3000) / (factor * 2e-4 * np.exp(age / 10)))
    end = entry + (years * 365.25).astype(int) + 1
    dies = end < np.datetime64("2020-01-01")
    rows = {
        "policy_id": range(3000),
        "birth_date": entry - (age * 365.25).astype(int),
        "sex": random.choice(["M", "F"], 3000),
        "entry_date": entry,
        "exit_date": np.where(dies, end, np.datetime64("NaT")),
        "status": np.where(dies, "death", "active"),
    }
    pd.DataFrame(rows).to_csv(path, index=False)
    return int(dies.sum())


def write_reference(path, slope=0.1):
    ages = np.arange(50, 111)
    pd.DataFrame({"age": ages, "qx": -np.expm1(-0.008 * np.exp(slope * (ages - 60)))}).to_csv(path, index=False)


def study(first_age=62, factor=0.9, interest=0.02, last_year=2019, quoted_age=65):
    return {
        "inputs": {"policies": {"file": "contracts.csv"}},
        "window": {"start": "2010-01-01", "end": f"{last_year}-12-31"},
        "graduations": {
            "fitted": {"method": "smr", "ages": [first_age, 92], "sexes": ["M", "F"], "reference": {"file": "ref.csv"}}
        },
        "tables": {
            "best": {"base": "fitted"},
            "standard": {"base": {"file": "ref.csv"}},
            "loaded": {"base": "standard", "steps": [{"scale": {"factor": factor}}]},
        },
        "annuities": {"quotes": {"tables": ["best", "loaded"], "interest": interest, "ages": [quoted_age], "term": 20}},
    }


def models_run(out):
    """The models that dbt built in its last run in this folder."""
    log = (out / ".work" / "logs" / "dbt.log").read_text("utf-8")
    return set(re.findall(r"OK created .*? main\.(\w+) ", log.rpartition("Running with dbt")[2]))
