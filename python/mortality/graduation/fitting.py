"""Fit one graduation to the experience, and test it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import two_sided
from mortality.graduation import evidence, experience
from mortality.graduation.ages import expected_ages, exposed_ages, sufficient_ages, thin_top
from mortality.graduation.base import Method, Target
from mortality.graduation.crude import Crude, Estimator
from mortality.graduation.diagnostics import actual_over_expected, deviance, diagnose
from mortality.graduation.experience import FitGrid
from mortality.graduation.graduated import Curve, Graduated, at_ages
from mortality.graduation.settings import CrudeRates, GraduationTests
from mortality.sources.trend import Trend
from mortality.tables.experience import amount_gap, in_base_year, mean_base_year
from mortality.tables.making import Context


@dataclass(frozen=True)
class Fitter:
    cells: pd.DataFrame
    """The rows of mortality__exposure."""
    limits: CrudeRates
    tests: GraduationTests
    duration_from: str
    crude_rates: pd.DataFrame | None = None
    """The rows of mortality__crude_rates, for the Kaplan-Meier rates."""
    exits: pd.DataFrame | None = None
    """The rows of mortality__decrement_exposure."""

    @property
    def z(self) -> float:
        return two_sided(self.limits.confidence)

    def graduate(self, name: str, method: Method, context: Context, trend: Trend | None = None) -> Graduated:
        """`trend` brings the experience to the base year."""
        cells = experience.exits_as_deaths(self.exits, method) if method.decrement else self.cells
        cells = experience.select(cells, method, self.duration_from == "payment")
        exposed = cells[cells["exposure_years"] > 0]
        sexes = [
            sex for sex in "MFU" if (sex in method.sexes if method.sexes else len(experience.of_sex(exposed, sex)))
        ]
        ages, used = {}, pd.Series(False, index=cells.index)
        for sex in sexes:
            with located(f"sex {sex}"):
                ages[sex] = self._ages(method, experience.of_sex(exposed, sex), sex, context)
            used |= cells["age"].isin(ages[sex]) & ((cells["sex"] == sex) | (sex == "U"))
        columns = experience.second_axis(cells[used], method.layout)
        year = method.base_year or mean_base_year(cells[used])
        if method.layout.by == "calendar_year" and year not in columns:
            raise MortalityError(f"the table covers {columns[0]} to {columns[-1]}. Choose a `base_year` among them.")
        observed = cells[used]
        traits: dict[str, Any] = {"experience": method.experience_read(), **method.kind}
        traits |= {"age_basis": context.age_basis} if context.age_basis and method.scale != "duration" else {}
        fitted, findings = observed, []
        if observed["calendar_year"].isna().any():
            if isinstance(method.improvement, Trend):
                raise MortalityError("the experience does not go by calendar_year. Name it, or remove `improvement`.")
        elif trend and year:
            with located("improvement"):
                fitted = in_base_year(observed, trend.load(context)[0], year)
            traits["experience"]["improvement"] = trend.as_json()
            findings = [_brought(observed, fitted, trend, year)]
        elif year and not (method.improvement or method.decrement) and method.layout.by != "calendar_year":
            findings = evidence.ignored_trend(observed, year)
        keys = ["age", *(["sex"] if sexes != ["U"] else []), *filter(None, [method.layout.by])]
        if gap := amount_gap(observed, keys):
            traits["amount_gap"] = gap | {"basis": method.basis}
        if not (method.ages or method.decrement):
            traits["thin_ages"] = {sex: thin_top(experience.of_sex(exposed, sex), ages[sex]) for sex in sexes}
        curves = {}
        for sex in sexes:
            with located(f"sex {sex}"):
                wanted = _table_ages(method, ages[sex])
                target = Target(sex, wanted, year, experience.male_share(cells, wanted, method.basis), context)
                own, raw = (experience.of_sex(part[part["age"].isin(ages[sex])], sex) for part in (fitted, observed))
                curves[sex] = self._curve(name, method, own, raw, FitGrid(ages[sex], method.layout.by, columns), target)
        return Graduated(curves, year, traits, [*findings, *method.inherited_findings(context)])

    def _ages(self, method: Method, cells: pd.DataFrame, sex: str, context: Context) -> Ints:
        if cells.empty:
            raise MortalityError("there is no exposure. Change `sexes`.")
        if method.ages:
            first, last = sufficient_ages(cells, self.limits) if method.ages == "sufficient" else method.ages
        else:
            possible = cells[cells["age"].between(*method.possible_ages(sex, context))]
            if possible.empty:
                raise MortalityError("no age with exposure lies within the reference and `extend_to`. Change them.")
            first, last = (
                expected_ages(possible, self.limits) if method.needs_sufficient_ages else exposed_ages(possible)
            )
        deaths = cells["deaths"][cells["age"].between(first, last)].sum()
        if deaths < method.min_deaths:
            raise MortalityError(
                f"too little data: there are {f'{deaths:g}' if deaths else 'no'} deaths at ages {first} to {last}, "
                f"and `min_deaths` is {method.min_deaths:g}. Change `ages` or `sexes`"
                f"{', or use `method: smr`' if deaths and method.needs_sufficient_ages else ''}."
            )
        return np.arange(first, last + 1)

    def _curve(
        self, name: str, method: Method, cells: pd.DataFrame, raw: pd.DataFrame, grid: FitGrid, target: Target
    ) -> Curve:
        """`raw` are the cells before they were brought to the base year."""
        settings = self.tests
        crude, observed = (
            experience.to_crude(part, grid, method.basis, method.crude_estimator) for part in (cells, raw)
        )
        if (product_limit := self._product_limit(method, target.sex, grid.ages)) is not None:
            moved = observed.initial_exposure / np.where(crude.exposed, crude.initial_exposure, 1)
            crude = replace(crude, product_limit=np.minimum(product_limit * moved, 1))
        if not crude.events.any():
            raise MortalityError("too little data: no death has an amount. Use `basis: lives`.")
        fit = method.graduate(crude, target)
        qx = at_ages(fit.qx, target.ages, grid.ages)
        tests = diagnose(crude, qx, fit.effective_parameters, self.z, settings.smoothness_order)
        findings = [*_gaps(crude, grid.total(cells, "deaths")), *fit.findings]
        if tests.chi_squared_p_value < settings.warn_below:
            message = (
                f"chi-squared is {tests.chi_squared:.1f} on {tests.degrees_of_freedom:.1f} degrees of freedom "
                f"(p = {tests.chi_squared_p_value:.1g}). Look at mortality__graduation_residuals."
            )
            findings.append(Finding("poor_fit", message))
        try:
            misfit, ratio = self._held_out(method, cells, grid, target)
            tests = replace(tests, held_out_deviance=misfit, held_out_actual_over_expected=ratio)
        except MortalityError as error:
            findings.append(Finding("no_held_out_test", f"without the held-out years, {error}"))
        return Curve(name, grid, crude, target.ages, fit, tests, findings, observed)

    def _product_limit(self, method: Method, sex: str, ages: Ints) -> Floats | None:
        if method.estimator != "kaplan_meier":
            return None
        rates = self.crude_rates
        name = "kaplan_meier" if method.basis == "lives" else "kaplan_meier_amounts"
        if rates is None or (own := rates[(rates["sex"] == sex) & (rates["estimator"] == name)]).empty:
            raise MortalityError("Kaplan-Meier rates need contracts in inputs.policies. Change `estimator`.")
        return own.set_index("age")["qx"].reindex(ages, fill_value=0).to_numpy(dtype=float)

    def _held_out(self, method: Method, cells: pd.DataFrame, grid: FitGrid, target: Target) -> tuple[float, float]:
        """The last years' deviance and actual over expected, fitted without them. Hoem stands in for Kaplan-Meier."""
        count, years = self.tests.held_out_years, cells["calendar_year"]
        if not count or years.isna().any():
            return np.nan, np.nan
        exposed_years = np.unique(years[cells["exposure_years"] > 0])
        if len(exposed_years) <= count:
            return np.nan, np.nan
        late = years >= exposed_years[-count]
        estimator: Estimator = "central" if method.crude_estimator == "central" else "hoem"
        early, held = (experience.to_crude(cells[part], grid, method.basis, estimator) for part in (~late, late))
        if not (early.deaths.any() and held.exposed.any()):
            raise MortalityError("there is too little data to fit and test. Change graduation_tests.held_out_years.")
        qx = at_ages(method.graduate(early, target).qx, target.ages, grid.ages)
        return deviance(held, qx), actual_over_expected(held, qx)


def _brought(observed: pd.DataFrame, fitted: pd.DataFrame, trend: Trend, year: int) -> Finding:
    before, after = (cells.groupby("age")["initial_exposure_years"].sum() for cells in (observed, fitted))
    moves, years = before / after - 1, observed["calendar_year"]
    message = (
        f"the experience of {years.min():.0f} to {years.max():.0f} is brought to {year} with the improvement "
        f"{trend.model_dump_json(exclude_defaults=True, by_alias=True)}, which moves the crude rates by "
        f"{moves.min():+.1%} to {moves.max():+.1%}. Set `improvement` to use another, or `none`."
    )
    return Finding("brought_to_base_year", message)


def _table_ages(method: Method, ages: Ints) -> Ints:
    first, last = method.extend_to or (ages[0], ages[-1])
    if first > ages[0] or last < ages[-1]:
        raise MortalityError(f"`extend_to` must include the fitted ages {ages[0]} to {ages[-1]}. Widen it.")
    return np.arange(first, last + 1)


def _gaps(crude: Crude, deaths: Floats) -> list[Finding]:
    """Findings about cells that carry no weight."""
    findings = []
    empty = crude.ages[~crude.exposed.reshape(len(crude.ages), -1).any(axis=1)]
    if len(empty):
        ages = ", ".join(map(str, empty))
        findings.append(
            Finding("ages_without_exposure", f"no exposure at age {ages}: the rates there rest on other ages.")
        )
    if lost := deaths[~crude.exposed].sum():
        findings.append(
            Finding(
                "deaths_without_exposure",
                f"{lost:g} deaths lie in cells without exposure and have no weight.",
                float(lost),
            )
        )
    return findings
