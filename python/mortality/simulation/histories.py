"""Simulated pensioners with selection, seasons, a trend, and richer people living longer, as a clean book has them."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats

Law = Callable[[Floats], Floats]
"""The force of mortality of men at exact ages. It must not fall with age."""
REGIONS = {"north": (0.3, 1.15), "centre": (0.5, 1.0), "south": (0.15, 0.85), "abroad": (0.05, 0.9)}
"""Each region's share of the lives, and its relative mortality."""


@dataclass(frozen=True)
class CleanScheme:
    """Some lives are in payment when the window starts, and the others retire within it, between 60 and 66."""

    law: Law
    closed_share: float = 0.6
    selection: float = 0.3
    """The share by which mortality is lower at entry. It wears off by half each year."""
    seasons: float = 0.12
    """The share by which mortality is higher in late January, and lower in late July."""
    improvement: float = 0.015
    wealth: float = 0.2
    """Mortality goes as the amount to the power of minus this."""
    amount_spread: float = 0.8
    """The standard deviation of the logarithm of the amounts."""

    def contracts(self, lives: int, start: date, end: date, random: np.random.Generator) -> pd.DataFrame:
        """Time runs in years from the window's start."""
        span, is_old = ((end - start).days + 1) / 365.25, random.random(lives) < self.closed_share
        entry = np.where(is_old, -np.minimum(random.gamma(2, 5, lives), random.uniform(25, 36, lives)), 0)
        entry += ~is_old * random.uniform(0, span, lives)
        birth, is_man = entry - random.uniform(60, 66, lives), random.random(lives) < 0.55
        shares, relativities = np.array(list(REGIONS.values())).T
        region, log_amount = random.choice(len(shares), lives, p=shares), random.normal(0, self.amount_spread, lives)
        level = np.where(is_man, 1, 0.65) * relativities[region] * np.exp(-self.wealth * log_amount)
        winter = (date(start.year, 1, 25) - start).days / 365.25

        # Deaths are proposed at a force that is too high, a year at a time, and kept in proportion to the true one.
        now, death, living = np.maximum(entry, 0), np.full(lives, np.inf), np.arange(lives)
        while len(living):
            bound = level[living] * self.law(now[living] + 1 - birth[living]) * (1 + self.seasons)
            wait = random.exponential(1 / bound)
            time = now[living] = now[living] + np.minimum(wait, 1)
            force = level[living] * self.law(time - birth[living]) * (1 - self.improvement) ** time
            force *= 1 - self.selection * 0.5 ** (time - entry[living])
            force *= 1 + self.seasons * np.cos(2 * np.pi * (time - winter))
            dies = (wait < 1) & (time < span) & (random.random(len(living)) * bound < force)
            death[living[dies]] = time[dies]
            living = living[~dies & (time < span)]

        def dates(years: Floats) -> pd.Series:
            return pd.Series(np.datetime64(start) + np.floor(365.25 * np.minimum(years, span)).astype(int))

        return pd.DataFrame(
            {
                "policy_id": np.arange(1, lives + 1),
                "birth_date": dates(birth),
                "sex": np.where(is_man, "M", "F"),
                "entry_date": dates(entry),
                "exit_date": dates(death).where(death < span),
                "status": np.where(death < span, "death", "active"),
                "amount": np.round(np.exp(8.5 + log_amount), 2),
                "region": np.array(list(REGIONS))[region],
            }
        )
