"""The catalogue of standard tables.

Reading the whole collection takes many seconds, and pymort's release is pinned, so the result ships as a file.
`python -m mortality.sources.soa_catalogue` writes it again.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mortality.core.errors import MortalityError
from mortality.sources.dav import BUILT_IN
from mortality.sources.soa import EXACT_AGES, SEXES, collection_folder, corrected, soa_path
from mortality.sources.table_cells import NO_YEAR, RateCells, death_rates, improvement_rates, plain
from mortality.sources.table_ends import with_ends
from mortality.sources.xtbml import Document, read_xtbml
from mortality.sources.xtbml_layout import SCALES, SeveralTablesError, interpret, stated_basis, stated_sex
from mortality.tables.table import ULTIMATE

FILE = Path(__file__).with_name("soa_catalogue.parquet")
SCHEMA = pa.schema(
    [
        ("soa_id", pa.int32()),
        ("part", pa.int32()),
        *((name, pa.string()) for name in ("name", "description", "country", "content_type", "sex", "age_basis")),
        ("layout", pa.string()),
        ("first_age", pa.int32()),
        ("last_age", pa.int32()),
        ("is_closed", pa.bool_()),
        ("refusal", pa.string()),
    ]
)
Entry = dict[str, Any]


def catalogue() -> pa.Table:
    """The built-in tables, then the collection."""
    with FILE.open("rb") as file:
        shipped = pq.ParquetFile(file).read()
    return pa.concat_tables([pa.Table.from_pylist([_built_in(name) for name in BUILT_IN], SCHEMA), shipped])


def search(words: Iterable[str]) -> list[Entry]:
    """The entries in which each word starts a word. Case, accents and punctuation do not count."""
    wanted = [re.compile(rf"\b{' ?'.join(plain(word).replace(' ', ''))}") for word in words]

    def matches(entry: Entry) -> bool:
        text = plain(" ".join(str(entry[key] or "") for key in ("soa_id", "name", "description", "country")))
        text += " cmi saps" * (entry["soa_id"] in EXACT_AGES)  # the S1 series, whose titles lack its usual name
        return all(word.search(text) for word in wanted)

    return list(filter(matches, catalogue().to_pylist()))


def identities() -> list[int]:
    return sorted(int(path.stem[1:]) for path in collection_folder().glob("t*.xml"))


def entries(document: Document) -> list[Entry]:
    """One for the file, or one for each part where it holds several tables."""
    about = {
        "soa_id": int(document.identity),
        "name": document.name,
        "description": document.description,
        "country": document.parts[0].nation.replace("Columbia", "Colombia"),
        "content_type": document.content_type.replace("CSO / CET", "CSO/CET"),
        "sex": SEXES.get(int(document.identity)) or stated_sex(document) or None,
        "age_basis": "exact" if int(document.identity) in EXACT_AGES else stated_basis(document),
    }
    try:
        return [about | _content(document, None)]
    except SeveralTablesError:
        return [
            about | {"part": number, "description": part.description} | _content(document, number)
            for number, part in enumerate(document.parts, 1)
        ]


def _content(document: Document, part: int | None) -> Entry:
    is_scale = bool(SCALES.search(document.content_type))
    try:
        reading = interpret(corrected(document), is_scale, part)
        cells = improvement_rates(reading) if is_scale else with_ends(death_rates(reading), None)[0]
    except SeveralTablesError:
        raise
    except MortalityError as error:
        return {"refusal": str(error)}
    last_age = int(cells["age"].max())
    return {
        "layout": _layout(cells, is_scale),
        "first_age": int(cells["age"].min()),
        "last_age": last_age,
        "is_closed": None if is_scale else _is_closed(cells[cells["duration"] == ULTIMATE]),
    }


def _layout(cells: RateCells, is_scale: bool) -> str:
    by_year = (cells["year"] != NO_YEAR).any()
    if is_scale:
        return "scale_by_year" if by_year else "scale"
    return "generational" if by_year else "select" if (cells["duration"] != ULTIMATE).any() else "aggregate"


def _is_closed(cells: RateCells) -> bool:
    return bool(np.all(cells["value"][cells["age"] == cells["age"].max()] == 1))


def _built_in(name: str) -> Entry:
    annuitants = name.startswith("dav2004r")
    order, layout = name.split("_")[1:] if annuitants else ("first", "aggregate")
    return {
        "name": name,
        "description": f"DAV {'2004 R' if annuitants else '2008 T'}, {order} order, {layout}, both sexes (built in)",
        "country": "Germany",
        "content_type": "Annuitant Mortality" if annuitants else "Insured Lives Mortality",
        "layout": "generational" if annuitants else "aggregate",
        "first_age": 0,
        "last_age": 121 if annuitants else 100,
        "is_closed": True,
    }


if __name__ == "__main__":
    rows = [entry for identity in identities() for entry in entries(read_xtbml(soa_path(identity)))]
    pq.write_table(pa.Table.from_pylist(rows, SCHEMA), FILE, compression="zstd", compression_level=19)
