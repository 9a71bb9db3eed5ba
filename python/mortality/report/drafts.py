"""What each draft would do to the annuities and the reserves."""

from mortality.report.blocks import MONEY, Blocks, Conclusion, Note, Query, grid, listed

DRAFTS = """
    select table_name, version as new_version, left(content_hash, 12) as hash from {approvals}
    where status = 'draft'
        and (table_name, version) in (select published_as, version from {current_tables} where is_built)"""


def draft_section(query: Query) -> Blocks:
    drafts = query(f"{DRAFTS} order by all")
    if drafts.empty:
        return
    names = listed(
        f"{row['table_name']} version {row['new_version']} ({row['hash']})" for row in drafts.to_dict("records")
    )
    yield Conclusion(f"Awaiting approval: {names}. The other results use a draft only where the study names it.")
    versions: dict[str, str | tuple[str, str]] = {
        "table_name": "Table",
        "old_version": ("In force", "d"),
        "new_version": ("Draft", "d"),
    }

    def changes(model: str) -> str:
        return f"""
            from {{{model}_changes}} join ({DRAFTS}) using (table_name, new_version)
            where (table_name, old_version) in (select table_name, version from {{current_tables}}) order by all"""

    reserves, annuities = query(changes("reserve")), query(changes("annuity"))
    yield from grid(
        "What the drafts would do to the reserves",
        reserves.assign(share=reserves["change"] / reserves["old_reserve"]),
        versions
        | {
            "valuation": "Valuation",
            "old_reserve": ("Reserve in force", MONEY),
            "new_reserve": ("On the draft", MONEY),
            "change": ("Change", "+,.0f"),
            "share": ("Relative", "+.2%"),
        },
    )
    yield from grid(
        "What the drafts would do to an annuity of 1 a year",
        annuities.assign(share=annuities["change"] / annuities["old_value"]),
        versions
        | {
            "valuation": "Entry",
            "sex": "Sex",
            "exact_age": ("Age", "g"),
            "old_value": ("Value in force", ".3f"),
            "new_value": ("On the draft", ".3f"),
            "share": ("Relative", "+.2%"),
        },
    )
    yield Note("Decide with `mortality approve` or `mortality reject`. The section Versions has the changes in rates.")
