"""What an xlsx file's XML says and calamine does not pass on."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

Place = tuple[int, int]
"""Row and column, from 1."""

CELL = rb'<(?:\w+:)?c r="([A-Z]{1,3})([0-9]{1,9})"'
FILLED_COLUMN = re.compile(rb'c r="([A-Z]{1,3})[0-9]+"[^<>]{0,200}(?<!/)>')
FILLED_ROW = re.compile(rb'c r="[A-Z]{1,3}([0-9]{1,9})"[^<>]{0,200}(?<!/)>')
ERROR = re.compile(CELL + rb'[^<>]{0,200} t="e"')
UNCALCULATED = re.compile(
    CELL + rb'(?![^<>]{0,200}t="str")[^<>]{0,200}><f[^<>]{0,200}>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


@dataclass
class SheetFacts:
    height: int = 0
    width: int = 0
    """Calamine lays out this whole rectangle in memory."""
    errors: set[Place] = field(default_factory=set)
    """Cells such as #N/A, and formulas without a result. Calamine gives them as empty."""
    digits: dict[Place, int] = field(default_factory=dict)
    """Cells in a format such as 000000, which shows a number with leading zeros."""


def sheet_facts(archive: zipfile.ZipFile, sheet: str) -> SheetFacts:
    facts, styles = SheetFacts(), _padding_styles(archive)
    padded = re.compile(CELL + rb'[^<>]{0,200} s="(%b)"' % b"|".join(styles))
    for block in _blocks(archive, _member(archive, sheet)):
        facts.width = max([facts.width, *map(_column, set(FILLED_COLUMN.findall(block)))])
        facts.height = max([facts.height, *map(int, set(FILLED_ROW.findall(block)))])
        for sign, pattern in ((b't="e"', ERROR), (b"</f>", UNCALCULATED)):
            if sign in block:
                facts.errors |= {(int(row), _column(letters)) for letters, row in pattern.findall(block)}
        if styles:
            facts.digits |= {(int(row), _column(letters)): styles[s] for letters, row, s in padded.findall(block)}
    return facts


def _blocks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """They overlap, so that no cell is missed at a seam."""
    with archive.open(member) as file:
        block = b""
        while more := file.read(1 << 22):
            block = block[-10_000:] + more
            yield block


def _column(letters: bytes) -> int:
    return sum((letter - 64) * int(26**place) for place, letter in enumerate(reversed(letters)))


def _xml(archive: zipfile.ZipFile, member: str) -> Element:
    return ElementTree.fromstring(archive.read(member))


def _member(archive: zipfile.ZipFile, sheet: str) -> str:
    entries = {entry.get("name"): entry for entry in _xml(archive, "xl/workbook.xml").iterfind(".//{*}sheet")}
    links = {link.get("Id"): link.attrib["Target"] for link in _xml(archive, "xl/_rels/workbook.xml.rels")}
    (link,) = (value for key, value in entries[sheet].items() if key.endswith("}id"))
    return posixpath.normpath(posixpath.join("xl", links[link])).lstrip("/")


def _padding_styles(archive: zipfile.ZipFile) -> dict[bytes, int]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _xml(archive, "xl/styles.xml")
    codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(entry.get("numFmtId"), "") for entry in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % number: len(code) for number, code in enumerate(used) if re.fullmatch("0{2,40}", code)}
