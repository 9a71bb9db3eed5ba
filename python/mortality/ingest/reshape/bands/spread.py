"""Share out a band's exposure and deaths among its ages."""

import numpy as np
import pandas as pd
import scipy

from mortality.core.arrays import Floats
from mortality.ingest.reshape.bands.axes import Axis
from mortality.ingest.sql import literal

SHARES = "struct(age integer, exposure double, deaths double)[]"
USUAL_SLOPE, MAX_SLOPE = 0.1, 0.15
"""The yearly rise of the log of the force of mortality."""
ADULT_AGE = 30


def spread_sql(cells: pd.DataFrame, axis: Axis) -> str:
    """For the label in `age`: a list of its ages and their shares, which each sex has its own of. Else null."""
    cases = ["when false then null"]
    for sex, own in cells[cells["age"].isin(list(axis.bands))].groupby("sex") if axis.bands else ():
        bands = sorted(set(axis.bands.values()), key=min)
        places = own["age"].map({label: bands.index(band) for label, band in axis.bands.items()})
        sums = (np.bincount(places, own[key].clip(lower=0), len(bands)).astype(float) for key in ("exposure", "deaths"))
        shares = dict(zip(bands, band_shares(bands, *sums), strict=True))
        for label, band in axis.bands.items():
            parts = ", ".join(
                f"({age}, {one:.17e}, {two:.17e})" for age, (one, two) in zip(band, shares[band], strict=True)
            )
            cases.append(f"when sex = '{sex}' and age = {literal(label)} then cast([{parts}] as {SHARES})")
    return f"cast(case {' '.join(cases)} end as {SHARES})"


def band_shares(bands: list[range], exposure: Floats, deaths: Floats) -> list[Floats]:
    """For each of the ascending bands, its ages' shares of its exposure and of its deaths: shape (ages, 2).

    The cumulative exposure is a monotone cubic through the ends of the bands. Deaths go by exposure times
    exp(slope x age), with the slope of a line through the bands' log rates, weighted by their deaths.
    """
    ends = np.unique([[band.start, band.stop] for band in bands])
    below = [sum(total for band, total in zip(bands, exposure, strict=True) if band.stop <= end) for end in ends]
    curve = scipy.interpolate.PchipInterpolator(ends, below)
    years = [np.maximum(np.diff(curve(np.arange(band.start, band.stop + 1))), 1e-12) for band in bands]
    middles = np.array([np.average(band, weights=own) for band, own in zip(bands, years, strict=True)])
    slope, used = USUAL_SLOPE, (deaths > 0) & (exposure > 0) & (middles >= ADULT_AGE)
    if used.sum() > 1:
        fitted = np.polyfit(middles[used], np.log(deaths[used] / exposure[used]), 1, w=np.sqrt(deaths[used]))[0]
        slope = float(np.clip(fitted, 0, MAX_SLOPE))
    weights = [
        np.column_stack([own, own * np.exp(slope * np.maximum(band, ADULT_AGE))])
        for band, own in zip(bands, years, strict=True)
    ]
    return [one / one.sum(axis=0) for one in weights]
