"""The `credibility` step: a standard table, moved towards the experience as far as that can be believed."""

import json
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import PrivateAttr, model_validator

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError, suggest
from mortality.core.findings import Finding
from mortality.core.settings import AgeRange, Name
from mortality.numerics import credibility
from mortality.numerics.credibility import US_FADE, Blend, Credibility, Sums
from mortality.recipes.experience import ExperienceFilter, expected_rates, weighted
from mortality.recipes.steps.base import TableStep
from mortality.tables.experience import (
    BasisChoice,
    amount_gap,
    choose_basis,
    in_segments,
    mean_base_year,
    uncovered_share,
)
from mortality.tables.making import Context, Made, Trail, record
from mortality.tables.rated import Rating, level_name
from mortality.tables.table import Table

US_LOADS = {2020: 1.15, 2021: 1.15, 2022: 1.075}
"""The US rule raises the expected deaths of the pandemic's years by these factors."""
MAX_STALE_YEARS = 3
USUAL_IMPROVEMENT = 0.015
"""The yearly rate by which the effect of a standard table of another year is estimated."""
ACROSS_GROUPS = ("normalised", "buhlmann", "buhlmann_straub")


class CredibilityBlend(ExperienceFilter, Credibility, TableStep):
    """Multiply a standard table by a blend of actual over expected deaths with what is assumed without them."""

    example = "experience=counts"

    method: Literal["limited_fluctuation", "normalised", "buhlmann", "buhlmann_straub", "us_pension"] = (
        "limited_fluctuation"
    )
    """`limited_fluctuation` and `us_pension` blend towards the standard table. `normalised` does too, and then scales
    the groups to agree with their total. `buhlmann` and `buhlmann_straub` blend each group towards all of them."""
    basis: BasisChoice | None = None  # type: ignore[assignment]
    """Whether deaths and exposure count `lives` or are weighted by `amounts`. `auto` takes amounts if the graduation
    does, or if mortality differs by amount. By default `auto` where the study values on the table, and otherwise the
    graduation's basis."""
    group: dict[Name, Name] = {}
    """The group that the table is for, as in `{region: north}`: levels of segment columns or of `amount_band`. Every
    other combination of these columns is a group too."""
    ages: AgeRange | None = None
    """Count the experience at these ages alone. The blend applies at every age."""
    pool_sexes: bool = False
    """Give both sexes one ratio."""
    variance: Literal["poisson", "binomial"] = "poisson"
    """`poisson` agrees with mortality__actual_expected. `binomial` is a little less, and is exact for whole years."""

    _nudge: tuple[str, float] = PrivateAttr(default=("", 0.0))

    @model_validator(mode="after")
    def _groups_are_named(self) -> Self:
        if self.method in ACROSS_GROUPS and not self.group:
            raise ValueError(f"{self.method} compares groups. Name the table's own, as in `group: {{region: north}}`.")
        return self

    def nudged(self, sex: str, errors: float) -> Self:
        """The same step, with the ratio of one sex higher by so many standard errors."""
        moved = self.model_copy()
        moved._nudge = sex, errors
        return moved

    def apply(self, table: Table, context: Context) -> Made:
        if (rating := Rating.of(table)) and rating.open_factors + list(rating.chosen):
            raise MortalityError(
                f'the table is that of "{rating.name}" at one level of each factor, and the experience is of all. '
                "Blend a standard table instead."
            )
        keys, inherited = self.in_force(table), table.traits.get("experience", {}).get("basis")
        if self.basis in (None, "auto") and (self.method == "us_pension" or inherited == "amounts"):
            keys["basis"] = "amounts"
        rows = self._cells(table, context, keys)
        own = json.dumps({name: level_name(level) for name, level in self.group.items()}) if self.group else ""
        if own not in set(rows["levels"]):
            raise MortalityError(f"group: there is no experience of {own}. {suggest(own, set(rows['levels']))}")
        keys["basis"], notes = choose_basis(keys["basis"], rows[rows["levels"] == own], ["sex", "age"])
        rows = weighted(rows, keys["basis"])
        apart = [] if self.pool_sexes else [sex for sex in table.sexes if sex != "U"]
        parts = [rows[rows["sex"].isin(apart)]] + [rows.assign(sex="U")] * (self.pool_sexes or "U" in table.sexes)
        blends = pd.concat(
            [self._blend(part) for part in parts if len(part)] or [pd.DataFrame(columns=["sex", "levels"])]
        )
        blends["is_used"] = blends["levels"] == own
        used, trail = blends[blends["is_used"]].set_index("sex"), Trail(notes) + self._covered(rows)
        fade = np.interp(table.ages, US_FADE, [1, 0]) if self.method == "us_pension" else np.ones(len(table.ages))
        q = table.q.copy()
        for index, sex in enumerate(table.sexes):
            if (source := "U" if self.pool_sexes else sex) not in used.index:
                message = f"sex {sex} has no experience{' in ' * bool(own)}{own}, so its rates stay as they are."
                trail += Trail([Finding("sex_not_blended", message)])
                continue
            ratio, error = used.loc[[source], ["credible_ratio", "standard_error"]].to_numpy()[0]
            q[index] *= 1 + fade * (ratio + error * self._nudge[1] * (self._nudge[0] == source) - 1)
        for row in blends.assign(levels=blends["levels"].where(blends["levels"] != "")).to_dict("records"):
            plain = {str(name): None if pd.isna(value) else value for name, value in row.items()}
            trail += record("credibility", method=self.method, basis=keys["basis"], **plain)
        year = None if table.first_year else mean_base_year(rows)
        gap = amount_gap(rows[rows["levels"] == own], ["sex", "age"])
        traits = {**table.traits, "amount_gap": gap | {"basis": keys["basis"]}} if gap else table.traits
        blended = replace(table.with_rates(np.minimum(q, 1)), base_year=year or table.base_year, traits=traits)
        return Made(blended, trail + self._stale(table, year, used))

    def _cells(self, table: Table, context: Context, keys: dict[str, Any]) -> pd.DataFrame:
        """With their group's `levels` and the standard rate `q`, which is NaN where the table has none."""
        if context.cells.empty:
            raise MortalityError("this step needs experience. Add inputs.policies or inputs.experience.")
        rows = in_segments(context.detail() if context.detail else context.cells, keys.get("segments", {}))
        rows = rows[rows["initial_exposure_years"] > 0]
        rows = rows[rows["phase"] == keys["phase"]] if "phase" in keys else rows
        for column, span in ("calendar_year", keys.get("years")), ("age", self.ages):
            rows = rows[rows[column].between(*span)] if span else rows
        if table.first_year and rows["calendar_year"].isna().any():
            raise MortalityError("the table changes by calendar year, which the experience lacks. Set its `year`.")
        q = expected_rates(table, rows, context.age_basis)
        if not (q > 0).any():
            raise MortalityError("there is no experience at the table's ages. Check them, `ages`, `years` and `phase`.")
        if self.method == "us_pension":
            q *= rows["calendar_year"].map(US_LOADS).fillna(1).to_numpy(dtype=float)
        return rows.assign(q=q, levels=self._levels(rows))

    def _levels(self, rows: pd.DataFrame) -> list[str] | str:
        if not self.group:
            return ""
        keys, names = (
            rows.reindex(columns=["segments", "amount_band"]).fillna({"segments": "{}", "amount_band": -1}),
            [],
        )
        for text, band in keys.drop_duplicates().itertuples(index=False):
            given = json.loads(text) | ({"amount_band": band} if band >= 0 else {})
            for name in (name for name in self.group if name not in given):
                raise MortalityError(f'group: "{name}" is no segment column of the experience. {suggest(name, given)}')
            names.append(json.dumps({name: level_name(given[name]) for name in self.group}))
        return [names[index] for index in keys.groupby(list(keys), sort=False).ngroup()]

    def _blend(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A row for each sex and group."""
        q = rows["q"]
        rows = rows.assign(
            expected=rows["exposure"] * q,
            squares=rows["squares"] * q,
            correction=rows["squares"] * q**2 * (self.variance == "binomial"),
            expected_deaths=rows["initial_exposure_years"] * q,
        ).query("expected > 0 or (q > 0 and deaths > 0)")
        groups = (
            rows.groupby(["sex", "levels"])[["deaths", "expected_deaths", *Sums._fields]].sum().query("expected > 0")
        )
        sums = Sums(*groups[list(Sums._fields)].to_numpy().T)
        if self.method.startswith("buhlmann") and len(groups) < 2:
            raise MortalityError(f"{self.method} needs two groups or more. Check `group`.")
        blend = self._weigh(sums, groups, rows)
        return groups.reset_index().assign(
            ratio=sums.ratio,
            z=blend.z,
            prior=blend.prior,
            credible_ratio=blend.estimate,
            standard_error=_error(blend, sums),
            between=blend.between,
        )

    def _weigh(self, sums: Sums, groups: pd.DataFrame, rows: pd.DataFrame) -> Blend:
        if self.method == "us_pension":
            return credibility.us_pension(sums, groups["deaths"].to_numpy(), groups["expected_deaths"].to_numpy())
        if self.method == "buhlmann":
            if not sums.actual.any():
                raise MortalityError("there are no deaths in any group. Use `method: limited_fluctuation`.")
            return credibility.buhlmann(sums)
        if self.method == "buhlmann_straub":
            yearly = (
                rows.groupby(["sex", "levels", "calendar_year"])[["actual", "expected"]].sum().query("expected > 0")
            )
            if len(yearly) <= len(groups):
                raise MortalityError("buhlmann_straub needs two calendar years or more. Use `method: buhlmann`.")
            ratios, weights = yearly["actual"] / yearly["expected"], yearly["expected"]
            return credibility.buhlmann_straub(*(one.unstack(fill_value=0).to_numpy() for one in (ratios, weights)))
        blend = credibility.limited_fluctuation(sums, self.full)
        if self.method == "normalised":
            return credibility.normalised(
                blend, credibility.limited_fluctuation(sums.total(), self.full), sums.expected
            )
        return blend

    def _covered(self, rows: pd.DataFrame) -> Trail:
        lacking = rows[rows["q"].isna()]
        if lacking.empty:
            return Trail()
        deaths = float(lacking["deaths"].sum())
        effect = uncovered_share(rows["deaths"], rows["exposure_years"], rows["age"] + 0.5, rows["q"].isna().to_numpy())
        message = (
            f"the table has no rate for {lacking['exposure_years'].sum():,.0f} years of exposure with {deaths:,.0f} "
            "deaths, which the blend leaves out. Check its sexes, ages and years, or set `ages`."
        )
        return Trail([Finding("uncovered_exposure", message, deaths, effect=effect)])

    def _stale(self, table: Table, year: int | None, used: pd.DataFrame) -> Trail:
        """The blend is dated as its experience is, which the part that stays with an older table does not bear out."""
        if not (year and table.base_year and len(used)) or self.method.startswith("buhlmann"):
            return Trail()
        if abs(year - table.base_year) <= MAX_STALE_YEARS or used["z"].min() > 0.9:
            return Trail()
        message = (
            f"the standard table describes {table.base_year} and the experience {year}, the blend's base year. "
            f"Up to {1 - used['z'].min():.0%} of the weight stays with the standard table, without the improvement "
            "between. Put an `improve` step before this one."
        )
        missed = (1 + USUAL_IMPROVEMENT) ** abs(year - table.base_year) - 1
        return Trail([Finding("standard_of_another_year", message, effect=float((1 - used["z"].min()) * missed))])


def _error(blend: Blend, sums: Sums) -> Floats:
    """The root of the mean squared distance from the true ratio.

    Without a variance between groups nothing says how good the prior is, so the distance from the group's own ratio
    counts in full, beside that ratio's error.
    """
    if blend.between is None:
        variance = sums.variance(np.maximum(sums.ratio, blend.estimate))
        return np.asarray(np.sqrt(variance + (blend.estimate - sums.ratio) ** 2))
    shares, total = sums.expected / sums.expected.sum(), sums.total()
    of_prior = total.variance(total.ratio) + blend.between * shares @ shares
    return np.asarray(np.sqrt((1 - blend.z) * blend.between + (1 - blend.z) ** 2 * of_prior))
