"""Curves of interest or inflation, from files as their publishers lay them out.

The terms run down a column or across a row. Each line of rates beside them is one curve, and is known by the text or
the date at its head.
"""

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError, located, suggest
from mortality.core.settings import Encoding, Settings
from mortality.engine.interest import LONGEST_TERM
from mortality.files.grid import Grid, read_grid
from mortality.files.numbers import DecimalMark, parse_number, parse_numbers
from mortality.files.patterns import find_files

TERM = r"([0-9]+(?:[.,][0-9]+)?) ?(y|yrs?|years?|j|jahre?|ans?|m|mos?|mths?|months?|monate?|mois)?"
TERM_WORDS = r"term|matur|tenor|year|month|laufzeit|jahr|monat|[eé]ch[eé]ance|ann[eé]e|mois|^t$"
MONTH_WORDS = r"month|monat|mois"
DATE_FORMATS = "%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%d %b %Y", "%d %b %y", "%d-%b-%Y", "%d-%b-%y", "%d/%m/%Y", "%m/%d/%Y"
DAYS_STALE = 7
"""The last curve of a year is that of its last trading day, which may lie a few days before the valuation."""
SURELY_FRACTIONS, SURELY_PER_CENT = 0.15, 0.5
"""If no rate is above the first, they are fractions. If one is above the second, they are per cent."""


class CurveFile(Settings):
    """A curve in a CSV file or a workbook. Each key but `file` is needed only where the file does not show it."""

    file: str
    """A path relative to the study file."""
    sheet: str | None = None
    """The sheet of a workbook that has several."""
    column: str | None = None
    """The heading of the column or row that holds the rates. Of dated curves, that of the valuation date is taken."""
    unit: Literal["percent", "fraction"] | None = None
    """How the rates are written."""
    rates: Literal["spot", "forward"] | None = None
    """A `forward` rate holds from the term before it up to its own. Unless the file says forward, they are `spot`."""
    compounding: Literal["yearly", "continuous"] | None = None
    """Unless the file says continuous, or is laid out as the Bank of England's are, it is `yearly`."""
    decimal: DecimalMark | None = None
    """The decimal mark."""
    encoding: Encoding | None = None
    """The name of the encoding, such as `cp850`."""

    def read(self, folder: Path, date: datetime.date) -> dict[float, float]:
        """Yearly compounded spot rates by term in years."""
        path, *others = find_files(folder, self.file)
        if others:
            raise MortalityError(f'"{self.file}" matches several files. Name one.')
        with located(path.name):
            return _read(self, path, path.stat().st_mtime_ns, date)


@dataclass(frozen=True)
class _Line:
    """The cells of one curve, and the texts that stand before them."""

    headings: list[str]
    cells: list[str]

    @property
    def dates(self) -> set[datetime.date]:
        """Every day that a heading can mean."""
        found = set()
        for heading in self.headings:
            for form in DATE_FORMATS:
                with suppress(ValueError):
                    found.add(datetime.datetime.strptime(re.sub(r"[ T]00:00.*", "", heading), form).date())
        return {day for day in found if 1900 < day.year < 2300}


@lru_cache(maxsize=16)
def _read(settings: CurveFile, path: Path, modified: int, date: datetime.date) -> dict[float, float]:
    """Several stages of a build read the same file, so the result is kept while the file is not `modified`."""
    grid = read_grid(path, settings.sheet, settings.encoding)
    axes = [axis for rows in (grid, [*map(list, zip(*grid, strict=True))]) for axis in _axes(rows)]
    if not axes:
        raise MortalityError(
            "it has no rising terms with rates beside them. Give a column of terms in years, and one of rates."
        )
    _, terms, label, lines = max(axes, key=lambda axis: axis[0])
    line = _choose(lines, settings.column, date)
    values = parse_numbers(line.cells, settings.decimal)
    for term, cell in zip(terms, line.cells, strict=True):
        if re.search(r"\d", cell) and np.isnan(values[terms == term]).all():
            raise MortalityError(f'the rate "{cell}" at the term {term:g} is no number. Correct it.')
    given = ~np.isnan(values) & (terms > 0) & (terms <= LONGEST_TERM)
    terms, values = terms[given], values[given]

    # What the curve's own heading says comes before what the file says elsewhere.
    rivals = {heading for other in lines if other is not line for heading in other.headings}
    titles = [cell for row in grid for cell in row if re.search("[a-zA-Z%]", cell) and cell not in rivals]
    texts = [" ".join(one).lower() for one in (line.headings, [*titles, settings.sheet or ""], [path.stem])]
    if not any("%" in cell for cell in line.cells):
        values = values / (100 if (settings.unit or _unit(values, texts)) == "percent" else 1)
    is_bank_of_england = label.lower() in ("years:", "months:") and "uk" in texts[1].split()
    is_continuous = is_bank_of_england or any(re.search("continuous|instantaneous|stetig", text) for text in texts)
    compounding = settings.compounding or ("continuous" if is_continuous else "yearly")
    if np.abs(values).max() >= 0.5:
        raise MortalityError(f"a rate is {np.abs(values).max():.0%} a year. Set `unit`, or choose another `column`.")
    forces = values if compounding == "continuous" else np.log1p(values)
    if (settings.rates or _kind(texts)) == "forward":
        if is_bank_of_england or any("instantaneous" in text for text in texts):
            forces = (forces + np.r_[forces[0], forces[:-1]]) / 2
        forces = np.cumsum(forces * np.diff(terms, prepend=0)) / terms
    return dict(zip(terms.tolist(), np.expm1(forces).tolist(), strict=True))


def _term(cell: str) -> tuple[float, str | None]:
    """A cell's number and its unit, if it gives one; NaN if it is no term."""
    found = re.fullmatch(TERM, cell.lower())
    return (float(found[1].replace(",", ".")), found[2]) if found else (np.nan, None)


def _is_rate(cell: str) -> bool:
    return not (np.isnan(parse_number(cell, ".")) and np.isnan(parse_number(cell, ",")))


def _axes(rows: Grid) -> Iterator[tuple[tuple[bool, bool, int], Floats, str, list[_Line]]]:
    """Each row that may hold the terms, with how likely that is, its label, and the curves under it."""
    for number, row in enumerate(rows[:30]):
        places = [place for place, cell in enumerate(row) if not np.isnan(_term(cell)[0])]
        if not places:
            continue
        label = next((cell for cell in reversed(row[: places[0]]) if cell), "")
        sizes, units = zip(*(_term(row[place]) for place in places), strict=True)
        in_months = [unit[0] == "m" if unit else bool(re.search(MONTH_WORDS, label.lower())) for unit in units]
        terms = np.array(sizes) / np.where(in_months, 12, 1)
        is_named = any(units) or bool(re.search(TERM_WORDS, label.lower()))
        is_round = bool(np.allclose(12 * terms, np.rint(12 * terms), atol=0.05))
        lines = [
            _Line([cell for cell in other[: places[0]] if cell], [other[place] for place in places])
            for other in rows[number + 1 :]
            if any(_is_rate(other[place]) for place in places)
        ]
        if lines and is_round and (is_named or len(terms) > 2):
            if (np.diff(terms) > 0).all() and terms[0] <= LONGEST_TERM:
                # A row of months may stand above the same terms in years.
                yield (is_named, not any(in_months), len(terms)), terms, label, lines
            elif is_named and len(terms) > 2 and not label.lower().startswith("date"):
                raise MortalityError(
                    f'the terms under "{label}" must rise, and be years from the curve\'s date up to {LONGEST_TERM}. '
                    "Sort them, and give each once."
                )


def _choose(lines: list[_Line], column: str | None, date: datetime.date) -> _Line:
    names = [line.headings[0] for line in lines if line.headings]
    if column is not None:
        chosen = [line for line in lines if column.strip().lower() in map(str.lower, line.headings)]
        if len(chosen) != 1:
            found = f"{len(chosen)} curves are" if chosen else "no curve is"
            raise MortalityError(f'{found} headed "{column}". {suggest(column, names)}')
        return chosen[0]
    if len(lines) == 1:
        return lines[0]
    dated = [(line.dates, line) for line in lines]
    if not all(dates for dates, _ in dated):
        raise MortalityError(f"it holds {len(lines)} curves. Set `column` to one of: {', '.join(names[:60])}.")
    recent = [(day, line) for dates, line in dated for day in dates if 0 <= (date - day).days <= DAYS_STALE]
    latest = [line for day, line in recent if day == max(day for day, _ in recent)]
    if len(latest) != 1:
        raise MortalityError(
            f"{'several of its curves are' if latest else 'none of its curves is'} dated {date} or in the week before; "
            f"they run from {names[0]} to {names[-1]}. Set `column` to the heading of the one to take."
        )
    return latest[0]


def _unit(values: Floats, texts: list[str]) -> str:
    largest = np.abs(values).max()
    says_per_cent = any(re.search(r"%|per ?cent|\bpct\b|prozent", text) for text in texts[:2])
    if largest >= SURELY_PER_CENT or (says_per_cent and largest >= SURELY_FRACTIONS):
        return "percent"
    if largest < SURELY_FRACTIONS and not says_per_cent:
        return "fraction"
    raise MortalityError(
        f"its largest rate, {largest:g}, may mean {largest:g}% or {largest:.4g} as a fraction, which is {largest:.2%}. "
        "Set `unit` to percent or fraction."
    )


def _kind(texts: list[str]) -> str:
    for text in (re.sub(r"[\W_]", " ", text) for text in texts):
        kinds = {"spot": r"spot|zero|kassa", "forward": r"forward|\bfwd|termin(zins|satz)", "par": r"\bpar\b|\bswap"}
        found = [kind for kind, words in kinds.items() if re.search(words, text)]
        if "par" in found and len(found) == 1:
            raise MortalityError(
                "it seems to hold par yields or swap rates, which are no rates of discount. Give spot or forward "
                "rates, or set `rates` if that is what these are."
            )
        if {"spot", "forward"} <= set(found):
            raise MortalityError("it speaks of both spot and forward rates. Set `rates` to spot or forward.")
        if found:
            return found[0]
    if re.search(r"\b1 mo\b.*\b30 yr\b", texts[1]):
        raise MortalityError(
            "it is laid out as the US Treasury's par yields are, which are no rates of discount. Give spot or forward "
            "rates, or set `rates` if that is what these are."
        )
    return "spot"
