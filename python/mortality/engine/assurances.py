"""An assurance as legs: its claims, maturity, surrenders, premiums, expenses and commission."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.core.settings import MAX_AGE, Name, Settings, Sex
from mortality.engine.annuities import Frequency
from mortality.engine.legs import ClaimsPaid, Contracts, Leg, Status, Steps
from mortality.engine.lives import ROUNDING, SEXES, Lives

YEARS = MAX_AGE + 2
"""No policy outlasts this many years."""
HIGHEST_LAPSE_RATE = 0.999
"""A measured or stressed rate is held to this, as a rate of 1 would leave no policy whose reserve could be told."""
PolicyYear = Annotated[int, Field(ge=1, le=MAX_AGE)]
Money = Annotated[float, Field(ge=0, le=1e12)]
Share = Annotated[float, Field(ge=0, le=3)]
MEASURES = ("sum_assured", "premium", "policy")
"""Each leg is in proportion to one of these: the sum assured, the yearly premium, or the number of policies."""
STATUS_OF: dict[str, Status] = {"single": "first", "first_death": "both", "last_death": "either"}
# Below this force of interest a period, the formula for a loan's balance cancels, and the loan runs off in a line.
MIN_FORCE = 1e-9


def _form_of_lapses(given: Any) -> str:
    if not isinstance(given, dict):
        return "(a name)"
    return "(by sex)" if any(key in SEXES for key in given) else "(by year)"


LapseRates = dict[PolicyYear, Annotated[float, Field(ge=0, lt=1)]]
Lapses = Annotated[
    Annotated[LapseRates, Tag("(by year)")]
    | Annotated[dict[Sex, LapseRates], Tag("(by sex)")]
    | Annotated[Name, Tag("(a name)")],
    Discriminator(_form_of_lapses),
]


def outstanding(left: Any, instalments: Any, force: float) -> Floats:
    """The share of a loan that is owed with `left` of its level instalments to go, at this force a period."""
    return np.asarray(
        left / instalments if force < MIN_FORCE else np.expm1(-force * left) / np.expm1(-force * instalments)
    )


def by_policy_year(given: Mapping[int, float], before: float = 0.0) -> Floats:
    """A value for each policy year from 1. Each holds until the next year that is given."""
    values = np.full(YEARS, before)
    for year in sorted(given):
        values[year - 1 :] = given[year]
    return values


class YearlyExpenses(Settings):
    """The expenses of one policy year."""

    policy: Money = 0
    """The amount for each policy. It is spent for as long as the cover lasts."""
    premium: Share = 0
    """The share of each premium, as a fraction."""


class Expenses(Settings):
    """What a policy costs to sell and to run."""

    first: YearlyExpenses | None = None
    """Those of policy year 1, in place of `later`."""
    later: YearlyExpenses = YearlyExpenses()
    """Those of every other year."""
    at_issue: Money = 0
    """A further amount for each policy, which is spent on its first day."""
    frequency: Frequency = 1
    """The parts in which a year's amount for each policy is spent, each at the start of its period."""
    inflation: float = Field(default=0, gt=-0.5, lt=0.5)
    """The yearly rise of the amounts for each policy, from the policy's start, as a fraction."""


class Commission(Settings):
    """Shares of each premium, as fractions."""

    first: Share = 0
    """In policy year 1."""
    later: Share = 0
    """In every other year."""


class Product(Settings):
    """A kind of assurance, with its expenses and lapses."""

    cover: Literal["term", "whole_life", "endowment", "pure_endowment"]
    """`term` pays on death within the term, `pure_endowment` on survival to its end, and `endowment` on either."""
    term: PolicyYear | None = None
    """The years of cover. The policies of a book may give their own."""
    lives: Literal["single", "first_death", "last_death"] = "single"
    """One life, or the death that ends a policy on two. Premiums and expenses run until that death."""
    premium_term: PolicyYear | Literal["single"] | None = None
    """The years in which premiums are paid, or `single` for one premium at the start. By default, the whole term."""
    premium_frequency: Frequency = 1
    """The premiums in a year, each paid in advance."""
    claims_paid: ClaimsPaid = "end_of_year"
    """At the end of the policy year of death, `at_death`, or at the `start`, `middle` or `end` of its month."""
    escalation: float = Field(default=0, gt=-0.5, lt=0.5)
    """The rise of the sum assured on each anniversary, as a fraction. The premium stays level."""
    decreasing: Literal["yearly", "monthly"] | None = None
    """The sum assured runs off over the term, as a loan does that is repaid by such instalments."""
    loan_rate: float = Field(default=0, ge=0, lt=0.5)
    """That loan's effective yearly rate, as a fraction. With 0 the sum assured falls by equal steps."""
    cover_by_year: dict[PolicyYear, Annotated[float, Field(ge=0, le=100)]] = {}
    """Multiples of the sum assured by policy year, such as `{1: 0.5, 3: 1}`. Each holds until the next."""
    expenses: Expenses = Expenses()
    commission: Commission = Commission()
    lapses: Lapses = {}
    """Yearly rates by policy year, such as `{1: 0.1, 2: 0.05}`, of which each holds until the next; or such rates for
    `M` and `F`. Or the name of one of `inputs.policies.decrements`, or of a table of its rates by policy year."""
    surrender_values: dict[PolicyYear, Share] = {}
    """What a lapse pays, by policy year, as a fraction. Each holds until the next; before the first it pays nothing."""
    surrender_values_of: Literal["sum_assured", "premiums"] = "sum_assured"
    """What they are fractions of: the sum assured at the start, or the premiums paid so far."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cover == "whole_life" and self.term:
            raise ValueError("whole life cover has no term. Delete `term`, or limit the premiums by `premium_term`.")
        if isinstance(self.premium_term, int) and self.term and self.premium_term > self.term:
            raise ValueError("premiums would outlast the cover. Keep `premium_term` within `term`.")
        if self.premium_term == "single" and self.premium_frequency != 1:
            raise ValueError("a single premium is paid once. Delete `premium_frequency`.")
        if self.decreasing and self.cover != "term":
            raise ValueError("only term cover runs off. Set `cover: term`, or use `cover_by_year`.")
        if self.loan_rate and not self.decreasing:
            raise ValueError("`loan_rate` shapes decreasing cover. Set `decreasing`.")
        if sum(map(bool, (self.escalation, self.decreasing, self.cover_by_year))) > 1:
            raise ValueError("give only one of escalation, decreasing and cover_by_year.")
        if self._lapses_by_sex and not ("U" in self._lapses_by_sex or len(self._lapses_by_sex) == 2):
            raise ValueError("`lapses` has rates for one sex alone. Give them for both M and F.")
        if any(1 not in rates for rates in self._lapses_by_sex.values()):
            raise ValueError("`lapses` has no rate for policy year 1. Add one, even if it is 0.")
        return self

    @property
    def _lapses_by_sex(self) -> dict[Any, Any]:
        if isinstance(self.lapses, str) or not self.lapses:
            return {}
        return self.lapses if _form_of_lapses(self.lapses) == "(by sex)" else {"U": self.lapses}

    @property
    def lapse_rates(self) -> Floats | None:
        """The yearly rates, of shape (`SEXES`, `YEARS`). A sex without its own has those of U, or else the mean."""
        if isinstance(self.lapses, str):
            raise MortalityError(f'`lapses` names "{self.lapses}", which only a study knows. Give the rates.')
        rates = {sex: by_policy_year(own) for sex, own in self._lapses_by_sex.items()}
        if not rates:
            return None
        return np.array([rates.get(sex, rates.get("U", np.mean([*rates.values()], axis=0))) for sex in SEXES])

    @property
    def paying_years(self) -> float:
        """The most years in which premiums are paid."""
        return 1 if self.premium_term == "single" else self.premium_term or np.inf

    @property
    def lapses_by_sex(self) -> bool:
        return len(self._lapses_by_sex) > 1

    def stressed(self, lapses: float, expenses: float) -> "Product":
        """The product with these relative changes in every lapse rate, and in all expenses but commission."""
        rates = {
            sex: {year: min(rate * (1 + lapses), HIGHEST_LAPSE_RATE) for year, rate in own.items()}
            for sex, own in self._lapses_by_sex.items()
        }
        old, factor = self.expenses, 1 + expenses
        yearly = {
            key: one and one.model_copy(update={"policy": one.policy * factor, "premium": one.premium * factor})
            for key, one in (("first", old.first), ("later", old.later))
        }
        new = old.model_copy(update=yearly | {"at_issue": old.at_issue * factor})
        return self.model_copy(update={"lapses": rates, "expenses": new})

    def net(self) -> "Product":
        """The same benefits and premium dates, without expenses, commission and lapses."""
        return self.model_copy(update={"expenses": Expenses(), "commission": Commission(), "lapses": {}})


@dataclass(frozen=True, eq=False)
class Assurances:
    """Policies of one product. Each number is an array with an entry for each policy, or one value for all."""

    product: Product
    first: Lives
    second: Lives | None
    start: Any
    term: Any
    """The years of cover, in whole months. It is infinite for whole life."""
    premium_term: Any
    in_months: bool = False
    """Count deaths month by month even where that changes no value, so that they can be cut off at any month."""

    @cached_property
    def measures(self) -> list[int]:
        """For each leg, its index in `MEASURES`."""
        return [MEASURES.index(measure) for measure, _ in self._legs]

    def contracts(self, amounts: Any = (1.0, 1.0, 1.0)) -> Contracts:
        """The policies with these amounts of each of `MEASURES`."""
        legs = [replace(leg, amount=leg.amount * amounts[MEASURES.index(measure)]) for measure, leg in self._legs]
        return Contracts(self.first, legs, self.second, self.persistency)

    def factors(self, by_leg: Floats) -> Floats:
        """Sum the legs' values by measure, to the shape (`MEASURES`, policies)."""
        return np.asarray(np.equal.outer(range(len(MEASURES)), self.measures) @ by_leg)

    @property
    def maturity(self) -> Any:
        """What survival to the end of the term pays, for a sum assured of 1."""
        if self.product.cover in ("term", "whole_life"):
            return 0.0
        levels = self._sums_assured()
        return levels.value(0, np.ceil(self.term - ROUNDING).astype(np.int64) - 1) if levels else 1.0

    @cached_property
    def _legs(self) -> list[tuple[str, Leg]]:
        """The legs that the product has. One that has run out for a policy gets the amount 0, which saves its work."""
        return [
            (measure, replace(leg, amount=leg.amount * (leg.start + leg.term > ROUNDING)))
            for measure, leg in (*self._benefits(), *self._premiums_and_costs())
        ]

    def _leg(self, name: str, **fields: Any) -> Leg:
        usual = {"start": self.start, "term": self.term, "frequency": self.product.premium_frequency}
        return Leg(name, status=STATUS_OF[self.product.lives], **(usual | fields))

    def _benefits(self) -> Iterator[tuple[str, Leg]]:
        product, frequency = self.product, self.product.premium_frequency
        if product.cover != "pure_endowment":
            is_monthly = self.in_months or product.claims_paid != "end_of_year" or product.decreasing == "monthly"
            has_odd_term = np.round(12 * np.minimum(self.term, YEARS)) % 12 != 0
            periods = np.where(is_monthly | has_odd_term, 12, frequency if product.lapses else 1)
            claims = self._leg("claims", trigger="death", frequency=periods, claims_paid=product.claims_paid)
            yield "sum_assured", replace(claims, levels=self._sums_assured())
        if product.cover in ("endowment", "pure_endowment"):
            last_year = {"start": self.start + self.term - 1, "term": 1, "frequency": 1}
            yield "sum_assured", self._leg("maturities", amount=self.maturity, arrears=True, **last_year)
        if product.surrender_values and product.lapses:
            surrenders = self._leg("surrenders", trigger="lapse", term=self.term - 1 / frequency)
            shares = by_policy_year(product.surrender_values)
            if product.surrender_values_of == "sum_assured":
                yield "sum_assured", replace(surrenders, levels=Steps(shares[None], 0, self.start))
            else:
                terms, kind = _kinds(np.ceil(self._paying * frequency - ROUNDING))
                paid = np.minimum(np.arange(1, YEARS * frequency + 1), terms) / frequency
                levels = Steps(shares.repeat(frequency) * paid, kind, self.start, frequency)
                yield "premium", replace(surrenders, levels=levels)

    def _premiums_and_costs(self) -> Iterator[tuple[str, Leg]]:
        expenses, commission = self.product.expenses, self.product.commission
        first, later = expenses.first or expenses.later, expenses.later
        yield "premium", self._leg("premiums", amount=-1.0, term=self._paying)
        for name, shares in (
            ("expenses", (first.premium, later.premium)),
            ("commission", (commission.first, commission.later)),
        ):
            if any(shares):
                term, levels = np.minimum(self._paying, np.inf if shares[1] else 1), np.array([shares], dtype=float)
                yield "premium", self._leg(name, term=term, levels=Steps(levels, 0, self.start))
        if first.policy or later.policy or expenses.at_issue:
            times = np.arange(YEARS * expenses.frequency) / expenses.frequency
            yearly = np.where(times < 1, first.policy, later.policy) * (1 + expenses.inflation) ** times
            yearly[0] += expenses.at_issue * expenses.frequency
            steps = Steps(yearly[None], 0, self.start, expenses.frequency)
            yield "policy", self._leg("expenses", frequency=expenses.frequency, levels=steps)

    @property
    def _paying(self) -> Any:
        return np.minimum(self.premium_term, self.term)

    def _sums_assured(self) -> Steps | None:
        product = self.product
        if product.decreasing:
            per_year = 12 if product.decreasing == "monthly" else 1
            instalments, kind = _kinds(np.ceil(self.term * per_year - ROUNDING))
            left = np.maximum(instalments - np.arange(instalments.max(initial=0) + 1), 0)
            return Steps(
                outstanding(left, instalments, np.log1p(product.loan_rate) / per_year), kind, self.start, per_year
            )
        if product.cover_by_year:
            return Steps(by_policy_year(product.cover_by_year, 1.0)[None], 0, self.start)
        return Steps.compound(product.escalation, self.start) if product.escalation else None

    @cached_property
    def persistency(self) -> Steps | None:
        """The share of survivors that has not lapsed. A policy has the rates of its first life's sex."""
        if (by_sex := self.product.lapse_rates) is None:
            return None
        frequency = self.product.premium_frequency
        rates, kind = np.unique(by_sex, axis=0, return_inverse=True)
        staying = np.cumprod(((1 - rates) ** (1 / frequency)).repeat(frequency, axis=1), axis=1)
        kinds = kind.reshape(len(SEXES))[self.first.sex] if len(rates) > 1 else 0
        return Steps(np.insert(staying, 0, 1, axis=1), kinds, self.start, frequency)


def _kinds(values: Any) -> tuple[Floats, Any]:
    """The distinct values as a column, and the row of each policy in it."""
    found, kind = np.unique(values, return_inverse=True)
    return found[:, None], kind.reshape(np.shape(values))
