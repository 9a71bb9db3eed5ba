"""The `old_ages` step."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import Age, AgeRange
from mortality.steps.base import TableStep
from mortality.steps.counts import ExperienceFilter, by_age, table_durations
from mortality.steps.laws import LAWS, Band, FittedLaw, LawName, criteria, fit_law
from mortality.tables.frames import RADIX
from mortality.tables.joining import covered_ages, with_ages
from mortality.tables.making import Context, Made, Trail, record
from mortality.tables.survival import survivors
from mortality.tables.table import Table

LawCriterion = Literal["log_likelihood", "chi_squared", "deviation"]
CRITERIA: tuple[LawCriterion, ...] = ("deviation", "log_likelihood", "chi_squared")
MIN_AGES = 5
MIN_DEATHS = 20
WIDEST_MISS = 3
"""In standard deviations of the deaths at the held-out ages."""


@dataclass(frozen=True)
class Candidate:
    law: LawName
    curve: FittedLaw | None
    refusal: str | None
    scores: dict[str, float]

    def badness(self, criterion: LawCriterion) -> float:
        return abs(self.scores[criterion])  # a log-likelihood is negative, so each is best at 0


def _misses(sex: str, law: LawName, curve: FittedLaw, band: Band) -> list[Finding]:
    """The best of the laws can still be a poor one."""
    q = curve.rates(band.ages)
    actual, expected = band.lives @ band.qx, band.lives @ q
    if (actual - expected) ** 2 <= WIDEST_MISS**2 * (band.lives @ (q * (1 - q))):
        return []
    message = (
        f"for sex {sex}, the deaths at ages {band.ages[0]} to {band.ages[-1]} are {actual / expected:.0%} of what "
        f"{law} expects, which is beyond chance. Change `fit_ages` or `law`, or splice on a standard table."
    )
    return [Finding("old_age_law_misses", message)]


class OldAges(ExperienceFilter, TableStep):
    """Carry the table on to the oldest ages by a law that is fitted on one band of ages and tested on the next."""

    example = "fit_ages=[85, 95], from_age=96"

    fit_ages: AgeRange
    """The band on which each law is fitted."""
    test_ages: AgeRange | None = None
    """The held-out band on which the laws are ranked."""
    law: LawName | Literal["best"] = "best"
    """The law to use. `best` is the first by `criterion` that is not refused. Without `test_ages` nothing
    can be ranked, and the default is `kannisto`."""
    candidates: list[LawName] = Field(default=list(LAWS), min_length=1)
    """The laws to rank on `test_ages`."""
    criterion: LawCriterion = "log_likelihood"
    """What `best` goes by."""
    fit_to: Literal["table", "table_by_exposure", "deaths"] = "table"
    """The table's ultimate rates, weighted by its own survivors or by the exposure; or the actual deaths."""
    from_age: Age | None = None
    """The first age that takes the law's rates. By default, the first without a rate below 1."""
    last_age: Age = 120
    """The last age that does. A law that turns down before it is refused."""

    @model_validator(mode="before")
    @classmethod
    def _law_without_a_test(cls, given: Any) -> Any:
        return {"law": "kannisto"} | given if isinstance(given, dict) and not given.get("test_ages") else given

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
        if self.fit_to == "table" and (self.basis != "lives" or self.phase or self.years):
            raise ValueError("`basis`, `phase` and `years` need the experience. Set `fit_to`, or remove them.")
        return self

    def apply(self, table: Table, context: Context) -> Made:
        if table.first_year is not None and self.fit_to != "table":
            raise MortalityError("the table changes by calendar year. Use `fit_to: table`, or improve it afterwards.")
        longer = with_ages(table, table.first_age, max(self.last_age, table.first_age))
        q, trail = longer.q.copy(), Trail()
        for sex, rates in zip(table.sexes, q, strict=True):
            with located(f"sex {sex}"):
                first = self._first_age(table, sex)
                law, curve, ranking = self._choose(table, sex, first, context)
                ages, edge = np.arange(first, self.last_age + 1), first - 1 - table.first_age
                if table.years is None:
                    tail = curve.rates(ages)[None]
                else:
                    tail = np.array([self._tail_of(table, sex, law, int(year), ages, context) for year in table.years])
                # Select and deferment rates keep the ratio to the ultimate that they have at the join.
                rates[..., edge + 1 :] = np.minimum(tail * (rates[..., [edge]] / rates[:1, :, [edge]]), 1)
                trail += ranking + Trail(joins=[(sex, first)])
        return Made(replace(longer, q=q), trail)

    def _first_age(self, table: Table, sex: str) -> int:
        covered = covered_ages(table, sex)
        after = int(covered[-1]) + int(table.lookup(sex, covered[-1]) < 1)
        first = after if self.from_age is None else self.from_age
        if not covered[0] < first <= after:
            raise MortalityError(
                f"the table covers ages {covered[0]} to {after - 1}. Set `from_age` to at most {after}."
            )
        if first > self.last_age:
            raise MortalityError(f"the table already reaches age {after - 1}. Set `from_age`, or raise `last_age`.")
        if not table.lookup(sex, first - 1) > 0:
            raise MortalityError(f"the table has no rate above 0 at age {first - 1} to join. Change `from_age`.")
        return first

    def _band(self, table: Table, sex: str, span: tuple[int, int], year: int | None, context: Context) -> Band:
        ages = np.arange(span[0], span[1] + 1)
        if self.fit_to == "table":
            run = table.rates(sex, np.arange(self.fit_ages[0], span[1] + 1), year)
            lives = RADIX * survivors(run[:-1])[-len(ages) :]
            return Band(ages, self._own_rates(table, sex, ages, year), lives)
        rows = self.rows(context.cells, sex)
        rows = rows[rows["age"].between(*span)]
        if not rows["exposure"].any():
            raise MortalityError(
                f"ages {span[0]} to {span[1]} have no exposure. Move the band, or use `fit_to: table`."
            )
        if span == self.fit_ages and rows["deaths"].sum() < MIN_DEATHS:
            raise MortalityError(
                f"ages {span[0]} to {span[1]} have {rows['deaths'].sum():g} deaths, and a law needs {MIN_DEATHS}. "
                "Widen `fit_ages`, or splice on a standard table."
            )
        # Amounts become the lives that would give the same variance, so that the criteria keep their scale.
        unit = rows["squares"].sum() / rows["exposure"].sum()
        if self.fit_to == "table_by_exposure":
            return Band(ages, self._own_rates(table, sex, ages, year), by_age(rows, "exposure", ages) / unit)
        # Select lives count as fewer ultimate lives. Beyond the table, its last age says how many fewer.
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
            raise MortalityError(f"a law needs {MIN_AGES} ages with both deaths and survivors. Widen `fit_ages`.")
        curve = fit_law(LAWS[law], band)
        if curve is None:
            return None, "its fit does not converge"
        return curve, curve.fault(np.arange(min(first - 1, self.fit_ages[1]), self.last_age + 1))

    def _choose(self, table: Table, sex: str, first: int, context: Context) -> tuple[LawName, FittedLaw, Trail]:
        """Rank the laws, in the base year of a generational table."""
        band = self._band(table, sex, self.fit_ages, None, context)
        held_out = self._band(table, sex, self.test_ages, None, context) if self.test_ages else None
        named: list[LawName] = [] if self.law == "best" else [self.law]
        field = []
        for law in dict.fromkeys([*(self.candidates if held_out else []), *named]):
            curve, refusal = self._fit(law, band, first)
            scores = {}
            if curve and held_out and ((q := curve.rates(held_out.ages)) > 0).all() and (q < 1).all():
                scores = criteria(held_out, q)
            field.append(Candidate(law, curve, refusal, scores))
        eligible = [one for one in field if self.law in ("best", one.law)]
        sound = [one for one in eligible if one.refusal is None]
        if not sound:
            reasons = "; ".join(f"{one.law} is refused, as {one.refusal}" for one in eligible)
            raise MortalityError(f"{reasons}. Choose another law, or change `fit_ages` or `last_age`.")
        chosen = min(sound, key=lambda one: one.badness(self.criterion)) if len(sound) > 1 else sound[0]
        bands = [band, held_out] if held_out else [band]
        trail = sum((part for one in field for part in self._record(sex, one, field, one is chosen, bands)), Trail())
        assert chosen.curve
        if held_out and self.fit_to == "deaths":
            trail += Trail(_misses(sex, chosen.law, chosen.curve, held_out))
        return chosen.law, chosen.curve, trail

    def _tail_of(self, table: Table, sex: str, law: LawName, year: int, ages: Ints, context: Context) -> Floats:
        curve, refusal = self._fit(law, self._band(table, sex, self.fit_ages, year, context), int(ages[0]))
        if curve is None or refusal:
            raise MortalityError(f"in {year}, {law} is refused, as {refusal}. Choose another law, such as kannisto.")
        return curve.rates(ages)

    def _record(
        self, sex: str, one: Candidate, field: list[Candidate], chosen: bool, bands: list[Band]
    ) -> Iterator[Trail]:
        results: dict[str, float | int] = dict(one.scores)
        for criterion in CRITERIA if one.scores else ():
            better = [other for other in field if other.scores and other.badness(criterion) < one.badness(criterion)]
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
