"""A book of annuities or pensions: the legs of its cells under the scheme's rules."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.arrays import Bools, Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.engine.legs import HORIZON, Contracts, Leg, Steps
from mortality.engine.lives import NOT_SELECT, ROUNDING, SEXES, Lives
from mortality.tables.plausibility import interest_findings, pensioner_findings
from mortality.valuation.book.cells import DAYS_A_YEAR, Book
from mortality.valuation.book.settings import NO_INCREASE, AssumedSecondLife, Increase

OTHER_SEX = np.array([SEXES.index(sex) for sex in ("F", "M", "U")])


def days_until(date: datetime.date, month_and_day: str) -> int:
    """The days from `date` to this day of its year, as the macro `_days_from_valuation` counts them."""
    month, day = map(int, month_and_day.split("-"))
    last_day = date.day if (date + datetime.timedelta(days=1)).day == 1 else 31
    return 31 * (month - date.month) + min(day, last_day) - date.day


class PensionBook(Book):
    """The contracts of one valuation, as their rows of int_mortality__portfolio_cells."""

    result = "factors"

    def unit_contracts(self) -> Contracts:
        corners, assumed = self.corners, self.valuation.second_life
        start, frequency, arrears = corners.start, corners.whole("frequency"), corners.numbers("in_arrears") > 0
        member = Lives(
            corners.sexes("sex"),
            corners.whole("birth_year"),
            corners.age,
            corners.whole("select_age_days", NOT_SELECT * DAYS_A_YEAR) // DAYS_A_YEAR,
            1 - corners.numbers("is_deceased"),
            corners.numbers("rating_multiplier", 1),
            corners.numbers("age_rating"),
        )
        spouse = Lives(corners.sexes("second_sex"), corners.whole("second_birth_year"), corners.second_age)
        is_assumed = corners.numbers("assumes_second_life") > 0
        on_assumptions = is_assumed | bool(assumed and assumed.also_named)
        if assumed:
            spouse = _with_assumed(spouse, member, is_assumed, assumed)
            spouse = replace(spouse, table=on_assumptions * int(self.second_table is not None))

        increases, revaluation, at_start, now = self._levels()
        # Under `escalation`, a payment in arrears has the level of the period that it ends.
        escalates = corners.codes("increases")[0] == len(corners.codes("increases")[1]) - 1
        levels = replace(increases, since=increases.since + escalates * arrears / frequency)
        own = Leg(
            "annuity",
            at_start / now,
            start=start,
            frequency=frequency,
            term=corners.numbers("term", np.inf),
            arrears=arrears,
            guarantee=corners.numbers("guarantee"),
            levels=levels if (levels.values != 1).any() else None,
        )
        reversion = corners.numbers("reversion")
        legs = [own, replace(own, name="reversion", status="second_after_first", amount=own.amount * reversion)]
        if assumed and assumed.paid_from == "death":
            years = np.ceil(np.maximum(start, 0))
            amount = reversion / now * on_assumptions * (years > 0)
            legs.append(
                replace(legs[1], amount=amount, start=start - years, term=years, guarantee=0, levels=revaluation)
            )
        return Contracts(member, legs, spouse)

    def growth(self) -> Floats:
        return self._levels()[3]

    def _levels(self) -> tuple[Steps, Steps, Floats, Floats]:
        """How an amount of 1 on the date of the assumptions rises, which is `elapsed` years ago.

        Return the steps of increases and of revaluation, the factor that joins the first to the second where payment
        starts, and the level today.
        """
        start = np.maximum(self.corners.start, -self.elapsed)[:, None]
        increases = self._steps("increases", self.corners.numbers("escalation"))
        revaluation = self._steps("revaluation", np.zeros(len(start)))
        at_start, today = revaluation.at(start) / increases.at(start), np.zeros_like(start)
        now = np.where(start > 0, revaluation.at(today), at_start * increases.at(today))
        return increases, revaluation, at_start[:, 0], now[:, 0]

    def _steps(self, column: str, otherwise: Floats) -> Steps:
        """The level after each rise by the rule in `column`. Corners without a rule rise by the rate `otherwise`."""
        code, names = self.corners.codes(column)
        rules = [Increase(rate=0) if name == NO_INCREASE else self.valuation.increases[name] for name in names[:-1]]
        fixed = Steps.compound(otherwise)
        levels = [np.cumprod(np.r_[1, 1 + self._rises(name, rule)]) for name, rule in zip(names, rules, strict=False)]
        days = [days_until(self.valuation.date, rule.each_year_on) if rule.each_year_on else np.nan for rule in rules]
        a_rise = np.array([*days, np.nan])[code] / DAYS_A_YEAR
        a_rise = np.where(np.isnan(a_rise), self.corners.start, a_rise)
        last_rise = a_rise + np.floor(ROUNDING - self.elapsed - a_rise)
        kind = np.where(code < len(rules), code, len(rules) + fixed.kind)
        return Steps(np.vstack([*levels, fixed.values]), kind, last_rise)

    def _rises(self, name: str, rule: Increase) -> Floats:
        """The rise in each year from the date of the assumptions, by the growth of the index in that year."""
        if rule.index is None:
            return np.full(HORIZON - 1, rule.rate)
        if rule.index not in self.valuation.inflation:
            raise MortalityError(missing_index(name, rule.index))
        real = self.valuation.price_index(rule.index).discount(np.arange(float(HORIZON)))
        least, most = -1 if rule.floor is None else rule.floor, np.inf if rule.cap is None else rule.cap
        return np.asarray(np.clip(real[:-1] / real[1:] - 1, least, most))

    def findings(self, grid: pd.DataFrame) -> Iterator[Finding]:
        if own_increases := set(self.cells["escalation"]) - {self.valuation.escalation}:
            yield from interest_findings(own_increases, "inputs.portfolio.columns.escalation")
        living = grid[grid["factor"].notna() & ~grid["is_deceased"] & (grid["contracts"] > 0)]
        # A book without start dates is taken to be in payment, which its ages may belie. Only it has no select ages.
        if self.valuation.start_age is None and living["select_age_days"].isna().all():
            counts = living["contracts"].to_numpy(dtype=np.int64)
            ages, reserves = living["age_low"] / DAYS_A_YEAR, living["amount"] * living["factor"] / counts
            key = "inputs.portfolio.columns.payment_start_date"
            yield from pensioner_findings(
                np.repeat(ages.to_numpy(), counts), np.repeat(reserves.to_numpy(), counts), key
            )
        if len(dead := self.cells[self.cells["is_deceased"]]):
            count, amount = int(dead["contracts"].sum()), float(dead["amount"].sum())
            message = (
                f"by {self.valuation.date}, {count:,} contracts of {amount:,.0f} a year are valued for the guarantee "
                "or the second life alone, as the annuitant has died."
            )
            yield Finding("not_in_force", message, money=amount, records=count)
        yield from self._named_second_life_findings()

    def _named_second_life_findings(self) -> Iterator[Finding]:
        assumed = self.valuation.second_life
        if assumed and not assumed.also_named and (assumed.table or assumed.paid_from == "death"):
            named = self.cells[(self.cells["reversion"] > 0) & ~self.cells["assumes_second_life"]]
            if len(named):
                message = (
                    f"{named['contracts'].sum():,} contracts name their second life, which has the member's table and "
                    "is paid no earlier than the member would have been. To give them the `table` and `paid_from` of "
                    "`second_life`, set its `also_named` to true."
                )
                yield Finding("named_second_lives", message, records=int(named["contracts"].sum()))


def missing_index(rule: str, index: str) -> str:
    return (
        f'the rule "{rule}" follows the index "{index}", which has no assumption. Add `inflation: {{{index}: 0.025}}`.'
    )


def _with_assumed(named: Lives, member: Lives, is_assumed: Bools, assumed: AssumedSecondLife) -> Lives:
    """The second lives, with an assumed spouse where `is_assumed`. A member of unknown sex takes the mean of both."""
    ages: Ints = (member.age + ROUNDING).astype(np.int64)

    def by_age(given: Any) -> Floats:
        points = sorted(given.items()) if isinstance(given, dict) else [(0, given)]
        return np.asarray(np.interp(ages, *np.array(points, dtype=float).T))

    def by_sex(given: dict[Any, Any]) -> Floats:
        men, women = by_age(given["M"]), by_age(given["F"])
        return np.asarray(
            np.choose(member.sex, [men, women, by_age(given["U"]) if "U" in given else (men + women) / 2])
        )

    older = np.rint(by_sex(assumed.age_difference)).astype(np.int64)
    return Lives(
        np.where(is_assumed, OTHER_SEX[member.sex], named.sex),
        np.where(is_assumed, member.birth_year - older, named.birth_year),
        np.where(is_assumed, np.maximum(member.age + older, 0), named.age),
        alive=np.where(is_assumed, by_sex(assumed.proportion) * (member.age + older >= 0), 1),
    )
