"""Signs that a projection, or the data under it, should not be believed."""

from collections.abc import Iterator, Sequence

import numpy as np

from mortality.core.arrays import Bools, Floats
from mortality.core.findings import Finding
from mortality.projection.data import Counts
from mortality.projection.result import Projected

OLDEST_CHECKED = 100
RISING_FROM = 35
"""Below this age, rates that fall with age are real: after infancy, and after the accident hump."""
NOISE = 0.01
"""A rate that lies less than this share below another is not reported."""
SPAN = 10
FASTEST_IMPROVEMENT = 0.06
FASTEST_WORSENING = 0.02
YOUNGEST_RUNAWAY = 20
"""Children's rates have fallen faster than that limit, and their few deaths make single ages noisy."""
PENSION_AGES, LONG_SPAN = (65, 89), 30
LASTING_IMPROVEMENT, LASTING_WORSENING = 0.045, 0.01
"""The limits for the mean over those ages and so many years."""
ABSURD = ("runaway_improvement", "runaway_worsening", "trend_breaks", "offsetting_trends", "ages_unsuited")
"""The findings that every table raises which rests on the projection."""


def implausible(projected: Projected) -> Iterator[Finding]:
    """Findings about the projected rates of people who were born by the last fitted year."""
    years, ages, last = projected.years[:, None], projected.ages, projected.last_fitted_year
    checked = (years > last) & (years - ages <= last) & (ages <= OLDEST_CHECKED)

    def where(found: Bools) -> str:
        year, age = np.argwhere(found)[0]
        return f"in {found.sum():,} of {checked.sum():,} cells, first at age {ages[age]} in {projected.years[year]}"

    rates = {sex: surface.q for sex, surface in projected.surfaces.items()}
    if "M" in rates and "F" in rates and (found := checked & (rates["M"] < rates["F"] * (1 - NOISE))).any():
        yield Finding("sexes_cross", f"Men's rates lie below women's {where(found)}. Consider the model coherent_apc.")
    for sex, q in rates.items():
        highest_so_far = np.maximum.accumulate(q * (ages >= RISING_FROM), axis=1)
        if (found := checked & (q < highest_so_far * (1 - NOISE))).any():
            yield Finding(
                "rates_fall_with_age", f"For sex {sex}, the rate lies below that of a younger age {where(found)}."
            )
        earlier = np.maximum(years[:, 0] - SPAN, last)
        span, before = np.maximum(years - earlier[:, None], 0), q[earlier - projected.years[0]]
        whole = checked & (ages >= YOUNGEST_RUNAWAY) & (span == min(SPAN, projected.years[-1] - last))
        lasting, length = _lasting_change(projected, q)
        for code, moves, sign, limit, lasting_limit in (
            ("runaway_improvement", "fall", -1, FASTEST_IMPROVEMENT, LASTING_IMPROVEMENT),
            ("runaway_worsening", "rise", 1, FASTEST_WORSENING, LASTING_WORSENING),
        ):
            if (found := whole & (sign * (q - before * (1 + sign * limit) ** span) > 0)).any():
                pace = f"more than {limit:.0%} a year over a decade {where(found)}"
            elif sign * lasting > lasting_limit:
                pace = f"{abs(lasting):.1%} a year for {length} years at the ages of retirement"
            else:
                continue
            yield Finding(code, f"For sex {sex}, rates {moves} by {pace}. Change `model`, `ages` or `years`.")


def _lasting_change(projected: Projected, q: Floats) -> tuple[float, int]:
    """The mean yearly change of q at `PENSION_AGES`, and the projected years that it spans."""
    now, ages = projected.last_fitted_year - projected.years[0], projected.ages
    length = min(LONG_SPAN, len(q) - 1 - int(now))
    inside = (ages >= PENSION_AGES[0]) & (ages <= PENSION_AGES[1]) & (q[now] > 0) & (q[now] < 1)
    changes = (q[now + length, inside] / q[now, inside]) ** (1 / length) - 1
    return float(changes.mean()) if inside.any() else 0.0, length


def gaps(counts: Counts, excluded_years: Sequence[int]) -> Iterator[Finding]:
    """Findings about the cells of a fit that have no data."""
    empty = ~counts.observed & ~np.isin(counts.years, excluded_years)[:, None]
    cells = [(int(counts.years[year]), int(counts.ages[age])) for year, age in np.argwhere(empty)]
    with_deaths = set(counts.unexposed_deaths)
    for code, problem, found in (
        ("deaths_without_exposure", "deaths but no exposure", [cell for cell in cells if cell in with_deaths]),
        ("empty_cells", "no data", [cell for cell in cells if cell not in with_deaths]),
    ):
        if found:
            yield Finding(
                code,
                f"For sex {counts.sex}, {len(found):,} of the cells have {problem}, and get no weight "
                f"(first: age {found[0][1]} in {found[0][0]}).",
            )
