"""Fit one graduation to the experience, and test it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import two_sided
from mortality.graduation import experience
from mortality.graduation.ages import expected_ages, exposed_ages, thin_top
from mortality.graduation.base import Method, Target
from mortality.graduation.crude import Crude, Estimator
from mortality.graduation.diagnostics import Diagnostics, actual_over_expected, deviance, diagnose
from mortality.graduation.experience import FitGrid
from mortality.graduation.graduated import Curve, Graduated, at_ages
from mortality.graduation.settings import CrudeRates, GraduationTests
from mortality.graduation.trend import base_year_note, observed_trend
from mortality.sources.trend import Trend
from mortality.tables.experience import amount_gap, choose_basis, in_base_year, mean_base_year
from mortality.tables.making import Context
from mortality.tables.materiality import misplaced_by_age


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
        keys = ["age", *(["sex"] if sexes != ["U"] else []), *filter(None, [method.layout.by])]
        basis, findings = choose_basis(method.basis, observed, keys)
        method = method.model_copy(update={"basis": basis})
        traits: dict[str, Any] = {"experience": method.experience_read(), **method.kind}
        traits |= {"age_basis": context.age_basis} if context.age_basis and method.scale != "duration" else {}
        fitted, stated = observed, trend is not None
        if observed["calendar_year"].isna().any():
            if isinstance(method.improvement, Trend):
                raise MortalityError("the experience does not go by calendar_year. Name it, or remove `improvement`.")
        elif year and not (trend or method.improvement or method.decrement) and method.layout.by != "calendar_year":
            trend, doubts = observed_trend(observed, year)
            findings += doubts
        if trend and year and observed["calendar_year"].notna().all():
            with located("improvement"):
                fitted = in_base_year(observed, trend.load(context)[0], year)
            traits["experience"]["improvement" if stated else "observed_trend"] = trend.as_json()
            findings.append(base_year_note(observed, fitted, trend, year, is_observed=not stated))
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
                grid = FitGrid(ages[sex], method.layout.by, columns)
                # A trend that the deaths show has seen the held-out years, so the held-out test does without it.
                curve = self._curve(name, method, own, raw, grid, target)
                curves[sex] = self._with_held_out(curve, method, own if stated else raw, target)
        return Graduated(curves, year, traits, [*findings, *method.inherited_findings(context)])

    def _ages(self, method: Method, cells: pd.DataFrame, sex: str, context: Context) -> Ints:
        if cells.empty:
            raise MortalityError("there is no exposure. Change `sexes`.")
        if method.ages:
            first, last = method.ages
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
            findings.append(_poor_fit(crude, qx, tests))
        return Curve(name, grid, crude, target.ages, fit, tests, findings, observed)

    def _with_held_out(self, curve: Curve, method: Method, cells: pd.DataFrame, target: Target) -> Curve:
        try:
            misfit, ratio = self._held_out(method, cells, curve.grid, replace(target, similar=curve.fit))
        except MortalityError as error:
            note = Finding("no_held_out_test", f"without the held-out years, {error}")
            return replace(curve, findings=[*curve.findings, note])
        return replace(curve, tests=replace(curve.tests, held_out_deviance=misfit, held_out_actual_over_expected=ratio))

    def _product_limit(self, method: Method, sex: str, ages: Ints) -> Floats | None:
        if method.estimator != "kaplan_meier":
            return None
        rates = self.crude_rates
        name = "kaplan_meier_amounts" if method.basis == "amounts" else "kaplan_meier"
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


def _poor_fit(crude: Crude, qx: Floats, tests: Diagnostics) -> Finding:
    actual, expected = crude.unit * crude.deaths, crude.unit * crude.initial_exposure * qx
    variance, ages = crude.unit * expected * (1 - qx), np.broadcast_to(crude.ages, qx.T.shape).T
    effect = misplaced_by_age(ages, actual, expected, variance)
    message = (
        f"chi-squared is {tests.chi_squared:.1f} on {tests.degrees_of_freedom:.1f} degrees of freedom "
        f"(p = {tests.chi_squared_p_value:.1g}), and the worst ten ages are off by {effect:.1%} of all deaths. "
        "Look at mortality__graduation_residuals, and change `method` or `ages`."
    )
    return Finding("poor_fit", message, effect=effect)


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
        message = f"{lost:g} deaths lie in cells without exposure and have no weight. Mend the exposure of those cells."
        findings.append(Finding("deaths_without_exposure", message, float(lost), effect=float(lost / deaths.sum())))
    return findings
