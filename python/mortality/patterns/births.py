"""Heaps of birth dates: on one date, in one year, and on one day of every year."""

import numpy as np
import pandas as pd

from mortality.core.findings import MATERIAL, Finding
from mortality.patterns.ages import check_old_ages
from mortality.patterns.baseline import MIN_DEATHS, Comparison, critical_score
from mortality.patterns.book import BookTotals, Review, departure, effects, with_ages
from mortality.patterns.force import AGEING, Baseline

HEAP = 3
"""A heap holds at least so many times the lives of its neighbours."""
CLUSTERING = 0.1
"""The variance of the logarithm of a date's or a year's usual lives, since one person may have several contracts."""
MAX_LISTED = 10
BIRTHDAY_SHARE, BIRTHDAY_LIVES = 0.02, 30
"""A day of the year is heaped from this share of the lives and from this number. Chance gives it 0.3%."""


def check_births(book: BookTotals, review: Review) -> BookTotals:
    """Return the book without the years of birth whose deaths a heap has spoilt."""
    if book.births.empty:
        return book
    births = book.births.set_index(pd.DatetimeIndex(book.births["birth_date"])).sort_index()
    years = pd.DatetimeIndex(births.index).year
    on_heaped_date = births.index.isin(_heaped_dates(births["lives"]) if book.has_true_birthdays else [])
    heaped_years = _heaped_years(births["lives"][~on_heaped_date].groupby(years[~on_heaped_date]).sum())
    if book.has_true_birthdays:
        _check_birthdays(births["lives"][~on_heaped_date], book, review)

    def without(born: list[int]) -> BookTotals:
        rest = book.without(f"birth_year in {born}") if born else book
        return rest if rest.deaths >= MIN_DEATHS else book

    rest = without(sorted({*map(int, years[on_heaped_date]), *heaped_years}))
    if rest is not book and rest.is_large_enough:  # Other lives that never die must not bend this baseline.
        rest = check_old_ages(rest, Review())
    baseline, months = rest.baseline if rest.is_large_enough else None, with_ages(book.months)
    months = months.assign(expected=_expected(months, rest, baseline))
    totals = months.groupby("birth_year")[["deaths", "expected", "exposure_years"]].sum()
    crude_rate, spoilt = births["deaths"].sum() / births["exposure_years"].sum(), list[int]()

    def compared(heap: pd.DataFrame) -> tuple[Comparison, pd.DataFrame]:
        """The lives of a heap have their share of the expected deaths of their years of birth."""
        shares = heap["exposure_years"].groupby(pd.DatetimeIndex(heap.index).year).sum() / totals["exposure_years"]
        cells = months.assign(expected=months["expected"] * months["birth_year"].map(shares)).dropna(subset="expected")
        variance = baseline.compare(cells).variance if baseline else 1
        return Comparison(heap["deaths"].sum(), max(cells["expected"].sum(), 1e-9), variance), cells

    def report(heap: pd.DataFrame, place: str, remedy: str, spans: list[tuple[pd.Timestamp, pd.Timestamp]]) -> None:
        (part, cells), lives = compared(heap), float(heap["lives"].sum())
        fact = f"{lives:,.0f} lives are born {place}, far more than chance allows, so their true ages are in doubt."
        remedy = f"mortality__suspect_records lists them. {remedy}"
        share = lives / births["lives"].sum()
        if abs(part.score(np.clip(part.ratio, 0.85, 1.15))) > critical_score(1):
            finding = departure("heaped_births", f"{fact} They have", remedy, part, book, cells, effect=share)
            spoilt.extend(first.year for first, _ in spans if (finding.effect or 0) >= MATERIAL)
        elif abs(Comparison(part.actual, crude_rate * heap["exposure_years"].sum(), CLUSTERING).score()) > 3:
            return  # They die as their ages suggest, and not as lives of any age would, so the date is about right.
        else:
            message = f"{fact} Their deaths are too few to show the effect, or fit those ages. {remedy}"
            finding = Finding("heaped_births", message, effect=round(share, 5))
        review.add("inputs.policies", finding._replace(records=lives))
        review.suspects += [
            {"code": "heaped_births", "born_from": one.date(), "born_to": to.date()} for one, to in spans
        ]

    if on_heaped_date.any():
        heap = births[on_heaped_date].nlargest(MAX_LISTED, "lives")
        # Such a date is a system's default and not a person's own, so the message may show it.
        entries = ", ".join(f"{{birth_date: {day:%Y-%m-%d}}}" for day in heap.index)
        place = f"on {heap.index[0]:%Y-%m-%d}" if len(heap) == 1 else f"on {len(heap)} dates"
        remedy = f"Give their true dates, or leave them out with `quality: {{exclude: [{entries}]}}`."
        report(heap, place, remedy, [(day, day) for day in heap.index])
    for year in heaped_years:
        heap = births[(years == year) & ~on_heaped_date]
        part = compared(heap)[0]
        # A scheme may well hold one large cohort, so its deaths must speak against it too.
        if abs(part.score(np.clip(part.ratio, 0.85, 1.15))) > critical_score(2 * len(heaped_years)):
            entry = f"{{birth_date: [{year}-01-01, {year}-12-31]}}"
            remedy = (
                "A spreadsheet makes a day in 1905 of a bare year. " * (year == 1905)
                + f"Give their true dates, or leave them out with `quality: {{exclude: [{entry}]}}`."
            )
            report(heap, f"in {year}", remedy, [(pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31))])
    if baseline:
        shown = totals.rename(columns={"deaths": "actual", "expected": "baseline"})
        review.show("birth_year", shown.assign(is_suspect=totals.index.isin(spoilt)))
    return without(spoilt)


def _expected(months: pd.DataFrame, rest: BookTotals, baseline: Baseline | None) -> np.ndarray:
    """The months do not know the policy years, so the baseline's selection is spread evenly over them."""
    if baseline is None:
        return np.zeros(len(months))
    return np.asarray(
        baseline.expected(months) * rest.deaths / baseline.expected(rest.cells[["sex", "age", "exposure_years"]]).sum()
    )


def _is_heap(lives: pd.Series, usual: pd.Series, parts: int) -> list[bool]:
    usual, critical = usual.clip(lower=0.3), critical_score(parts)
    return [
        count >= HEAP * level and Comparison(count, level, CLUSTERING).score(HEAP / 2) > critical
        for count, level in zip(lives, usual, strict=True)
    ]


def _heaped_dates(lives: pd.Series) -> pd.Index:
    """Dates that are rounded to the month or the year heap again a month or a year away, and are not meant here."""
    daily = lives.asfreq("D", fill_value=0)
    around = (daily.rolling(61, center=True, min_periods=1).sum() - daily) / 60
    many = lives[lives >= HEAP * around[lives.index]]
    days = pd.DatetimeIndex(many.index)
    usual = [around[days].to_numpy()]
    for months in 1, 12, 60:
        for step in pd.DateOffset(months=months), pd.DateOffset(months=-months):
            usual.append(daily.reindex(days + step, fill_value=0).to_numpy())
            usual.append(
                daily.reindex(days + step + pd.offsets.MonthEnd(0), fill_value=0).to_numpy() * days.is_month_end
            )
    return days[np.array(_is_heap(many, pd.Series(np.max(usual, axis=0)), len(daily)), bool)]


def _heaped_years(lives: pd.Series) -> list[int]:
    """A year is held against the larger of the means of the two years before and the two after it."""
    if lives.empty:
        return []
    lives = lives.reindex(range(lives.index.min() - 2, lives.index.max() + 3), fill_value=0)
    pairs = lives.rolling(2).mean()
    usual = pd.concat([pairs.shift(1), pairs.shift(-2)], axis=1).max(axis=1)
    return [int(year) for year in lives.index[_is_heap(lives, usual, len(lives))]]


def _check_birthdays(lives: pd.Series, book: BookTotals, review: Review) -> None:
    days = pd.DatetimeIndex(lives.index)
    counts = lives.groupby([days.month.rename("month"), days.day.rename("day")]).sum().reset_index()
    heaps = counts[counts["lives"] >= max(BIRTHDAY_LIVES, BIRTHDAY_SHARE * lives.sum())]
    if heaps.empty:
        return
    # A day that stands for any day of the year makes its lives too old by its distance from the middle of the year.
    years_too_old = heaps["lives"] @ (213 - 30.5 * heaps["month"] - heaps["day"]) / 365 / lives.sum()
    ratio, (month, day, count) = -AGEING[0] * years_too_old, heaps.nlargest(1, "lives").iloc[0]
    annuity = book.baseline.annuity_change(1 + ratio) if book.is_large_enough else -ratio / 3
    message = (
        f"{count / lives.sum():.1%} of births fall on day {day:.0f} of month {month:.0f}, against 0.3% by chance. If "
        f"that stands for an unknown day, these ages are out by up to a year. {effects(ratio, annuity)} Give the true "
        "dates or, where only the year is known, 1 July."
    )
    records = float(heaps["lives"].sum())
    review.add("inputs.policies", Finding("heaped_births", message, records=records, effect=round(abs(ratio), 5)))
