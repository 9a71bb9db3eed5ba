"""XTbML, the XML format of the Society of Actuaries' tables: what a file holds, not yet what it means."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.files.sheets import read_text
from mortality.files.text import open_bytes

MAX_CHARACTERS = 64_000_000
MAX_TAGS = 4_000_000
FACTS = "TableIdentity", "TableName", "TableDescription", "ContentType"


@dataclass(frozen=True)
class Part:
    """One `Table` element. `keys` has a row for each of the `values`, and a column for each of the `axes`."""

    description: str
    nation: str
    is_scaled: bool
    axes: tuple[str, ...]
    """Their names, in lower case."""
    keys: Ints
    values: Floats

    def along(self, axis: str) -> Ints:
        return self.keys[:, self.axes.index(axis)]


@dataclass(frozen=True)
class Document:
    identity: str
    name: str
    description: str
    content_type: str
    keywords: tuple[str, ...]
    parts: tuple[Part, ...]
    comments: str = ""


def is_xml(path: Path) -> bool:
    """Whether the first sign is "<", after any byte order mark and in any encoding."""
    with open_bytes(path) as file:
        return file.read(200).lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"<")


def read_xtbml(path: Path) -> Document:
    """The bytes decide the encoding, because an editor that saves a file again leaves its declaration as it was."""
    text = read_text(path, limit=MAX_CHARACTERS).lstrip()
    if text.count("<") > MAX_TAGS:
        raise MortalityError(f"the XML passes the limit of {MAX_TAGS:,} tags. Give the table as CSV.")
    try:
        root = ElementTree.fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        raise MortalityError("XML with a DOCTYPE is not read. Delete the DOCTYPE; XTbML needs none.") from None
    except ElementTree.ParseError as error:
        raise MortalityError(f"the XML is damaged ({error}). Mend it there, or fetch the file again.") from None
    about, tables = root.find("{*}ContentClassification"), root.findall("{*}Table")
    if about is None or not tables:
        raise MortalityError("this XML is not XTbML, which has a ContentClassification and at least one Table.")
    identity, name, description, content = (_text(about, tag) for tag in FACTS)
    keywords = tuple((word.text or "").strip() for word in about.findall("{*}KeyWord"))
    comments = about.findtext("{*}Comments", "")
    return Document(identity, name, description, content, keywords, tuple(map(_part, tables)), comments)


def _text(element: Element, tag: str) -> str:
    return " ".join(element.findtext(f"{{*}}{tag}", "").split())


def _part(table: Element) -> Part:
    about = next(table.iterfind("{*}MetaData"), table)
    definitions = about.findall("{*}AxisDef")
    try:
        cells = [cell for values in table.findall("{*}Values") for cell in _cells(values, ())]
        depths = {len(keys) for keys, _ in cells}
        # An axis with a single value may be left out of the nesting.
        fixed = [{_text(axis, f"{end}ScaleValue") for end in ("Min", "Max")} for axis in definitions]
        fixed = fixed[max(depths, default=0) :]
        if len(depths) != 1 or max(depths) > len(definitions) or any(len(ends) > 1 for ends in fixed):
            raise MortalityError("a Table has no values, or they are not nested as its AxisDef elements say. Mend it.")
        rest = tuple(int(only) for (only,) in fixed)
        keys = np.array([keys + rest for keys, _ in cells], dtype=np.int32).astype(np.int64)
        is_scaled = float(_text(about, "ScalingFactor") or 0) != 0
    except (ValueError, OverflowError, RecursionError) as error:
        raise MortalityError(f'a value or its place "t" is not a number ({error!s:.80}). Correct it.') from None
    names = tuple((_text(axis, "AxisName") or axis.get("id", "")).lower() for axis in definitions)
    values = np.array([value for _, value in cells])
    return Part(_text(about, "TableDescription"), _text(about, "Nation"), is_scaled, names, keys, values)


def _cells(parent: Element, outer: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], float]]:
    """A blank cell is no cell."""
    for child in parent:
        if child.tag.endswith("Axis"):
            yield from _cells(child, (*outer, int(child.attrib["t"])) if "t" in child.attrib else outer)
        elif child.text and not child.text.isspace():
            yield (*outer, int(child.get("t", ""))), float(child.text)
