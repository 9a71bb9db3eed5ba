"""Run the checks in turn. Each sets aside what it finds, so that one fault gives one finding."""

from collections.abc import Collection
from functools import partial

from mortality.patterns.ages import check_age_cap, check_old_ages
from mortality.patterns.amounts import check_amounts
from mortality.patterns.births import check_births
from mortality.patterns.book import BookTotals, Review
from mortality.patterns.groups import check_groups
from mortality.patterns.times import check_times

CHECKS_OF_LIVES = (
    check_age_cap,
    partial(check_groups, dimensions=("segment", "source_file")),
    check_old_ages,
    partial(check_groups, dimensions=("entry_year",)),
)
"""The more specific cause comes first: lives with a false birth date are also very old, and entered long ago."""


def review_book(book: BookTotals, decisions: Collection[str] = ()) -> Review:
    """`decisions` are the codes of those that the checks of the records have raised."""
    review = Review()
    book = check_births(book, review)
    for check in CHECKS_OF_LIVES:
        book = check(book, review) if book.is_large_enough else book
    if book.is_large_enough:
        check_times(book, review, is_end_reported=bool({"extract_too_early", "window_past_extract"} & {*decisions}))
        if not {"amounts_cleared", "missing_amounts"} & {*decisions}:
            check_amounts(book, review)
    return review
