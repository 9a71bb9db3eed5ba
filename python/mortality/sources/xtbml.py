"""XTbML, the XML format of the Society of Actuaries' tables: what a file holds, not yet what it means."""

from codecs import BOM_UTF8
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.files.text import marked_encoding, open_bytes

MAX_BYTES = 64_000_000
MAX_DEPTH = 16
MAX_ELEMENTS = 2_000_000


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


def is_xml(path: Path) -> bool:
    return _read_text(path, 200).startswith("<")


def read_xtbml(path: Path) -> Document:
    root = _parse(_read_text(path, MAX_BYTES + 1))
    about, tables = root.find("ContentClassification"), root.findall("Table")
    if root.tag != "XTbML" or about is None or not tables:
        raise MortalityError("this XML is not XTbML, which has a ContentClassification and at least one Table.")
    return Document(
        identity=_text(about, "TableIdentity"),
        name=_text(about, "TableName"),
        description=_text(about, "TableDescription"),
        content_type=_text(about, "ContentType"),
        keywords=tuple((word.text or "").strip() for word in about.findall("KeyWord")),
        parts=tuple(map(_part, tables)),
    )


def _read_text(path: Path, most: int) -> str:
    """The bytes decide the encoding: an editor that saves a file again leaves its declaration as it was."""
    with open_bytes(path) as file:
        data = file.read(most)
    if len(data) > MAX_BYTES:
        raise MortalityError(f"it is larger than the limit of {MAX_BYTES:,} bytes for XML. Give the table as CSV.")
    wide = marked_encoding(data[:4096])
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        text = data.removeprefix(BOM_UTF8).decode(wide or "cp1252", errors="replace")
    return text.lstrip("\ufeff \t\r\n")


def _parse(text: str) -> Element:
    """Entities can only be declared in a document type, so refusing that keeps them all out."""
    builder, depth, count = TreeBuilder(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_DEPTH or count > MAX_ELEMENTS:
            raise MortalityError(
                f"line {parser.CurrentLineNumber}: the XML passes the limit of {MAX_DEPTH} levels or "
                f"{MAX_ELEMENTS:,} elements. Check the file."
            )
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse_doctype(*_: object) -> None:
        raise MortalityError("XML with a DOCTYPE or entities is not read. Delete the DOCTYPE; XTbML needs none.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise MortalityError(f"the XML is damaged ({error}). Mend it there, or fetch the file again.") from None
    return builder.close()


def _text(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())


def _part(table: Element) -> Part:
    definitions = table.findall("MetaData/AxisDef")
    cells = [cell for values in table.findall("Values") for cell in _cells(values, ())]
    depths = {len(keys) for keys, _ in cells}
    # An axis with a single value may be left out of the nesting.
    fixed = [
        (_text(axis, "MinScaleValue"), _text(axis, "MaxScaleValue")) for axis in definitions[max(depths, default=0) :]
    ]
    if len(depths) != 1 or max(depths) > len(definitions) or any(low != high for low, high in fixed):
        raise MortalityError("a Table has no values, or they are not nested as its AxisDef elements say. Mend it.")
    try:
        rest = tuple(int(low) for low, _ in fixed)
        keys = np.array([keys + rest for keys, _ in cells], dtype=np.int32).astype(np.int64)
        values = np.array([float(text) for _, text in cells])
        is_scaled = float(_text(table, "MetaData/ScalingFactor") or 0) != 0
    except (ValueError, OverflowError) as error:
        raise MortalityError(f"a value or its place is not a number ({error!s:.80}). Correct it.") from None
    names = tuple((_text(axis, "AxisName") or axis.get("id", "")).lower() for axis in definitions)
    return Part(
        _text(table, "MetaData/TableDescription"), _text(table, "MetaData/Nation"), is_scaled, names, keys, values
    )


def _cells(parent: Element, outer: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], str]]:
    """A blank cell is no cell."""
    for child in parent:
        place = child.get("t")
        try:
            keys = outer if place is None and child.tag == "Axis" else (*outer, int(place or ""))
        except ValueError:
            raise MortalityError(f'an element {child.tag:.20} has no whole number as its "t". Correct it.') from None
        if child.tag == "Axis":
            yield from _cells(child, keys)
        elif child.text and not child.text.isspace():
            yield keys, child.text
