"""What a membership file says beyond single columns: the total of its tranches, and each member's type."""

from mortality.ingest.rows import TypedRows, has_status
from mortality.study.books import Portfolio

MEMBER_TYPES = {
    "deferred": "defer|preserved|anwart|diff[eé]r|slaper|not (yet )?in payment|vested",
    "dependant": "depend[ae]nt|widow|spouse|survivor|orphan|child|hinterblieb|witwe|waise|conjoint|veu[fv]",
    "pensioner": "pensioner|retired|retiree|in payment|annuitant|rentner|retrait[eé]",
}
"""The words for each type. The first that fits counts, so a deferred pensioner is deferred."""


def as_members(rows: TypedRows, spec: Portfolio) -> TypedRows:
    if spec.tranches:
        parts = [column.name for column in spec.tranche_columns]
        zeroed = {part: f"coalesce({part}, 0)" for part in parts}
        # A row is as invalid with one negative tranche, or with none at all, as it is with such an amount.
        lowest = f"least(0, {', '.join(zeroed.values())})"
        total = (
            f"case when {lowest} < 0 then {lowest} when coalesce({', '.join(parts)}, null) is not null "
            f"then {' + '.join(zeroed.values())} end"
        )
        rows = rows.with_columns(**zeroed, amount=total).with_derived("amount")
    if "member_type" not in rows.headers and "status" not in rows.headers:
        return rows
    given = "member_type" if "member_type" in rows.headers else "status_code"
    listed = [
        f"when {has_status(code.strip().lower() for code in codes).replace('status_code', f'lower(trim({given}))')} "
        f"then '{kind}'"
        for kind, codes in spec.member_types.items()
    ]
    by_words = [
        f"when regexp_extract(lower({given}), '{words}', 0) != '' then '{kind}'" for kind, words in MEMBER_TYPES.items()
    ]
    # A code of the column `member_type` that is not known stays as it is, so that a valuation can ask about it.
    typed = rows.with_columns(member_type=f"case {' '.join(listed + by_words)} else member_type end")
    is_given = given in rows.headers or typed.select("1", "where member_type is not null limit 1")
    return typed.with_derived("member_type") if is_given else rows
