"""Dates in any spelling. A column's distinct values are few, so they are read here and joined back in SQL."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from mortality.core.errors import MortalityError

EXCEL = "excel"
ROUGH = SAS, DECIMAL, MONTH, YEAR = "sas", "decimal_year", "ym", "y"
"""The spellings that rough_dates.py reads."""
EXCEL_EPOCH = date(1899, 12, 30)
EXCEL_DAYS = range(61, 73416)
"""March 1900 to 2100. Before that, Excel's calendar has a day too many."""
YEARS = range(1700, 10000)
USUAL_YEARS = range(1800, 2301)

WITH_TIME = (
    r"^(?:(.{6,}?)(?:,?[ T:_]+[0-9]{1,2}:[0-9]{2}.*|[- ][0-9]{2}\.[0-9]{2}\.[0-9]{2}[.0-9]*)"
    r"|([0-9]{8})T?[0-9]{6}Z?|([0-9]{4,8})[.,][0-9]+)$"
)
"""A date with a time of day; its groups together are the date. It serves Python and DuckDB."""

MONTH_NAMES = (
    "january januar janner janvier",
    "february februar fevrier",
    "march marz maerz mrz mars",
    "april avril",
    "may mai",
    "june juni juin",
    "july juli juillet",
    "august aout",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember decembre",
)
MONTHS = {
    name[:length]: str(month)
    for month, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}

Orders = Mapping[str, set[str]]
"""For each spelling, such as 99/99/9999, the orders of day, month and year that fit all its values."""


def date_order(date_format: str) -> str:
    """DD/MM/YYYY, %d/%m/%Y and TT.MM.JJJJ all give `dmy`: only the order needs saying."""
    if (named := date_format.strip().lower()) in (EXCEL, SAS, DECIMAL):
        return named
    letters = date_format.lower().translate(str.maketrans("tjb", "dym"))
    order = "".join(dict.fromkeys(re.findall("[dmy]", letters)))
    if order not in ("dmy", "mdy", "ymd", MONTH, "my", YEAR) or re.search("[aceo]", letters):
        raise ValueError(
            f'unknown date format "{date_format}". '
            "Write DD/MM/YYYY, MM/DD/YYYY, YYYY-MM-DD, YYYY-MM, YYYY, decimal_year, excel or sas."
        )
    return MONTH if order == "my" else order


@dataclass(frozen=True)
class DateSettings:
    format_key: str
    century_key: str
    """The keys of the study that settle an ambiguous order, and a year of two digits."""
    order: str | None = None
    first_year: int | None = None
    epoch: date | None = EXCEL_EPOCH
    """The day from which bare numbers count, or None if the study must say so."""


class DateColumn:
    """The distinct values of a column, each with its count."""

    def __init__(self, counts: Mapping[str, int], settings: DateSettings) -> None:
        self.settings, self.epoch = settings, settings.epoch or EXCEL_EPOCH
        self.for_ever = str((date.max - self.epoch).days)
        self.texts = {text: plain_date(text) for text in counts}
        plain_counts: Counter[str] = Counter()
        for text, count in counts.items():
            plain_counts[self.texts[text]] += count
        self.readings: dict[str, dict[str, dict[str, date]]] = defaultdict(dict)
        """By spelling and value, the date that each order gives."""
        bare = self._bare_numbers(plain_counts)
        self.has_serials = bare == EXCEL
        for text in plain_counts:
            spelling, dates = self._read(text, bare)
            if dates:
                self.readings[spelling][text] = dates
        self.orders: Orders = {spelling: self._common_orders(values) for spelling, values in self.readings.items()}

    def dates(self, elsewhere: Iterable[Orders] = ()) -> dict[str, date]:
        """Each value that is a date. The file's other columns count where this one leaves the order open."""
        others, found = list(elsewhere), {}
        for spelling, values in self.readings.items():
            own = self.orders[spelling]
            orders = own.intersection(*(other[spelling] for other in others if spelling in other)) or own
            if "." in spelling and "dmy" in orders:  # no country writes the month first with points
                orders = {"dmy"}
            for text, dates in values.items():
                found[text] = dates[min(orders)]
                if any(dates[order] != found[text] for order in orders):
                    raise MortalityError(
                        f"every date reads as both {' and '.join(_shown(order) for order in sorted(orders)[:2])} "
                        f"(first: {text}). Set {self.settings.format_key}, for example to DD/MM/YYYY."
                    )
        return {text: found[plain] for text, plain in self.texts.items() if plain in found}

    def _common_orders(self, values: dict[str, dict[str, date]]) -> set[str]:
        orders = set.intersection(*map(set, values.values()))
        if not orders:
            examples = {"".join(dates): text for text, dates in values.items() if len(dates) == 1}
            shown = " and ".join(f"{text} as {_shown(order)}" for order, text in list(examples.items())[:2])
            raise MortalityError(
                f"the dates are not all in one order{f' ({shown})' if shown else ''}. "
                f"Correct them, or set {self.settings.format_key} to reject those in another order."
            )
        return orders

    def _bare_numbers(self, counts: Counter[str]) -> str | None:
        """What numbers without separators are, other than YYYYMMDD. A stray one among other dates is no date."""
        if self.settings.order == EXCEL:
            return EXCEL
        numbers = [text for text in counts if re.fullmatch("-?[0-9]{1,8}", text) and int(text)]
        numbers = [text for text in numbers if not _year_first(text)]
        total = sum(counts[text] for text in numbers)
        dated = sum(count for text, count in counts.items() if re.search("[1-9]", text))
        if not total or total < dated / 3:
            return None
        ordinary = [text for text in numbers if text != self.for_ever]
        if 2 * sum(counts[text] for text in ordinary if len(text) > (5 if self._fixed else 6)) > total:
            return "digits"
        doubtful = [text for text in ordinary if len(text) == 6 or int(text) < 0 or int(text) in USUAL_YEARS]
        doubtful = doubtful if self.settings.epoch else ordinary
        if 10 * sum(counts[text] for text in doubtful) > total:
            raise MortalityError(
                f"a number such as {doubtful[0]} is not clearly a date. Give whole dates, or set "
                f"{self.settings.format_key} to excel, sas, YYYYMM, YYMMDD or DDMMYY."
            )
        return EXCEL

    def _read(self, text: str, bare: str | None) -> tuple[str, dict[str, date]]:
        if re.fullmatch("[0-9]{1,8}", text):
            return self._read_number(text, bare)
        parts = re.findall("[0-9]+|[a-z]+", re.sub(r"(?<=[0-9])(st|nd|rd|th|er)\b", "", text))
        if len(parts) != 3 or len(text) > 40 or re.search("[^-0-9a-z./, ]|^-", text):
            return "", {}
        named = [place for place, part in enumerate(parts) if part in MONTHS]
        parts = [MONTHS.get(part, part) for part in parts]
        if not all(part.isdigit() and len(part) in (1, 2, 4) for part in parts) or named not in ([], [0], [1]):
            return "", {}
        if len(parts[0]) == 4:
            return "year first", self._dates(parts, ["ymd"], text)
        if named:
            order = "mdy" if named == [0] else "ymd" if self._fixed == ["ymd"] and len(parts[2]) < 4 else "dmy"
            return f"named {order}", self._dates(parts, [order], text)
        spelling = re.sub("[0-9 ]", "", text) + ("long" if len(parts[2]) == 4 else "short")
        return spelling, self._dates(parts, self._fixed or ["dmy", "mdy", "ymd"], text)

    def _read_number(self, text: str, bare: str | None) -> tuple[str, dict[str, date]]:
        if day := _year_first(text):
            return "year first", {"ymd": day}
        if text == self.for_ever or (bare == EXCEL and int(text) in EXCEL_DAYS):
            return "year first", {"ymd": self.epoch + timedelta(int(text))}
        if bare != "digits" or len(text) < (5 if self._fixed else 7):
            return "", {}
        full = text.zfill(len(text) + len(text) % 2)  # a spreadsheet drops the leading zero
        dates = self._dates([full[:2], full[2:4], full[4:]], self._fixed or ["dmy", "mdy"], text)
        usual = {order: day for order, day in dates.items() if day.year in USUAL_YEARS or day.year == YEARS[-1]}
        return f"digits {len(full)}", usual

    @property
    def _fixed(self) -> list[str]:
        return [self.settings.order] if self.settings.order and self.settings.order != EXCEL else []

    def _dates(self, parts: list[str], orders: list[str], text: str) -> dict[str, date]:
        dates, first_year = {}, self.settings.first_year
        for order in orders:
            year, month, day = (parts[order.index(letter)] for letter in "ymd")
            if len(year) == 2:
                start = first_year or 2000
                year = str(start + (int(year) - start) % 100)
            if len(day) <= 2 and (found := _date(year, month, day)):
                dates[order] = found
        if dates and first_year is None and max(map(len, parts)) < 4:
            raise MortalityError(
                f"the year in {text} has two digits. Set {self.settings.century_key} to the earliest year that the "
                "column can hold, such as 1920."
            )
        return dates


def plain_date(text: str) -> str:
    letters = unicodedata.normalize("NFKD", re.sub(WITH_TIME, r"\1\2\3", text[:100].strip()))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).lower()


def _year_first(digits: str) -> date | None:
    return _date(digits[:4], digits[4:6], digits[6:]) if len(digits) == 8 else None


def _date(year: str, month: str, day: str) -> date | None:
    try:
        return date(int(year), int(month), int(day)) if int(year) in YEARS else None
    except ValueError:
        return None


def _shown(order: str) -> str:
    return {"dmy": "day/month", "mdy": "month/day", "ymd": "year/month/day"}[order]
