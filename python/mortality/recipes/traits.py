"""The findings that follow from a table's traits, and the traits that it takes over from another table.

- `experience` holds the keys by which its graduation selected and weighted the experience.
- `amount_gap` is present if mortality differs by amount, and names the basis of the rates.
- `thin_ages` are the oldest ages of a graduation that chose its own ages, where few deaths are expected.
- `sexes_by_chance` is present if women's rates lie above men's, but by no more than chance explains.
- `doubts` are findings that also hold for every table that rests on this one.
"""

from dataclasses import replace

from mortality.core.findings import Finding
from mortality.tables.table import Table


def with_doubts(table: Table, other: Table) -> Table:
    doubts = list(table.traits.get("doubts", []))
    doubts += [one for one in other.traits.get("doubts", []) if one not in doubts]
    return replace(table, traits={**table.traits, "doubts": doubts}) if doubts else table


def joined(table: Table, other: Table, by_phase: bool = False) -> Table:
    """Merge the traits of `other` into a table that now holds some of its rates. A phase stays if both share it."""
    traits = dict(table.traits)
    if "amount_gap" in other.traits and not by_lives_findings(table, True):
        traits["amount_gap"] = other.traits["amount_gap"]
    if own := traits.get("experience"):
        differs = by_phase or other.traits.get("experience", own).get("phase") != own.get("phase")
        traits["experience"] = {key: own[key] for key in own if not (differs and key in ("phase", "durations"))}
    return with_doubts(replace(table, traits=traits), other)


def doubt_findings(table: Table) -> list[Finding]:
    return [Finding(**one) for one in table.traits.get("doubts", [])]


def by_lives_findings(table: Table, values_amounts: bool) -> list[Finding]:
    gap = table.traits.get("amount_gap")
    if not gap or gap["basis"] != "lives":
        return []
    actual, expected = gap["actual"], gap["expected"]
    message = (
        f"its rates count lives, but mortality differs by amount: amounts of {actual:,.0f} died, "
        f"{actual / expected:.0%} of the {expected:,.0f} that rates by lives expect. To value amounts, set "
        "`basis: amounts` on the graduation, factor model or `credibility` step, and on any `selection` step that "
        "names a basis; or rate by `amount_band`."
    )
    code = "lives_value_amounts" if values_amounts else "differs_by_amount"
    return [Finding(code, message, money=expected - actual, effect=abs(actual / expected - 1))]
