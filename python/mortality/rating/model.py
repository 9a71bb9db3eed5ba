"""Fit one factor model, make its table, and test it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.findings import MATERIAL, Finding
from mortality.numerics.rates import q_from_m
from mortality.rating.fitting import MIN_DEATHS, FactorFit, fit_factors, level_totals
from mortality.rating.likelihood import FAMILY
from mortality.rating.observed import Observed, from_cells, from_events, selected
from mortality.rating.settings import BUILT_IN_FACTORS, FactorModel
from mortality.tables.age_basis import on_basis, with_basis
from mortality.tables.experience import amount_gap, choose_basis, mean_base_year, uncovered_share
from mortality.tables.making import Context, Trail
from mortality.tables.materiality import BAND_WIDTH, misplaced_by_age, misplaced_share
from mortality.tables.rated import Predictor, Rating
from mortality.tables.sexes import with_sexes_by_chance
from mortality.tables.table import Table

LAST_AGE = 120
MIN_EXPECTED = 5
"""A cell with fewer fitted deaths is too thin to show a poor fit."""
POOR_FIT = 0.001
MAX_REPEATED = 0.05
"""Repeated lives that raise the variance by a smaller share pass without a finding."""


@dataclass(frozen=True, eq=False)
class RatingData:
    cells: pd.DataFrame
    """As the rows of mortality__exposure_detail."""
    events: pd.DataFrame | None = None
    """The rows of int_mortality__age_events, where the experience is all single lives."""
    repeats: dict[str, float] = field(default_factory=dict)
    """The row of int_mortality__repeated_deaths."""
    duration_from: str = "entry"
    age_basis: str | None = None
    """As in `Context`."""


def standard_table(model: FactorModel, context: Context) -> tuple[Table | None, Trail]:
    if model.table is None:
        return None, Trail()
    with located("table"):
        table, trail = model.table.load(context)
    return on_basis(table, context.age_basis), trail


class RatedExperience:
    """`observed` is what the model is fitted to, and `cells` the same experience by every dimension."""

    def __init__(self, name: str, model: FactorModel, data: RatingData, standard: Table | None) -> None:
        keys = {"sex", "age", *(factor if factor in BUILT_IN_FACTORS else "segments" for factor in model.factors)}
        self._cell_keys = sorted(keys & set(data.cells))
        basis, self.findings = choose_basis(model.basis, selected(data.cells, model), self._cell_keys)
        model = model.model_copy(update={"basis": basis})
        self.name, self.model, self._data, self._standard = name, model, data, standard
        self.variance_factor = model.variance_factor or self._repeated_lives()
        self._check_durations()
        self.cells = self._covered(from_cells(data.cells, model, standard))
        self.observed = self.cells
        if model.is_law and data.events is not None:
            self.observed = from_events(data.events, model, None)
        elif model.is_law:
            message = "the experience is grouped, so the law is fitted at the middle of each year of age."
            self.findings.append(Finding("law_on_grouped_experience", message))
        if not self.cells.years.any():
            raise MortalityError("there is no exposure. Check `ages`, the window and the rejected records.")
        dated = pd.DataFrame({"calendar_year": self.cells.year, "exposure_years": self.cells.years})
        self.base_year = model.base_year or mean_base_year(dated)
        self._predictor = Predictor(model.method, model.pivot_age, self.base_year, model.spline_ages)
        self.fit: FactorFit = fit_factors(model, self.observed, self._predictor)
        self.log_force = self.fit.log_force(self.observed)
        self.fitted: Floats = self.observed.exposure * FAMILY.rate(self.log_force)
        self.findings += [*self.fit.findings, *self._poor_fit()]

    def _check_durations(self) -> None:
        """A table's durations count from the first payment."""
        data, by_duration = self._data, "duration" in self.model.factors
        if not (by_duration or (self._standard and self._standard.select_years)):
            return
        is_unfit = data.duration_from != "payment" or (by_duration and not self.model.phase)
        if is_unfit and self.model.phase != "deferment" and (data.cells["phase"] == "deferment").any():
            raise MortalityError(
                "a table's durations count from the first payment, and some exposure is in deferment. "
                f"Set `exposure: {{duration_from: payment}}`{' and `phase: payment`' * by_duration}."
            )

    def _covered(self, observed: Observed) -> Observed:
        lacking = np.isnan(observed.standard)
        if lacking.all():
            raise MortalityError("the table has no rate for any of the experience. Check its sexes, ages and years.")
        if lacking.any():
            deaths, ages = observed.deaths[lacking].sum(), observed.age[lacking]
            message = (
                f"the table has no rate for {observed.years[lacking].sum():,.0f} years of exposure with {deaths:,.0f} "
                f"deaths, at ages from {ages.min():.0f} to {ages.max():.0f}, which are left out. "
                "Check its sexes, ages and years, or set `ages`."
            )
            effect = uncovered_share(observed.deaths, observed.years, observed.age, lacking)
            self.findings.append(Finding("uncovered_exposure", message, deaths, effect=effect))
        return observed.take(~lacking)

    def age_bands(self, observed: Observed) -> Any:
        return observed.age.astype(np.int64) // self.model.age_band

    @cached_property
    def pooled(self) -> pd.DataFrame:
        """Actual and fitted deaths by the model's factors and bands of age, scaled to the variance of counts."""
        observed = self.observed
        in_time = [pd.factorize(observed.year)[0]] * ("calendar_year" in self.model.slopes)
        _, cell = observed.groups(list(self.fit.known), self.age_bands(observed), *in_time)
        sums = observed.actual, self.fitted, observed.squares * FAMILY.rate(self.log_force)
        actual, fitted, variance = (np.bincount(cell, one) for one in sums)
        scale = np.divide(fitted, variance, out=np.zeros(len(fitted)), where=variance > 0)
        return pd.DataFrame({"actual": np.maximum(actual, 0) * scale, "fitted": fitted * scale}).query("fitted > 0")

    @cached_property
    def dispersion(self) -> float:
        cells, free = self.pooled, len(self.pooled) - len(self.fit.optimum.columns)
        return float(((cells["actual"] - cells["fitted"]) ** 2 / cells["fitted"]).sum() / free) if free > 0 else np.nan

    @property
    def widening(self) -> float:
        """What every variance is multiplied by."""
        if self.model.errors == "auto":
            return self.variance_factor * self._excess_dispersion
        quasi = self.model.errors == "quasi_poisson" and self.dispersion > 1
        return (self.model.variance_factor or 1) * self.dispersion if quasi else self.variance_factor

    @cached_property
    def covariance(self) -> Floats:
        columns, estimates, _ = self.fit.optimum
        squares = self.fit.squares if self.model.basis == "amounts" else None
        return self.widening * self.fit.likelihood.only(columns).covariance(estimates, squares)

    def _poor_fit(self) -> list[Finding]:
        """By age, and by each factor that is not fitted: what the model's own factors cannot put right."""
        observed, findings, variances = self.cells, [], self.cell_sums[1:]
        bands = pd.Categorical(self.age_bands(observed) * self.model.age_band)
        others = [name for name in observed.levels.columns if name not in self.fit.known]
        for name in ["age", *others]:
            by = replace(observed, levels=pd.DataFrame({name: bands})) if name == "age" else observed
            actual, fitted, variance = (level_totals(by, name, one) for one in (observed.actual, *variances))
            full = fitted**2 >= MIN_EXPECTED * variance.where(variance > 0)
            free = int(full.sum()) - 1 - (name == "age") * sum(not where for _, where in self.fit.fitted_terms[1:])
            statistic = float(((actual - fitted) ** 2 / variance)[full].sum()) / self.variance_factor
            if free > 0 and (chance := scipy.special.chdtrc(free, statistic)) < POOR_FIT:
                ratios = (actual / fitted)[full]
                in_age = "Try another law." if self.model.is_law else "Add `slopes: [age]`, or try another table."
                in_time = name in ("duration", "calendar_year")
                mend = f"Add it to `factors`{', with `method: poisson`' * (in_time and self.model.is_law)}."
                message = (
                    f"actual over fitted deaths runs from {ratios.min():.0%} at {name} {ratios.idxmin()} to "
                    f"{ratios.max():.0%} at {name} {ratios.idxmax()}, which is no chance (p = {chance:.1g}). "
                )
                code = "poor_fit_by_age" if name == "age" else "unfitted_time" if in_time else "unfitted_factor"
                effect = self._misplaced(None if name == "age" else observed.groups([name])[1])
                findings.append(Finding(code, message + (in_age if name == "age" else mend), effect=effect))
        # A material misfit by age or by a missing factor also scatters the cells, and is the better explanation.
        is_explained = any(one.code != "unfitted_time" and (one.effect or 0) >= MATERIAL for one in findings)
        return findings if is_explained else findings + self._overdispersion()

    def _misplaced(self, groups: Ints | None) -> float:
        """The share of all deaths by which the model misses the worst of these groups of cells, or of ten ages."""
        actual, fitted, variance = self.cell_sums
        sums = actual, fitted, variance * self.variance_factor
        return misplaced_by_age(self.cells.age, *sums) if groups is None else misplaced_share(groups, *sums)

    @cached_property
    def _excess_dispersion(self) -> float:
        """How many times as much the deaths vary between well-filled cells as the model allows; 1 if that is chance."""
        cells = self.pooled[self.pooled["fitted"] >= MIN_EXPECTED]
        free, gaps = len(cells) - len(self.fit.optimum.columns), cells["actual"] - cells["fitted"]
        statistic = float((gaps**2 / cells["fitted"]).sum()) / self.variance_factor
        return statistic / free if free > 0 and scipy.special.chdtrc(free, statistic) < POOR_FIT else 1

    def _overdispersion(self) -> list[Finding]:
        """Wider errors allow for the scatter. What remains is a group whose rates the factors get wrong."""
        if self._excess_dispersion == 1 or self.model.errors == "quasi_poisson":
            return []
        factors, decades = list(self.fit.known), self.cells.age.astype(np.int64) // BAND_WIDTH
        groupings = [self.cells.groups(factors), *(self.cells.groups([name], decades) for name in factors)]
        effect = max(self._misplaced(groups) for _, groups in groupings)
        message = (
            f"between the cells of its factors and age, deaths vary {self._excess_dispersion:.1f} times as much as the "
            f"model allows{', and its errors are widened to match' * (self.model.errors == 'auto')}. The worst group "
            f"is off by {effect:.1%} of all deaths. Add `interactions` or try another method; or set "
            "`errors: quasi_poisson` to take the scatter as chance."
        )
        return [Finding("overdispersed", message, effect=effect)]

    @cached_property
    def cell_sums(self) -> tuple[Floats, Floats, Floats]:
        """The actual and the fitted deaths of `cells`, and their variance."""
        force = FAMILY.rate(self.log_force if self.cells is self.observed else self.fit.log_force(self.cells))
        return self.cells.actual, self.cells.exposure * force, self.cells.squares * force

    def _repeated_lives(self) -> float:
        """The factor on every variance that allows for lives who stand in several records."""
        deaths, pairs, by_chance = (self._data.repeats.get(key) or 0 for key in ("deaths", "pairs", "chance_pairs"))
        excess = pairs - by_chance
        if excess < max(MAX_REPEATED * deaths, 5 * np.sqrt(3 * by_chance + 1)):
            return 1
        factor = 1 + excess / deaths
        message = (
            f"{excess / 2:,.0f} more pairs of deaths agree in sex, birth and death than chance explains, so some lives "
            f"stand in several records. The errors are widened as by `variance_factor: {factor:.2f}`. Give the records "
            "a `person_id` to count each life once."
        )
        self.findings.append(Finding("repeated_lives", message, excess / 2))
        return factor

    def held_out(self) -> dict[str, float]:
        """The held-out deaths, against a fit that has not seen them."""
        observed = self.observed
        if self.model.held_out == "lives" and observed is self.cells:
            if self._data.events is None:
                raise MortalityError("held-out lives need single records. Use `held_out: last_year`.")
            observed = from_events(self._data.events, self.model, self._standard)
            observed = observed.take(~np.isnan(observed.standard))
        seen, held = observed.take(~observed.held_out), observed.take(observed.held_out)
        if min(seen.deaths.sum(), held.deaths.sum()) < MIN_DEATHS:
            return {}
        try:
            log_force = fit_factors(self.model, seen, self._predictor).log_force(held)
        except MortalityError as error:
            self.findings.append(Finding("no_held_out_test", f"without the held-out experience, {error}"))
            return {}
        fitted = held.exposure @ FAMILY.rate(log_force)
        return {
            "held_out_deaths": held.deaths.sum(),
            "held_out_actual_over_expected": held.actual.sum() / fitted,
            "held_out_log_likelihood": (held.actual @ log_force - fitted) * held.deaths.sum() / held.actual.sum(),
        }

    def table(self) -> Table:
        model, known, exposed = self.model, self.fit.known, self.cells.years > 0
        ages, years = self.cells.age[exposed].astype(int), self.cells.year[exposed]
        span = int(ages.min()), int(ages.max())
        in_time = None if np.isnan(years).any() else (int(years.min()), int(years.max()))
        estimates = self.fit.optimum.estimates.tolist()
        rating = Rating(
            self.name, self._predictor, self.fit.fitted_terms, estimates, known, span, in_time, model.duration_starts
        )
        table = self._standard
        if table is None:
            first, last = model.extend_to or (span[0], max(span[1], LAST_AGE))
            table = Table.period({"U": (first, q_from_m(np.ones(last - first + 1)))})
        if "sex" in known:
            table = table.of_sexes(*(sex for sex in "MFU" if sex in known["sex"]))
        if "duration" in known:
            durations = tuple(sorted({*table.durations, *range(1, model.duration_starts[-1])}))
            layers = [1 + table.durations.index(one) if one in table.durations else 0 for one in durations]
            table = replace(table, durations=durations, q=table.q[:, [0, *layers]])
        table = table if table.first_year else replace(table, base_year=self.base_year or table.base_year)
        table, basis = replace(table, traits=self._traits(table)), self._data.age_basis
        table = rating.apply(with_basis(table, basis) if basis else table)
        if "sex" not in known:
            return table
        actual, _, variance = (level_totals(self.cells, "sex", one).filter(["M", "F"]) for one in self.cell_sums)
        return with_sexes_by_chance(table, np.sqrt(self.variance_factor * (variance / actual.clip(1e-9) ** 2).sum()))

    def _traits(self, standard: Table) -> dict[str, Any]:
        """What a graduation found in its own experience does not hold for this one."""
        traits = {key: value for key, value in standard.traits.items() if key not in ("experience", "amount_gap")}
        gap = amount_gap(selected(self._data.cells, self.model), self._cell_keys)
        return traits | ({"amount_gap": gap | {"basis": self.model.basis}} if gap else {})
