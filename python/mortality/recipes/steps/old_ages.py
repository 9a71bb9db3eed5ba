"""The `old_ages` step."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import Age, AgeRange
from mortality.recipes.experience import ExperienceFilter, by_age, table_durations
from mortality.recipes.steps.base import TableStep
from mortality.recipes.steps.old_age_laws import LAWS, Band, FittedLaw, LawName, criteria, fit_law
from mortality.recipes.steps.old_age_reference import (
    FULL_WEIGHT_DEATHS,
    OUTSIDE_AGES,
    TABLE_LIVES,
    anchored,
    can_fade,
    faded,
    follows_law_exactly,
    outside_rates,
    tail_findings,
)
from mortality.sources.dav import Dav2004R
from mortality.sources.source import Source, TableSource
from mortality.tables.age_basis import on_basis, on_basis_of
from mortality.tables.frames import RADIX
from mortality.tables.joining import covered_ages, with_ages
from mortality.tables.making import Context, Made, Trail, record
from mortality.tables.materiality import rate_effect
from mortality.tables.survival import survivors
from mortality.tables.table import Table

LawCriterion = Literal["log_likelihood", "chi_squared", "deviation"]
CRITERIA: tuple[LawCriterion, ...] = ("deviation", "log_likelihood", "chi_squared")
MIN_AGES = 5
MIN_DEATHS = 20
MIN_ANCHORED_DEATHS = 5
"""An anchored law takes its slope from the reference where the deaths are few, and joins the table's own level."""
MAX_DEVIATIONS = 3
"""A law may miss the deaths at the held-out ages by this many standard deviations."""
ANCHORED_LAWS: tuple[LawName, ...] = ("kannisto_constant", "kannisto")
"""An anchored fit takes the first of these laws that is not refused."""
DEFAULT_REFERENCE = TableSource(dav2004r=Dav2004R(order="second", layout="ultimate", trend=False))


@dataclass(frozen=True)
class Candidate:
    law: LawName
    curve: FittedLaw | None
    refusal: str | None
    scores: dict[str, float]

    def loss(self, criterion: LawCriterion) -> float:
        return abs(self.scores[criterion])  # A log-likelihood is negative, so every criterion is best at 0.


def _scores(curve: FittedLaw | None, held_out: Band | None) -> dict[str, float]:
    if curve and held_out and ((q := curve.rates(held_out.ages)) > 0).all() and (q < 1).all():
        return criteria(held_out, q)
    return {}


def _held_out_findings(table: Table, sex: str, first: int, law: LawName, curve: FittedLaw, band: Band) -> list[Finding]:
    """A finding if the chosen law misses the held-out deaths. Even the best of the laws can be a poor one."""
    q = FittedLaw.rates(curve, band.ages)  # These are the law's own rates, without the fading after the join.
    actual, expected = band.lives @ band.qx, band.lives @ q
    if (actual - expected) ** 2 <= MAX_DEVIATIONS**2 * (band.lives @ (q * (1 - q))):
        return []
    message = (
        f"for sex {sex}, the deaths at ages {band.ages[0]} to {band.ages[-1]} are {actual / expected:.0%} of what "
        f"{law} expects, which is beyond chance. Change `fit_ages` or `law`, or splice on a standard table."
    )
    ages = np.arange(table.first_age, max(table.last_age, OUTSIDE_AGES[-1]) + 1)
    own = np.where(ages < first, table.lookup(sex, ages), curve.rates(np.maximum(ages, first)))
    effect = rate_effect(ages, own, np.where(ages < first, own, own * actual / expected))
    return [Finding("old_age_law_misses", message, deaths=float(abs(actual - expected)), effect=effect)]


class OldAges(ExperienceFilter, TableStep):
    """Carry the table on to the oldest ages by a law that is fitted on one band of ages and tested on the next."""

    example = "fit_ages=[85, 95], from_age=96"

    fit_ages: AgeRange
    """The band on which each law is fitted."""
    test_ages: AgeRange | None = None
    """The held-out band on which the laws are ranked."""
    law: LawName | Literal["anchored", "best"] = "anchored"
    """The law to use. `anchored` fits Kannisto's law with a constant on both bands, and leans on `reference` where they
    say little. `best` is the first by `criterion` that is not refused, which takes millions of years of exposure to
    be more than chance."""
    reference: Source | None = None
    """The outside table for the ages 105 and 109, against which every law is checked. By default the ultimate rates
    of DAV 2004 R, second order, in 1999."""
    candidates: list[LawName] = Field(default=list(LAWS), min_length=1)
    """The laws to rank on `test_ages`."""
    criterion: LawCriterion = "log_likelihood"
    """What `law: best` goes by."""
    fit_to: Literal["table", "table_by_exposure", "deaths"] = "table"
    """The table's ultimate rates, weighted by its own survivors or by the exposure; or the actual deaths."""
    from_age: Age | None = None
    """The first age that takes the law's rates. By default, the first without a rate below 1. Where a graduation
    chose its own ages, the first after the bands that expects fewer than 100 deaths, or an earlier such age if the
    graduation has by then strayed from an anchored law."""
    last_age: Age = 120
    """The last age that does. A law that turns down before it is refused."""

    @model_validator(mode="after")
    def _bands_agree(self) -> Self:
        if self.fit_ages[1] - self.fit_ages[0] + 1 < MIN_AGES:
            raise ValueError(f"`fit_ages` needs at least {MIN_AGES} ages. Widen it.")
        if self.law == "best" and self.test_ages is None:
            raise ValueError("the best law is chosen on held-out ages. Set `test_ages`, or name a `law`.")
        if self.test_ages and self.test_ages[0] <= self.fit_ages[1]:
            raise ValueError(f"`test_ages` must be held out. Start it above {self.fit_ages[1]}.")
        if self.last_age < max((self.test_ages or self.fit_ages)[1], self.from_age or 0):
            raise ValueError("`last_age` lies below the other ages. Raise it.")
        if self.fit_to == "table" and self.narrows:
            raise ValueError(
                "`basis`, `phase`, `years` and `segments` need the experience. Set `fit_to`, or remove them."
            )
        return self

    def apply(self, table: Table, context: Context) -> Made:
        table.require_deaths()
        if table.first_year is not None and self.fit_to != "table":
            raise MortalityError("the table changes by calendar year. Use `fit_to: table`, or improve it afterwards.")
        longer = with_ages(table, table.first_age, max(self.last_age, table.first_age))
        if self.fit_to == "deaths" and (moved := on_basis(table, context.age_basis)) is not table:
            counted, trail = self.apply(moved, context)
            is_tail = longer.ages >= np.array([first for _, first in trail.joins])[:, None, None, None]
            return Made(replace(longer, q=np.where(is_tail, on_basis_of(counted, table).q, longer.q)), trail)
        with located("reference"):
            reference, trail = (self.reference or DEFAULT_REFERENCE).load(context)
        q, first_ages, reference = longer.q.copy(), {}, on_basis_of(reference, table)
        for sex, rates in zip(table.sexes, q, strict=True):
            with located(f"sex {sex}"):
                step, first = self, self._first_age(table, sex)
                law, curve, ranking = step._choose(table, sex, first, context, reference)
                if (earlier := self._age_before_straying(table, sex, first, curve)) < first:
                    step, first = self.model_copy(update={"from_age": earlier}), earlier
                    law, curve, ranking = step._choose(table, sex, first, context, reference)
                first_ages[sex] = first
                ages, edge = np.arange(first, self.last_age + 1), first - 1 - table.first_age
                if table.years is None:
                    tail = curve.rates(ages)[None]
                else:
                    curves = (step._in_year(table, sex, law, int(year), context, reference) for year in table.years)
                    tail = np.array([one.rates(ages) for one in curves])
                # Select and deferment rates keep the ratio to the ultimate that they have at the join.
                rates[..., edge + 1 :] = np.minimum(tail * (rates[..., [edge]] / rates[:1, :, [edge]]), 1)
                trail += ranking + Trail(joins=[(sex, first)])
        made, label = replace(longer, q=q), "`reference`" if self.reference else "DAV 2004 R"
        with located("reference"):
            return Made(made, trail + Trail(list(tail_findings(made, reference, label, first_ages))))

    def _first_age(self, table: Table, sex: str) -> int:
        covered = covered_ages(table, sex)
        after = int(covered[-1]) + int(table.lookup(sex, covered[-1]) < 1)
        first = after if self.from_age is None else self.from_age
        thin, last = table.traits.get("thin_ages", {}).get(sex, (after, None))
        if self.from_age is None and last == after - 1:
            first = min(after, max(thin, (self.test_ages or self.fit_ages)[1] + 1))
        if not covered[0] < first <= after:
            raise MortalityError(
                f"the table covers ages {covered[0]} to {after - 1}. Set `from_age` to at most {after}."
            )
        if first > self.last_age:
            raise MortalityError(f"the table already reaches age {after - 1}. Set `from_age`, or raise `last_age`.")
        if not table.lookup(sex, first - 1) > 0:
            raise MortalityError(f"the table has no rate above 0 at age {first - 1} to join. Change `from_age`.")
        return first

    def _age_before_straying(self, table: Table, sex: str, first: int, curve: FittedLaw) -> int:
        """The age after the last one, before `first`, at which the table is close enough to the law to be joined.

        A graduation strays by chance where it has few deaths, so only its thin ages give way to the law.
        """
        if self.law != "anchored" or self.from_age is not None or sex not in table.traits.get("thin_ages", {}):
            return first
        ages = np.arange(max(table.traits["thin_ages"][sex][0] - 1, self.fit_ages[0]), first)
        close = ages[can_fade(table.lookup(sex, ages) / FittedLaw.rates(curve, ages))]
        return int(close[-1]) + 1 if len(close) else first

    def _table_weight(self, table: Table, sex: str, context: Context) -> float:
        """The share of their usual weight that the table's rates have. It is below 1 for a small book's graduation."""
        thin = table.traits.get("thin_ages", {}).get(sex)
        if thin and thin[0] <= self.fit_ages[0]:
            with suppress(MortalityError):  # A stored table may be used in a study that lacks its experience.
                deaths = self.rows(table, context, sex, as_observed=True)["deaths"].sum()
                return float(min(deaths / FULL_WEIGHT_DEATHS, 1) or 1)
        return 1

    def _band(self, table: Table, sex: str, span: tuple[int, int], year: int | None, context: Context) -> Band:
        ages = np.arange(span[0], span[1] + 1)
        if self.fit_to == "table":
            run = table.rates(sex, np.arange(self.fit_ages[0], span[1] + 1), year)
            lives = RADIX * survivors(run[:-1])[-len(ages) :]
            return Band(ages, self._own_rates(table, sex, ages, year), lives)
        rows = self.rows(table, context, sex)
        rows = rows[rows["age"].between(*span)]
        if not rows["exposure"].any():
            raise MortalityError(
                f"ages {span[0]} to {span[1]} have no exposure. Move the band, or use `fit_to: table`."
            )
        needed = MIN_ANCHORED_DEATHS if self.law == "anchored" else MIN_DEATHS
        if span == self.fit_ages and rows["deaths"].sum() < needed:
            raise MortalityError(
                f"ages {span[0]} to {span[1]} have {rows['deaths'].sum():g} deaths, and a law needs {needed}. "
                "Widen `fit_ages`, or splice on a standard table."
            )
        # Amounts become the lives that would give the same variance, so that the criteria keep their scale.
        unit = rows["squares"].sum() / rows["exposure"].sum()
        if self.fit_to == "table_by_exposure":
            return Band(ages, self._own_rates(table, sex, ages, year), by_age(rows, "exposure", ages) / unit)
        # Select exposure is scaled by the selection factor. Ages beyond the table take the factor of its last age.
        within = np.minimum(rows["age"].to_numpy(dtype=np.int64), self._first_age(table, sex) - 1)
        select, ultimate = table.rates(sex, within, None, table_durations(rows)), table.rates(sex, within)
        selection = np.divide(select, ultimate, out=np.ones(len(rows)), where=ultimate > 0)
        exposure = by_age(rows.assign(exposure=rows["exposure"] * selection), "exposure", ages)
        crude = by_age(rows, "actual", ages) / np.where(exposure > 0, exposure, 1)
        return Band(ages, np.minimum(crude, 1), exposure / unit)

    @staticmethod
    def _own_rates(table: Table, sex: str, ages: Ints, year: int | None) -> Floats:
        rates = table.rates(sex, ages, year)
        if (rates == 1).any():
            raise MortalityError(f"age {ages[np.argmax(rates == 1)]} closes the table. End the bands below it.")
        return rates

    def _fit(self, law: LawName, band: Band, first: int) -> tuple[FittedLaw | None, str | None]:
        if np.count_nonzero((band.qx > 0) & (band.qx < 1) & (band.lives > 0)) < MIN_AGES:
            reason = f"a law needs {MIN_AGES} ages with both deaths and survivors"
            if self.law == "anchored":  # The laws that are only ranked may fail where the anchored one does not.
                return None, reason
            raise MortalityError(f"{reason}. Widen `fit_ages`.")
        curve = fit_law(LAWS[law], band)
        if curve is None:
            return None, "its fit does not converge"
        return curve, curve.fault(np.arange(min(first - 1, self.fit_ages[1]), self.last_age + 1))

    def _anchored(
        self,
        law: LawName,
        table: Table,
        sex: str,
        year: int | None,
        bands: list[Band],
        reference: Table,
        context: Context,
    ) -> tuple[FittedLaw | None, str | None]:
        """In another year than the base year, the outside rates move as the table's last rate does."""
        first = self._first_age(table, sex)
        edge = float(table.rates(sex, first - 1, year))
        with located("reference"):
            outside = outside_rates(reference, sex, table.base_year) * edge / table.rates(sex, first - 1)
        weight = self._table_weight(table, sex, context) * TABLE_LIVES / RADIX if self.fit_to == "table" else 1
        curve, refusal = self._fit(law, anchored(bands, np.minimum(outside, 1), weight), first)
        return faded(curve, first - 1, edge, self.last_age) if curve and not refusal else curve, refusal

    def _choose(
        self, table: Table, sex: str, first: int, context: Context, reference: Table
    ) -> tuple[LawName, FittedLaw, Trail]:
        """Fit and rank the laws, and choose one. A generational table is read in its base year."""
        band = self._band(table, sex, self.fit_ages, None, context)
        held_out = self._band(table, sex, self.test_ages, None, context) if self.test_ages else None
        named: list[LawName] = [law for law in LAWS if law == self.law]
        unranked: list[LawName] = ["kannisto"] if self.law == "anchored" else []
        fits = []
        for law in dict.fromkeys([*(self.candidates if held_out else unranked), *named]):
            curve, refusal = self._fit(law, band, first)
            fits.append(Candidate(law, curve, refusal, _scores(curve, held_out)))
        eligible = [one for one in fits if self.law in ("best", one.law)]
        bands = [band, held_out] if held_out else [band]
        if self.law == "anchored":
            eligible = [one for one in fits if one.curve and not one.refusal and follows_law_exactly(bands, one.curve)]
        for law in ANCHORED_LAWS if self.law == "anchored" and not eligible else ():
            # The anchored fit replaces the plain one. Its scores flatter it, as it has seen the test ages.
            curve, refusal = self._anchored(law, table, sex, None, bands, reference, context)
            eligible.append(Candidate(law, curve, refusal, _scores(curve, held_out)))
            fits = list(({one.law: one for one in fits} | {law: eligible[-1]}).values())
            if eligible[-1].refusal is None:
                break
        accepted = [one for one in eligible if one.refusal is None]
        if not accepted:
            reasons = "; ".join(f"{one.law} is refused, as {one.refusal}" for one in eligible)
            raise MortalityError(f"{reasons}. Choose another law, or change `fit_ages` or `last_age`.")
        chosen = min(accepted, key=lambda one: one.loss(self.criterion)) if len(accepted) > 1 else accepted[0]
        trail = sum((part for one in fits for part in self._record(sex, one, fits, one is chosen, bands)), Trail())
        assert chosen.curve
        if held_out and self.fit_to == "deaths":
            trail += Trail(_held_out_findings(table, sex, first, chosen.law, chosen.curve, held_out))
        return chosen.law, chosen.curve, trail

    def _in_year(
        self, table: Table, sex: str, law: LawName, year: int, context: Context, reference: Table
    ) -> FittedLaw:
        if self.law == "anchored":
            bands = [self._band(table, sex, span, year, context) for span in (self.fit_ages, self.test_ages) if span]
            curve, refusal = self._anchored(law, table, sex, year, bands, reference, context)
        else:
            band = self._band(table, sex, self.fit_ages, year, context)
            curve, refusal = self._fit(law, band, self._first_age(table, sex))
        if curve is None or refusal:
            raise MortalityError(f"in {year}, {law} is refused, as {refusal}. Choose another law, such as kannisto.")
        return curve

    def _record(
        self, sex: str, one: Candidate, fits: list[Candidate], chosen: bool, bands: list[Band]
    ) -> Iterator[Trail]:
        results: dict[str, float | int] = dict(one.scores)
        for criterion in CRITERIA if one.scores else ():
            better = [other for other in fits if other.scores and other.loss(criterion) < one.loss(criterion)]
            results[f"{criterion}_rank"] = 1 + len(better)
        parameters = one.curve.published() if one.curve else None
        yield record(
            "old_age_laws",
            sex=sex,
            law=one.law,
            is_chosen=chosen,
            refusal=one.refusal,
            parameters=parameters,
            **results,
        )
        if one.curve is None:
            return
        observed = {
            age: q for band in bands for age, q, lives in zip(band.ages, band.qx, band.lives, strict=True) if lives
        }
        ages = np.arange(self.fit_ages[0], self.last_age + 1)
        for age, qx in zip(ages, one.curve.rates(ages), strict=True):
            if 0 <= qx <= 1:
                yield record("old_age_curves", sex=sex, law=one.law, age=age, qx=qx, observed_qx=observed.get(age))
