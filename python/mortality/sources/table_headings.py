"""The headings of a table in a grid of cells: where they end, and what they say of each column."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from mortality.core.errors import MortalityError
from mortality.core.sexes import BOTH_SEXES
from mortality.files.grid import Grid
from mortality.files.labels import TOTAL, Span, read_span
from mortality.sources.table_cells import plain, sexes_named

ISSUE_AGE = "issue age|age at (?:issue|entry|selection)|entry age|select age|eintrittsalter"
ATTAINED_AGE = "attained age|att age|ultimate age|erreichtes alter"
BIRTH_YEAR = "birth ?years?|years? of birth|cohorts?|generations?|(?:geburts)?jahrgang|geburtsjahr|annee de naissance"
CALENDAR_YEAR = "calendar ?years?|kalenderjahr|annee civile"
# What the lowest heading of a column says, in the form that `plain` leaves.
NAMES = {
    "age": "(?!age (?:basis|specific))(?:ages?|age ?gro?u?p|alter|altersgruppe|edad|leeftijd)(?: .*)?|"
    "x|y|x y|x (?:to )?x [n15]|"
    rf"(?:{ISSUE_AGE}|{ATTAINED_AGE})(?: x)?|vollendetes alter",
    "sex": "sex|gender|geschlecht|sexe",
    "calendar_year": f"{CALENDAR_YEAR}|year|jahr|annee",
    "birth_year": BIRTH_YEAR,
    "duration": "duration|policy year|dauer",
}
SEX_LETTERS = {"m": "M", "h": "M", "f": "F", "w": "F", "u": "U"}
Q_SYMBOL = r"(?:[0-9]+ ?)?q ?[xy]?(?:[0-9]{4})?"
OTHER = "other"
MEASURES = (
    ("nqx", "(?:n|5|10) ?q ?[xy]"),
    ("qx", Q_SYMBOL),
    ("lx", "l ?[xy]|survivors|uberlebende|survivants|number surviving"),
    ("mx", "[n15]? ?m ?x|central|hazards?|asdr|asmr|age specific (?:death|mortality) rates?"),
    ("px", "[n15]? ?p ?[xy]|survival (?:probabilit[a-z]*|rates?)|probabilit[a-z]* of surviv[a-z]*"),
    (OTHER, "[n15]? ?[deat] ?x|[n15] ?l ?x|mu ?x?|μ ?x?|force|deaths|exposures?|expectancy|table name|version"),
    ("qx", "rates?|improvement|mortality|sterbewahrscheinlichkeit"),
)
"""The words for what a column holds. The first entry that a heading matches counts."""


@dataclass(frozen=True)
class HeadedColumn:
    place: int
    headings: tuple[str, ...]
    """From the top down. A heading above the lowest row holds for the columns to its right, up to the next."""
    is_headed: bool
    """Whether any of them stands in this very column."""

    @cached_property
    def own(self) -> str:
        return plain(self.headings[-1]) if self.headings else ""

    @property
    def label(self) -> str:
        return f'"{" / ".join(" ".join(heading.split())[:40] for heading in self.headings[-4:])}"'

    @cached_property
    def measure(self) -> str | None:
        """What its own heading says that it holds. Failing that, a symbol such as lx in a heading above it counts."""
        if self.headings and re.match(r"L ?[(_]?x", self.headings[-1]):
            return "Lx"
        symbols = [plain(heading) for heading in self.headings[:-1] if re.fullmatch(r"\w?[qmp]\W?x\W?", heading, re.I)]
        for heading in (self.own, *symbols):
            for measure, words in MEASURES:
                if re.search(rf"\b(?:{words})\b", heading):
                    return measure
        return "lx" if self.says(dict(MEASURES)["lx"]) else None

    def is_named(self, pattern: str) -> bool:
        return bool(re.search(rf"\b(?:{pattern})\b", self.own))

    def is_a(self, role: str) -> bool:
        return bool(re.fullmatch(NAMES[role], self.own))

    def says(self, pattern: str) -> bool:
        return any(re.search(rf"\b(?:{pattern})\b", plain(heading)) for heading in self.headings)

    def sex(self) -> str:
        """That of the lowest heading that names any. A letter counts where it is a word, as in qx_m."""
        for depth, heading in enumerate(reversed(self.headings)):
            words = re.sub(r"^(?:[n15] )?m x\b", "", plain(heading)).split()
            letters = {SEX_LETTERS[word] for word in words if word in SEX_LETTERS and (depth == 0 or len(words) == 1)}
            if named := sexes_named(heading) or letters:
                return named.pop() if len(named) == 1 else "U"
            if len(words) <= 3 and not set(words).isdisjoint([*BOTH_SEXES, "persons"]):
                return "U"
        return ""


def age_span(text: str) -> Span | None:
    """An age or a group of ages, such as 60, 60.0, 60-64 or "100 and over"."""
    span = read_span(re.sub(r"[.,]0+\b", "", text)) if not re.match(r"-|[0-9]+ [0-9]", text) else None
    return None if span == TOTAL else span


def split_grid(grid: Grid, age_heading: str | list[str] | None) -> tuple[list[HeadedColumn], int]:
    """The columns that have a heading, and the first row of values: the first with an age below an age's heading."""
    wanted = plain(age_heading if isinstance(age_heading, str) else age_heading[-1]) if age_heading else None
    pattern = re.compile(NAMES["age"] if wanted is None else rf"(?:.* )?{re.escape(wanted)}(?: .*)?")
    places: set[int] = set()
    for number, row in enumerate(grid):
        if any(age_span(row[place]) or re.fullmatch(r"[<0-9].{0,5}", row[place]) for place in places):
            return _columns(grid[:number]), number
        places |= {place for place, cell in enumerate(row) if cell and pattern.fullmatch(plain(cell))}
    raise MortalityError(
        f'found no column of ages under a heading such as "{wanted or "age"}". Add that heading, or give '
        "its name as `columns.age`."
    )


def _columns(top: Grid) -> list[HeadedColumn]:
    rows = [row for row in top if any(row)]
    stacks: list[list[str]] = [[] for _ in rows[0]]
    for row in rows:
        spanning = ""
        for stack, cell in zip(stacks, row, strict=True):
            spanning = cell if cell or row is rows[-1] else spanning
            stack += [spanning] if spanning else []
    return [HeadedColumn(place, tuple(stack), any(row[place] for row in rows)) for place, stack in enumerate(stacks)]


def find_columns(columns: list[HeadedColumn], heading: str | list[str]) -> list[HeadedColumn]:
    """Those with each of these headings in full; failing that, those whose headings hold these words."""
    wanted = [plain(part) for part in ([heading] if isinstance(heading, str) else heading)]
    for part in wanted:
        own = [column for column in columns if column.own == part]
        whole = [column for column in columns if part in map(plain, column.headings)]
        columns = own or whole or [column for column in columns if column.says(re.escape(part))]
    return columns


def listing(columns: list[HeadedColumn]) -> str:
    labels = [column.label for column in columns if column.headings]
    shown = [label for count, label in enumerate(labels, 1) if len("".join(labels[:count])) < 400]
    return ", ".join(shown) + (f" and {len(labels) - len(shown)} more" if len(shown) < len(labels) else "")


def suggestion(columns: list[HeadedColumn], roles: dict[str, HeadedColumn]) -> str | None:
    """The key `columns` that picks these from `columns`, by their fewest headings. None if no headings can."""
    picks = {}
    for role, column in roles.items():
        headings = [" ".join(heading.split()) for heading in column.headings[::-1] if len(heading) <= 200]
        lists = (list(some) for count in (1, 2, 3) for some in combinations(headings, count))
        if not (pick := next((some for some in lists if find_columns(columns, some) == [column]), None)):
            return None
        picks[role] = json.dumps(pick if len(pick) > 1 else pick[0], ensure_ascii=False)
    return f"`columns: {{{', '.join(f'{role}: {pick}' for role, pick in picks.items())}}}`"
