"""What `init` makes of a book of assurances in force."""

from typing import Any

from mortality.core.settings import OPEN
from mortality.ingest.columns.recognise import recognise
from mortality.scaffold.columns import MAX_CODES, Sample
from mortality.study.books import AssurancePolicies

TEXT = """
# What each product is: see the keys of `products`, such as claims_paid, premium_frequency, expenses and lapses.
products:
{products}
valuations:
  # The day of the extract, the yearly rate as a fraction, and a table of insured lives (see `mortality catalogue`).
  year_end: {{date: {open}, interest: {open}, tables: [{open}]}}"""


def take_assurances(sample: Sample, is_wanted: bool) -> bool:
    """Take the columns of a file that has sums assured and premiums. One that shows exits is left to be experience."""
    by_header = {one.header: one for one in sample.columns}
    found = recognise([column.name for column in AssurancePolicies.layout], list(by_header))
    ends = [by_header[found[key]] for key in ("status", "exit_date", "death_date") if key in found]
    ends += [one for one in sample.columns if one.hints("death", "status") and not one.hints("amount")]
    has_exits = any(len(one.distinct) > (not one.is_dated) for one in ends)
    if not is_wanted and (has_exits or not {"sum_assured", "premium"} <= set(found)):
        return False
    taken = {key: header for key, header in found.items() if key != "issue_age" or "birth_date" not in found}
    sample.taken = {key: by_header[header] for key, header in taken.items() if key != "has_left"}
    return True


def products_of(sample: Sample) -> dict[str, dict[str, Any]]:
    """An entry to fill in for each product that the file names."""
    names = sample.taken["product"].distinct[:MAX_CODES] if "product" in sample.taken else ["policy"]
    unique = {name.lower(): name for name in reversed(names)}
    return {
        name: {"cover": OPEN} | ({} if "term" in sample.taken else {"term": OPEN}) for name in sorted(unique.values())
    }
