"""Recognise a pension scheme's membership file, and draft its tranches."""

import re
from typing import Any

from mortality.core.settings import OPEN
from mortality.ingest.columns.codes import DEATH_WORDS
from mortality.ingest.columns.recognise import words
from mortality.ingest.reshape.members import MEMBER_TYPES
from mortality.scaffold.columns import Sample, SampledColumn
from mortality.scaffold.lives import Question

COLUMNS = "policy_id", "person_id", "birth_date", "sex", "status", "exit_date", "death_date", "payment_start_date"
PENSION = r"pension|annuit|rente|pensioen|gmp|excess|tranche|^(pre|post) ?[0-9]"
NOT_YEARLY = (
    r"lump|transfer|cetv|cash|value|fund|salary|contribution|initial|original|at (leaving|retirement)|previous|last"
)
VALUATION = f"""
# The scheme's rules for rises in payment and in deferment. These are examples: write your own, and name them above.
# increases:
#   capped: {{index: cpi, floor: 0, cap: 0.025, each_year_on: 04-01}}
#   fixed: {{rate: 0.03}}
valuations:
  year_end:
    date: {OPEN}  # the day of the extract, as 2024-12-31
    tables: [{OPEN}]  # a closed table under `tables`, or a built-in one
    interest: {OPEN}  # as a fraction; or yield_curve: {{file: curve.csv}}
    frequency: {OPEN}  # the payments in a year, such as 12
    # inflation: {{cpi: 0.025}}  # for each index that a rule follows
    # start_age: 65  # for deferred members without a start date
    # reversion: 0.5  # the spouse's share
    # second_life: {{proportion: 0.8, age_difference: {{M: -3, F: 3}}, paid_from: death}}"""


def tranche_columns(sample: Sample) -> list[SampledColumn]:
    """The columns that hold parts of a pension, without their total."""
    parts = [one for one in sample.amounts if one.named(f"{PENSION}|^total$") and not one.named(NOT_YEARLY)]
    total = sample.total_of(parts)
    return [one for one in parts if one is not total] or parts


def has_experience(sample: Sample) -> bool:
    """Whether the file says who has died."""
    status = sample.taken.get("status")
    has_deaths = status is not None and any(re.search(DEATH_WORDS, code) for code in status.codes)
    return has_deaths or any(sample.taken[key].filled for key in ("death_date", "exit_date") if key in sample.taken)


def is_membership(sample: Sample) -> bool:
    """Pensions in several parts make one. So do pensions of members of several types, if no deaths are listed."""
    parts = tranche_columns(sample)
    if "birth_date" not in sample.taken or "census_date" in sample.taken or not parts:
        return False
    return len(parts) > 1 or (_type_column(sample) is not None and not has_experience(sample))


def portfolio_settings(sample: Sample, shares_file: bool) -> tuple[dict[str, Any], list[Question]]:
    """Where the policies are in the same file, the keys that they have are not written again."""
    columns = {} if shares_file else {"policy_id": None} | sample.headers(COLUMNS)
    if (
        (entry := sample.taken.get("entry_date"))
        and entry.hints("payment")
        and "payment_start_date" not in sample.taken
    ):
        columns["payment_start_date"] = entry.header
    if (types := _type_column(sample)) and types is not sample.taken.get("status"):
        columns["member_type"] = types.header
    parts = tranche_columns(sample)
    names = [
        re.sub(r"annual|yearly|pension|amount|\b(amt|p ?a)\b| ", "", words(one.header)) or "pension" for one in parts
    ]
    names = names if len(set(names)) == len(names) else [one.header for one in parts]
    tranches = {
        name: {"amount": one.header, "increases": OPEN, "revaluation": OPEN}
        for name, one in zip(names, parts, strict=True)
    }
    headers = ", ".join(f'"{one.header}"' for one in parts)
    rules = (
        f"the pension is taken as the sum of {headers}. How does each rise in payment, and in deferment? Write the "
        "scheme's rules under `increases`, and give each of inputs.portfolio.tranches its `increases` and "
        "`revaluation`, or none."
    )
    basis = (
        "on which date, table and interest are the members valued, how often are they paid, and do they have spouses' "
        "pensions? Complete valuations.year_end."
    )
    basis += " To study the deaths alone, delete it and inputs.portfolio." * shares_file
    return ({"columns": columns} if columns else {}) | {"tranches": tranches}, [Question(rules), Question(basis)]


def _type_column(sample: Sample) -> SampledColumn | None:
    """A column that tells at least two of pensioners, deferred members and dependants apart."""

    def types(column: SampledColumn) -> int:
        return sum(any(re.search(pattern, code) for code in column.codes) for pattern in MEMBER_TYPES.values())

    return next((one for one in sample.columns if types(one) > 1), None)
