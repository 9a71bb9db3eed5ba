"""Price credit life quotes, and make the factor grids on which SQL values loans."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.settings import MAX_AGE
from mortality.engine.legs import Steps
from mortality.tables.table import Table
from mortality.valuation.credit_life.factors import (
    DAYS_A_MONTH,
    balances,
    borrowers,
    cover,
    monthly_factors,
    rule_of_78,
)
from mortality.valuation.credit_life.settings import CreditLife, LoanQuotes

RESULTS = ("premiums", "reserves", "bases", "cohorts", "factors", "schedules")
COHORT = ["sex", "birth_year", "age_months"]


def value_credit_life(
    bases: Mapping[str, CreditLife],
    tables: Mapping[str, Table],
    kinds: pd.DataFrame,
    schedules: Mapping[str, list[float]],
) -> dict[str, list[Any]]:
    """Price the quotes, and make the monthly factors that SQL joins to the loans.

    `kinds` has a row for each `COHORT` among the loans, with its longest term in `months`. Of the results, `bases` has
    a row for each valuation and table, `cohorts` one for each cohort of a basis, and `factors` one for each month.
    """
    results: dict[str, list[Any]] = {result: [] for result in RESULTS}
    results["schedules"] = [
        {"schedule": name, "term_months": len(shares), "month": month, "share": share}
        for name, shares in schedules.items()
        for month, share in enumerate(shares)
    ]
    for name, basis in bases.items():
        for table_name in dict.fromkeys(basis.tables):
            table, place = tables[table_name], {"valuation": name, "table_name": table_name}
            if basis.quotes:
                with located(f'credit_life.{name}.quotes, table "{table_name}"'):
                    for premium, months in quote(table, basis, basis.quotes):
                        results["premiums"].append(place | premium)
                        results["reserves"].append(months.assign(**place))
            if basis.valuation_date:
                number = len(results["bases"])
                results["bases"].append(
                    place
                    | {
                        "basis": number,
                        "valuation_date": basis.valuation_date,
                        "loading": basis.loadings.factor,
                        "max_benefit": basis.max_benefit or np.inf,
                        "cover_months": 12
                        * (2 * MAX_AGE if basis.cover_ends_at_age is None else basis.cover_ends_at_age),
                        "is_generational": table.first_year is not None,
                    }
                )
                for cohorts, factors in _grids(table, basis, kinds, sum(map(len, results["cohorts"]))):
                    results["cohorts"].append(cohorts.assign(basis=number))
                    results["factors"].append(factors)
    return results


def quote(table: Table, basis: CreditLife, quotes: LoanQuotes) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each loan's premiums, and its reserves month by month."""
    if table.first_year is not None and quotes.year is None:
        raise MortalityError("the table is generational. Set `year`.")
    loans = [np.array(quotes.schedule)] if quotes.schedule else []
    loans += [
        balances(term, quotes.loan_rate or 0, quotes.rate_type, quotes.balloon)
        for term in dict.fromkeys(quotes.terms or [])
    ]
    ages, limit = np.unique(quotes.ages), (basis.max_benefit or np.inf) / (quotes.amount or 1)
    for sex in dict.fromkeys(quotes.sexes or table.sexes):
        reserves = [_reserves(table, basis, sex, ages, quotes.year, np.minimum(one, limit)) for one in loans]
        for row, age in enumerate(ages.tolist()):
            for outstanding, by_age in zip(loans, reserves, strict=True):
                term, reserve, month = len(outstanding), by_age[row], np.arange(len(outstanding))
                loan = {"sex": sex, "age": age, "term_months": term}
                covered = min(term, 12 * (basis.cover_ends_at_age - age)) if basis.cover_ends_at_age else term
                unearned = rule_of_78(np.maximum(covered - month, 0) * DAYS_A_MONTH, covered * DAYS_A_MONTH)
                months = {"month": month, "balance": outstanding, "reserve": reserve}
                yield (
                    loan | {"risk_premium": reserve[0], "commercial_premium": reserve[0] * basis.loadings.factor},
                    pd.DataFrame(loan | months | {"rule_of_78_reserve": reserve[0] * unearned}),
                )


def _reserves(table: Table, basis: CreditLife, sex: str, ages: Ints, year: int | None, owed: Floats) -> Floats:
    """A survivor's reserve at the start of each month, of shape (ages, months). The first is the risk premium."""
    age, gone = ages.repeat(len(owed)), np.tile(np.arange(len(owed)), len(ages))
    lives = borrowers(sex, (year or 0) - age, 12 * age, gone)
    schedule = cover(table, basis, lives, len(owed), Steps(owed[None], 0, -gone / 12, 12))
    schedule.take(np.flatnonzero(gone == 0)).require_valued()
    # A loan may outlast the table's last age or its cover, and then needs no reserve.
    return np.nan_to_num(schedule.values().factors).reshape(len(ages), -1)


def _grids(
    table: Table, basis: CreditLife, kinds: pd.DataFrame, first: int
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """The cohorts of each sex that the table serves, numbered from `first`, and the factors of their known months."""
    if table.first_year is None:
        kinds = kinds.assign(birth_year=0).groupby(COHORT, as_index=False).max()
    for sex, own in kinds.groupby("sex"):
        if not table.serves(str(sex)):
            continue
        births, ages, months = (own[column].to_numpy(dtype=np.int64) for column in (*COHORT[1:], "months"))
        found = monthly_factors(table, basis, borrowers(str(sex), births, ages), int(months.max()))
        wanted = found.known & (np.arange(months.max()) < months[:, None])
        row, month = np.nonzero(wanted)
        factors = {
            "cohort": (first + row).astype(np.int32),
            "month": month.astype(np.int32),
            "alive": found.alive[wanted],
            "claim": found.claim[wanted],
        }
        yield (
            own[COHORT].assign(cohort=first + np.arange(len(own)), known_months=wanted.sum(axis=1)),
            pd.DataFrame(factors),
        )
        first += len(own)
