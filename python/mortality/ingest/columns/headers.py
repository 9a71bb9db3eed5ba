"""Find the columns that a study wants among a file's headers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from mortality.core.errors import MortalityError, suggest
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.ingest.checks.statuses import LEAVES, code_words
from mortality.ingest.columns.recognise import recognise
from mortality.study.input_base import InForce, Input, Kind, Segmented
from mortality.study.inputs import LAYOUTS
from mortality.study.policies import Ages, Policies

STANDS_FOR = {
    "person_id": ("policy_id",),
    "issue_age": ("birth_date",),
    "death_date": ("exit_date", "status"),
    "census_date": ("entry_date", "exit_date", "status"),
}
"""A file that has one of these columns can do without the required columns that are listed for it."""
NEEDS = {
    "term": "payment_start_date",
    "guarantee": "payment_start_date",
    "reversion": "second_birth_date",
    "second_birth_date": "reversion",
    "second_sex": "second_birth_date",
}


@dataclass(frozen=True)
class WantedColumn:
    """A column that the study reads if the file has it. `key` is our name for it, and `header` the user's."""

    key: str
    header: str
    kind: Kind
    required: bool
    setting: str
    """The key under the input that names the header."""
    tentative: bool = False
    has_aliases: bool = False
    aside: frozenset[str] = field(default=frozenset(), repr=False)
    """The folded headers that must not be taken for it."""
    is_alias: bool = False


def fold(header: str) -> str:
    """Birth Date, BIRTH_DATE and BirthDate are one name."""
    return re.sub(r"[\s_\-\u200b]", "", unicodedata.normalize("NFKC", header).casefold())


def lives(spec: Input) -> Sequence[Ages | None]:
    """One entry for each life that a row holds: its columns of ages, or None for a life that is given by dates."""
    if isinstance(spec, Policies) and spec.ages:
        return spec.ages
    return [None]


def set_aside(spec: Input) -> set[str]:
    """The folded headers that the study lists, or whose own key it maps to null."""
    return {fold(header) for header in (*spec.set_aside, *(key for key, own in spec.columns.items() if own is None))}


def wanted_columns(spec: Input, ages: Ages | None = None) -> list[WantedColumn]:
    """The layout's columns, those of one life's ages, and the segments, whose keys start with a slash."""
    segments = spec.segments if isinstance(spec, Segmented) else []
    known = [*(column.name for column in spec.layout), *segments]
    for key in spec.columns:
        if key not in known:
            is_foreign = any(key == column.name for layout in LAYOUTS.values() for column in layout)
            mend = f"It is another input's. This one takes: {', '.join(known)}." if is_foreign else suggest(key, known)
            raise MortalityError(f'columns: unknown key "{key}". {mend}')
    wanted = [
        WantedColumn(key, header, kind, True, f"ages.{key}")
        for key, (header, kind) in (ages.read if ages else {}).items()
    ]
    aside = frozenset(set_aside(spec))
    for column in spec.layout:
        key = "status" if column.kind == "exit" else column.name
        header, is_named = spec.columns.get(key, key), key in spec.columns
        if header is None or (ages and key in ages.replaces) or not (is_named or _is_sought(spec, key)):
            continue
        required = is_named or (column.required and not (ages and key == "policy_id"))
        if isinstance(spec, Policies) and spec.census_dates and key in STANDS_FOR["census_date"]:
            required = is_named
        has_aliases = not is_named and (isinstance(spec, InForce) or column.tentative or key == "death_date")
        tentative = column.tentative and not is_named
        wanted.append(
            WantedColumn(column.name, header, column.kind, required, f"columns.{key}", tentative, has_aliases, aside)
        )
    return wanted + [
        WantedColumn(f"/{name}", spec.columns.get(name) or name, "text", True, f"columns.{name}") for name in segments
    ]


def _is_sought(spec: Input, key: str) -> bool:
    """Whether a column that the study does not name is looked for."""
    if key == "certificate_number":  # it may as well number the renewals of one life
        return False
    if not isinstance(spec, Policies):
        return not (key == "birth_date" and spec.columns.get("issue_age"))
    if key == "death_date":  # a study of lapses, which lists them under death_values, must not count the dead
        return not all(re.search(LEAVES, code_words(value)) for value in spec.death_codes)
    return not ((key == "birth_date" and spec.columns.get("issue_age")) or (key == "census_date" and spec.census_dates))


def match_columns(
    wanted: Sequence[WantedColumn], headers: Sequence[str], label: str, name: str
) -> dict[WantedColumn, int]:
    """The position of each wanted column that is there. One that is found by an alias has that as its header."""
    folded, found = [fold(header) for header in headers], {}
    for column in wanted:
        places = [place for place, header in enumerate(folded) if header == fold(column.header)]
        places = [place for place in places if headers[place] == column.header] or places
        if not column.required and fold(column.header) in column.aside:
            continue
        if len(places) > 1 and not column.tentative and column.key != "issue_age":
            raise MortalityError(f'{label} has {len(places)} columns named "{column.header}". Rename all but one.')
        if len(places) == 1:
            found[replace(column, header=headers[places[0]])] = places[0]
    found |= _by_alias(wanted, headers, found)
    places_of = {column.key: place for column, place in found.items()}
    found = {column: place for column, place in found.items() if not _is_superseded(column, places_of)}
    excused = {key for column in found for key in STANDS_FOR.get(column.key, ())}
    for column in wanted:
        if (
            column.required
            and column.key not in places_of
            and (column.header != column.key or column.key not in excused)
        ):
            # Without a header row, the row at hand is a person's record.
            is_header = found or not any(re.match(r"\W*[0-9]", header) for header in headers)
            hint = suggest(column.header, filter(None, headers)) if is_header else "It seems to have no header row."
            optional = column.setting == f"columns.{column.key}"
            instead = " For an age at issue, set columns.issue_age." * (
                name in ("policies", "assurances") and column.key == "birth_date"
            )
            raise MortalityError(
                f'{label} has no column "{column.header}". {hint} Set inputs.{name}.{column.setting} to its name'
                f"{', or to null if there is none' if optional else ''}.{instead}"
            )
    return found


def _by_alias(
    wanted: Sequence[WantedColumn], headers: Sequence[str], found: Mapping[WantedColumn, int]
) -> dict[WantedColumn, int]:
    """Find columns under their other usual names. One that is listed in `NEEDS` is taken only with its partner."""
    keys, aliased = {column.key for column in found}, {}
    # A date of death may also stand as the exit and the status; any other column is read once.
    shared = ("exit_date", "status")
    for column in (column for column in wanted if column.has_aliases and column.key not in keys):
        taken = {
            place
            for other, place in found.items()
            if other.key[0] != "/" and not (column.key == "death_date" and other.key in shared)
        }
        free = [one for place, one in enumerate(headers) if place not in taken and fold(one) not in column.aside]
        key = column.setting.removeprefix("columns.")
        if (header := recognise([key], free).get(key)) and headers.count(header) == 1:
            one = replace(column, header=header, tentative=not column.required, is_alias=column.kind != "exit")
            aliased[one] = headers.index(header)
    for _ in range(2):  # a second life's sex needs its birth date, which needs the reversion
        there = keys | {column.key for column in aliased}
        lacking = {column.key for column in wanted} - there
        aliased = {column: place for column, place in aliased.items() if NEEDS.get(column.key) not in lacking}
    return aliased


def _is_superseded(column: WantedColumn, places: Mapping[str, int]) -> bool:
    if column.key == "issue_age":
        return "birth_date" in places
    return column.kind in ("death", "exit") and places.get("death_date") == places[column.key]


def find_header(rows: Sequence[list[str]], names: Collection[str]) -> tuple[int, int]:
    """The first row that holds most of the `names`, and how many. With none, the first row of the usual width."""
    folded = {fold(name) for name in names}
    top = rows[: MAX_TITLE_ROWS + 1]
    scores = [len(folded.intersection(map(fold, row))) for row in top]
    if any(scores):
        return scores.index(max(scores)), max(scores)
    widths = [sum(map(bool, row)) for row in top]
    usual = Counter(filter(None, widths)).most_common(1)
    return (next(place for place, width in enumerate(widths) if width >= usual[0][0]) if usual else 0), 0
