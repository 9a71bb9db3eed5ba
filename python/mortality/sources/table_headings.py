"""The headings of a table in a grid of cells: where they end, and what they say of each column."""

import re
from dataclasses import dataclass

from mortality.core.errors import MortalityError
from mortality.files.grid import Grid
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.sources.table_cells import plain, sexes_named

AGE_CELL = re.compile(r"([0-9]{1,4})(?:[.,]0+)?\s*(?:\+|jahre?|years?|ans?)?", re.IGNORECASE)
ISSUE_AGE = "issue age|age at (?:issue|entry|selection)|entry age|select age|eintrittsalter"
ATTAINED_AGE = "attained age|att age|ultimate age|erreichtes alter"
BIRTH_YEAR = "birth ?years?|years? of birth|cohorts?|generations?|(?:geburts)?jahrgang|geburtsjahr|annee de naissance"
CALENDAR_YEAR = "calendar ?years?|kalenderjahr|annee civile"
# What the lowest heading of a column says, in the form that `plain` leaves.
NAMES = {
    "age": rf"(?!age basis)(?:ages?|alter|edad|leeftijd)(?: .*)?|x|y|x y|"
    rf"(?:{ISSUE_AGE}|{ATTAINED_AGE})(?: x)?|vollendetes alter",
    "sex": "sex|gender|geschlecht|sexe",
    "calendar_year": f"{CALENDAR_YEAR}|year|jahr|annee",
    "birth_year": BIRTH_YEAR,
    "duration": "duration|policy year|dauer",
}
SEX_LETTERS = {"m": "M", "h": "M", "f": "F", "w": "F", "u": "U"}


@dataclass(frozen=True)
class HeadedColumn:
    place: int
    headings: tuple[str, ...]
    """From the top down. A heading above the lowest row holds for the columns to its right, up to the next."""
    is_headed: bool
    """Whether any of them stands in this very column."""

    @property
    def own(self) -> str:
        return plain(self.headings[-1]) if self.headings else ""

    @property
    def label(self) -> str:
        return f'"{" / ".join(self.headings[-3:]):.150}"'

    def is_a(self, role: str) -> bool:
        return bool(re.fullmatch(NAMES[role], self.own))

    def says(self, pattern: str) -> bool:
        return any(re.search(rf"\b(?:{pattern})\b", plain(heading)) for heading in self.headings)

    def sex(self) -> str:
        """That of the lowest heading that names any. A letter counts where it is a word, as in qx_m."""
        for depth, heading in enumerate(reversed(self.headings)):
            words = plain(heading).split()
            letters = {SEX_LETTERS[word] for word in words if word in SEX_LETTERS and (depth == 0 or len(words) == 1)}
            if named := sexes_named(heading) or (letters if words[:2] != ["m", "x"] else set()):
                return named.pop() if len(named) == 1 else ""
        return ""


def split_grid(grid: Grid, age_heading: str | list[str] | None) -> tuple[list[HeadedColumn], int]:
    """The columns that have a heading, and the first row of values: the first with an age below an age's heading."""
    wanted = plain(age_heading if isinstance(age_heading, str) else age_heading[-1]) if age_heading else None
    pattern = re.compile(NAMES["age"] if wanted is None else rf"(?:.* )?{re.escape(wanted)}(?: .*)?")
    places: set[int] = set()
    for number, row in enumerate(grid[:MAX_TITLE_ROWS]):
        if any(AGE_CELL.fullmatch(row[place]) or re.fullmatch(r"[<0-9].{0,5}", row[place]) for place in places):
            return _columns(grid[:number]), number
        places |= {place for place, cell in enumerate(row) if cell and pattern.fullmatch(plain(cell))}
    raise MortalityError(
        f'found no column of single ages under a heading such as "{wanted or "age"}". Add that heading, or give '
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
    return ", ".join(column.label for column in columns[:24] if column.headings)
