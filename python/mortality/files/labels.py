"""Labels of ages and years as publishers and spreadsheets write them: 60, 60-64, 90+, under 20, Total."""

import re
import unicodedata
from typing import NamedTuple

TOTAL_WORDS = (
    "total totals subtotal sum all both combined overall persons summe gesamt insgesamt zusammen alle beide "
    "zwischensumme gesamtergebnis ergebnis ensemble tous toutes somme totaal"
)
FILLERS = r"\b(?:ages?|aged|alter|years?|yrs?|jahre?n?|jahrige|ans?|anos|anni|jaar|old|of|from|von|y)\b|歳|岁"
ABOVE = (
    r"(?:and|or|und|oder|et|ou|en|e|o|&) ?(?:over|older|above|up|more|higher|later|mehr|daruber|hoher|plus|ouder|mas"
    r"|piu|oltre|\+)|mas|以上"
)
BELOW = "(?:and|or|und|oder|et|ou|&) ?(?:under|younger|below|less|earlier|weniger|junger|moins)"
N = "([0-9]{1,4})"
# Each with what is added to its numbers to give the first and the last; None for an open end.
FORMS: list[tuple[str, int | None, int | None]] = [
    (N, 0, 0),
    (rf"{N} ?(?:\+|-|plus|{ABOVE}|(?:-|to) ?(?:inf|w|ω|\+))", 0, None),
    (rf"(?:>=|≥|ge|ab|over|above|uber|plus de) ?{N}", 0, None),
    (rf"[\[(]{N} ?[,;] ?\+?inf[\])\[]", 0, None),
    (rf"> ?{N}", 1, None),
    (rf"(?:<|lt|under|below|less than|before|unter|moins de) ?{N}", None, -1),
    (rf"(?:<=|≤|le|up to|bis) ?{N}", None, 0),
    (rf"{N} ?{BELOW}", None, 0),
    (rf"(?:de )?{N} ?(?:bis unter|to under|tot|- ?<|a moins de) ?{N}", 0, -1),
    (rf"\[{N} ?[,;-] ?{N}[)\[]", 0, -1),
    (rf"[(\]]{N} ?[,;-] ?{N}\]", 1, 0),
    (rf"[\[(]{N} ?[,;-] ?{N}[\])]", 0, 0),
    (rf"(?:de )?{N} ?(?:-+|to|t|t/m|bis|a|through|\.\.+|/|~| ) ?{N}", 0, 0),
]


class Span(NamedTuple):
    """Both ends count. An open one is None, so a total has none."""

    first: int | None
    last: int | None

    @property
    def is_single(self) -> bool:
        return self.first is not None and self.first == self.last

    @property
    def is_open(self) -> bool:
        return (self.first is None) != (self.last is None)


TOTAL = Span(None, None)


def is_total(label: str) -> bool:
    return not set(TOTAL_WORDS.split()).isdisjoint(re.findall("[a-z]+", _plain(label)))


def read_span(label: str) -> Span | None:
    """None for what is no age, year or group of them."""
    if len(label) > 60:
        return None
    if is_total(label):
        return TOTAL
    text = re.sub(r"(?<=[a-z])(?=[0-9])|(?<=[0-9])(?=[a-z])", " ", _plain(label))
    text = " ".join(re.sub(FILLERS, " ", re.sub(r"(oder|und|u\.) alter", "+", text)).split())
    for form, to_first, to_last in FORMS:
        if found := re.fullmatch(form, text):
            low, high = int(found.groups()[0]), int(found.groups()[-1])
            high += low // 100 * 100 if low > 1000 and high < 100 else 0
            span = Span(None if to_first is None else low + to_first, None if to_last is None else high + to_last)
            if span.first is not None and span.last is not None and span.first > span.last:
                return None
            return Span(0, 0) if span == (None, 0) else span
    return None


def _plain(label: str) -> str:
    letters = "".join(sign for sign in unicodedata.normalize("NFKD", label) if not unicodedata.combining(sign))
    return re.sub("[\u2010-\u2015\u2212]", "-", letters.casefold()).replace("_", " ").strip("' ")
