"""Signs that a projection, or the data under it, should not be believed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mortality.core.arrays import Bools, Floats
from mortality.core.findings import Finding
from mortality.projection.data import Counts, Populations
from mortality.projection.effects import annuity_gap, missing_data_effect
from mortality.projection.result import Projected, Surface
from mortality.tables.plausibility import LASTING_IMPROVEMENT, LASTING_WORSENING, crude_findings, lasting_change

OLDEST_CHECKED = 100
RISING_FROM = 35
"""Below this age, rates that fall with age are real: after infancy, and after the accident hump."""
NOISE = 0.01
"""A rate that lies less than this share below another is not reported."""
DECADE = 10
FASTEST_IMPROVEMENT, FASTEST_WORSENING = 0.06, 0.02
"""The limits to the yearly change of a single age's rate over a decade."""
YOUNGEST_RUNAWAY = 20
"""Children's rates have fallen faster than that limit, and their few deaths make single ages noisy."""

INHERITED_BY_TABLES = frozenset(
    {"runaway_improvement", "runaway_worsening", "trend_breaks", "offsetting_trends", "ages_unsuited"}
)
"""Where one of these is a decision, every table that rests on the projection raises it again."""
MODEL_JUDGEMENTS = INHERITED_BY_TABLES | {
    "far_from_standard",
    "leaves_its_group",
    "noisy_terms",
    "rates_fall_with_age",
    "sexes_cross",
    "unusual_first_year",
    "unusual_last_years",
}
"""The findings that judge a model and not its data. They matter only where a table or a result uses the projection."""


def implausible(projected: Projected) -> Iterator[Finding]:
    """Findings about the projected rates of people who were born by the last fitted year."""
    years, ages, last = projected.years[:, None], projected.ages, projected.last_fitted_year
    checked = (years > last) & (years - ages <= last) & (ages <= OLDEST_CHECKED)
    rates = {sex: surface.q for sex, surface in projected.surfaces.items()}

    def where(found: Bools) -> str:
        year, age = np.argwhere(found)[0]
        return f"in {found.sum():,} of {checked.sum():,} cells, first at age {ages[age]} in {projected.years[year]}"

    def effect_of_setting(sex: str, found: Bools, q: Floats) -> float:
        changed = Surface(np.where(found, q, rates[sex]))
        return annuity_gap(projected, replace(projected, surfaces={**projected.surfaces, sex: changed}))

    if "M" in rates and "F" in rates and (found := checked & (rates["M"] < rates["F"] * (1 - NOISE))).any():
        message = f"Men's rates lie below women's {where(found)}. Leave `model` out, or use coherent_apc."
        yield Finding("sexes_cross", message, effect=effect_of_setting("M", found, rates["F"]))
    for sex, q in rates.items():
        highest_so_far = np.maximum.accumulate(q * (ages >= RISING_FROM), axis=1)
        if (found := checked & (q < highest_so_far * (1 - NOISE))).any():
            message = f"For sex {sex}, the rate lies below that of a younger age {where(found)}. Change `model`."
            yield Finding("rates_fall_with_age", message, effect=effect_of_setting(sex, found, highest_so_far))
        earlier = np.maximum(years[:, 0] - DECADE, last)
        span, before = np.maximum(years - earlier[:, None], 0), q[earlier - projected.years[0]]
        whole_decade = checked & (ages >= YOUNGEST_RUNAWAY) & (span == min(DECADE, projected.years[-1] - last))
        lasting, length = lasting_change(projected.table(), sex)
        for code, moves, sign, limit, lasting_limit in (
            ("runaway_improvement", "fall", -1, FASTEST_IMPROVEMENT, LASTING_IMPROVEMENT),
            ("runaway_worsening", "rise", 1, FASTEST_WORSENING, LASTING_WORSENING),
        ):
            bound = before * (1 + sign * limit) ** span
            found = whole_decade & (sign * (q - bound) > 0)
            if sign * lasting > lasting_limit:
                pace = f"{abs(lasting):.1%} a year for {length} years at the ages of retirement"
                effect = abs(((1 + lasting) / (1 + sign * lasting_limit)) ** length - 1)
            elif found.any():
                pace = f"more than {limit:.0%} a year over a decade {where(found)}"
                # The young ages do not move an annuity, but they do move a ratio or a death benefit.
                mean_gap = float((np.abs(q - bound)[found] / np.maximum(q, bound)[found]).sum() / whole_decade.sum())
                effect = max(effect_of_setting(sex, found, bound), mean_gap)
            else:
                continue
            message = f"For sex {sex}, rates {moves} by {pace}. Change `model`, `ages` or `years`."
            yield Finding(code, message, effect=effect)


def empty_cell_findings(counts: Counts, excluded_years: Sequence[int]) -> Iterator[Finding]:
    """A finding about the cells of a fit that have no data, or deaths but no exposure."""
    empty = ~counts.observed & ~np.isin(counts.years, excluded_years)[:, None]
    cells = [(int(counts.years[year]), int(counts.ages[age])) for year, age in np.argwhere(empty)]
    if not cells:
        return
    message = (
        f"For sex {counts.sex}, {len(cells):,} of the cells have no exposure or no figure for deaths, and get no "
        f"weight (first: age {cells[0][1]} in {cells[0][0]})."
    )
    if with_deaths := sorted(set(cells).intersection(counts.unexposed_deaths)):
        year, age = with_deaths[0]
        message += f" There are deaths in {len(with_deaths):,} of them (first: age {age} in {year})."
    message += " Fill them in, or narrow `ages` or `years`."
    yield Finding("empty_cells", message, records=len(cells), effect=missing_data_effect(counts, empty))


def implausible_counts(populations: Populations, years: Sequence[int]) -> Iterator[Finding]:
    """A finding for each population and sex whose deaths, in any of `years`, are not humanly possible.

    Each year is judged alone, because a unit can change within a series. All populations are judged, because some
    models pool several.
    """
    for counts in (one for sexes in populations.values() for one in sexes.values()):
        found = [
            finding.about(f"population {counts.population}, sex {counts.sex}, first in {counts.years[row]}")
            for row in np.flatnonzero(np.isin(counts.years, years))
            for finding in crude_findings(counts.ages, counts.deaths[row], counts.exposure[row])
        ]
        if found:
            yield found[0]._replace(deaths=sum(one.deaths or 0 for one in found))
