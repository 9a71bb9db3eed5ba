"""Leave out the rows of a book that add up other rows."""

from dataclasses import replace

from mortality.core.findings import Finding
from mortality.files.labels import is_total
from mortality.ingest.rows import TypedRows

MAX_CANDIDATES = 10_000
"""A book with more rows that lack a birth date has other faults than its totals."""


def without_totals(rows: TypedRows) -> TypedRows:
    """A total has no birth date and no sex. Its policy number is a word such as Total, or its amount is the book's."""
    amounts = rows.money
    is_undated = "birth_date is null" + " and issue_age is null" * ("issue_age" in rows.columns)
    candidates = rows.select(
        f"record_number, policy_id, {amounts}",
        f"where {is_undated} and coalesce(sex, 'U') = 'U' order by record_number limit {MAX_CANDIDATES}",
    )
    if not candidates:
        return rows
    totals = [number for number, label, _ in candidates if is_total(label or "")]
    ((contracts, book),) = rows.select(f"count(*), sum({amounts})", f"where not ({is_undated})")
    totals += [
        number
        for number, label, amount in candidates
        # A row with a number of its own is a contract, whatever its amount.
        if contracts > 1 and amount and abs(amount - (book or 0)) <= 0.5 and not any(map(str.isdigit, label or ""))
    ]
    if not totals:
        return rows
    numbers = sorted(set(totals))
    message = f"{len(numbers):,} of its rows add up others, and are left out (first: record {numbers[0]})."
    kept = f"select * from ({rows.sql}) as book where record_number not in ({', '.join(map(str, numbers))})"
    return replace(rows, sql=kept).with_findings(Finding("total_rows", message))
