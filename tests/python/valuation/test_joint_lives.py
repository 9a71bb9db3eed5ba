import numpy as np
import pandas as pd

from harness import reference
from mortality.engine.annuities import annuity_legs
from mortality.engine.interest import Discounted
from mortality.engine.legs import Contracts
from mortality.engine.lives import Lives
from mortality.engine.schedule import Basis, Schedule
from mortality.sources.dav import Dav2004R

DRAWS = 100


def lifetimes(table, sex, ages, random):
    """Years to live, by inverting the curve of survivors, which is straight between birthdays."""
    deaths = np.r_[0, 1 - np.cumprod(1 - table.rates(sex, table.ages))]
    birthdays = np.arange(len(deaths))
    drawn = random.uniform(np.interp(ages, birthdays, deaths), 1, (DRAWS, len(ages)))
    return np.interp(drawn, deaths, birthdays) - ages


def test_joint_life_values_agree_with_simulated_lifetimes_of_real_couples():
    couples = pd.read_csv(reference("data/lives/canlifins.csv"))
    his, hers = couples["EntryAgeM"].to_numpy(), couples["EntryAgeF"].to_numpy()
    table = Dav2004R(order="second", trend=False).build(2100)
    annuities = Contracts(Lives(0, 0, his), annuity_legs(frequency=12, guarantee=5, reversion=0.6), Lives(1, 0, hers))
    ours = Schedule(annuities, Basis([table], None, Discounted(interest=0.04))).values().factors

    def certain(years):
        return (1 - 1.04 ** (-np.ceil(12 * years) / 12)) / (12 * (1 - 1.04 ** (-1 / 12)))

    random = np.random.default_rng(1)
    in_full = certain(np.maximum(lifetimes(table, "M", his, random), 5))
    paid = in_full + 0.6 * np.maximum(certain(lifetimes(table, "F", hers, random)) - in_full, 0)
    print(
        f"{len(couples)} couples: {ours.mean():.4f} against {paid.mean():.4f} +- {paid.mean(1).std() / DRAWS**0.5:.4f}"
    )
    gap = his - hers
    for group in gap > -np.inf, gap < 0, gap > 8, his > 75, his < 60:
        means = paid[:, group].mean(axis=1)
        assert abs(means.mean() - ours[group].mean()) < 3 * means.std(ddof=1) / DRAWS**0.5
