"""Find the columns that a study wants among a file's headers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from mortality.core.errors import MortalityError, suggest
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.study.input_base import Input, Kind, Segmented
from mortality.study.policies import Ages, Policies


@dataclass(frozen=True)
class Wanted:
    key: str
    header: str
    kind: Kind
    required: bool
    setting: str
    """The key under the input that names the header."""
    tentative: bool = False


def fold(header: str) -> str:
    """Birth Date, BIRTH_DATE and BirthDate are one name."""
    return re.sub(r"[\s_\-\u200b]", "", unicodedata.normalize("NFKC", header).casefold())


def lives(spec: Input) -> Sequence[Ages | None]:
    """The records that each row gives."""
    if isinstance(spec, Policies) and spec.ages:
        return spec.ages
    return [None]


def wanted_columns(spec: Input, ages: Ages | None = None) -> list[Wanted]:
    """The layout's columns, those of one life's ages, and the segments, whose keys start with a slash."""
    segments = spec.segments if isinstance(spec, Segmented) else []
    known = [*(column.name for column in spec.layout), *segments]
    for key in spec.columns:
        if key not in known:
            raise MortalityError(f'columns: unknown key "{key}". {suggest(key, known)}')
    wanted = [
        Wanted(key, header, kind, True, f"ages.{key}") for key, (header, kind) in (ages.read if ages else {}).items()
    ]
    for column in spec.layout:
        key = "status" if column.kind == "exit" else column.name
        header = spec.columns.get(key, key)
        if header is not None and not (ages and column.name in ages.replaces):
            required = column.name in spec.columns or (column.required and not (ages and column.name == "policy_id"))
            tentative = column.tentative and key not in spec.columns
            wanted.append(Wanted(column.name, header, column.kind, required, f"columns.{key}", tentative))
    return wanted + [
        Wanted(f"/{name}", spec.columns.get(name) or name, "text", True, f"columns.{name}") for name in segments
    ]


def match_columns(wanted: Sequence[Wanted], headers: Sequence[str], label: str, name: str) -> dict[Wanted, int]:
    """The position of each wanted column that is there."""
    folded, found = [fold(header) for header in headers], {}
    for column in wanted:
        places = [place for place, header in enumerate(folded) if header == fold(column.header)]
        places = [place for place in places if headers[place] == column.header] or places
        if len(places) > 1 and not column.tentative:
            raise MortalityError(f'{label} has {len(places)} columns named "{column.header}". Rename all but one.')
        if len(places) == 1:
            found[column] = places[0]
    has_person = any(column.key == "person_id" for column in found)
    for column in wanted:
        excused = has_person and column.key == column.header == "policy_id"
        if column.required and column not in found and not excused:
            # Without a header row, the row at hand is a person's record.
            is_header = found or not any(re.match(r"\W*[0-9]", header) for header in headers)
            hint = suggest(column.header, filter(None, headers)) if is_header else "It seems to have no header row."
            optional = column.setting == f"columns.{column.key}"
            raise MortalityError(
                f'{label} has no column "{column.header}". {hint} Set inputs.{name}.{column.setting} to its name'
                f"{', or to null if there is none' if optional else ''}."
            )
    return found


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
