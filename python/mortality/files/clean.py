"""Tell from its bytes whether DuckDB can read a CSV file as it is.

DuckDB quotes a faulty line, names and all, and lets a stray quotation mark swallow rows. So it gets only files on
which neither can happen. This check runs at about the speed of the file's hash.
"""

import codecs
import re
import unicodedata
from pathlib import Path

from mortality.files.limits import MAX_LINE
from mortality.files.text import open_bytes

BLOCK = MAX_LINE // 2


def count_clean_rows(path: Path, delimiter: str, width: int) -> int | None:
    """The number of rows, or None unless the file is UTF-8 with its header first and `width` cells on each line."""
    if width < 2 or delimiter == " " or not delimiter.isascii():
        return None
    with open_bytes(path) as file:
        header = file.readline(BLOCK).removeprefix(codecs.BOM_UTF8)
        shape = _Shape(delimiter.encode(), width, b"\r\n" if header.endswith(b"\r\n") else b"\n")
        if shape.count(header) != 1:
            return None
        rows = 0
        while block := file.read(BLOCK) + file.readline(BLOCK):
            if not file.peek(1):
                block = block.rstrip(b"\r\n") + shape.end if _ends_evenly(block, shape.end) else b"?"
            lines = shape.count(block)
            if lines is None or header in block:
                return None
            rows += lines
    return rows


def _ends_evenly(block: bytes, end: bytes) -> bool:
    """Empty lines may follow the last row, if they end as every line does."""
    return not block[len(block.rstrip(b"\r\n")) :].replace(end, b"")


class _Shape:
    """Without all other bytes, the delimiters and line ends of a clean file repeat one line."""

    def __init__(self, delimiter: bytes, width: int, end: bytes) -> None:
        self.delimiter, self.end = delimiter, end
        self.line = delimiter * (width - 1) + end
        self.others = bytes(set(range(256)) - set(delimiter + b'"\r\n\0\x1a'))
        mark = re.escape(delimiter)
        self.quoted = re.compile(rb'"(?<![^%b\n]")(?:[^"\r\n\0]++|"")*+"(?=[%b\r\n])' % (mark, mark))
        self.empty = re.compile(rb'\n[%b" ]+\r?\n' % mark)

    def count(self, block: bytes) -> int | None:
        if not block.endswith(self.end) or not _is_plain_text(block) or self.empty.search(b"\n" + block):
            return None
        skeleton = block.translate(None, self.others)
        if b'"' in skeleton:
            skeleton = self._without_quotes(block, skeleton)
        lines = len(skeleton) // len(self.line)
        whole_ends = self.end == b"\n" or block.count(self.end) == lines
        return lines if whole_ends and skeleton == self.line * lines else None

    def _without_quotes(self, block: bytes, skeleton: bytes) -> bytes:
        """Mostly each pair of marks stands at the ends of a cell without a delimiter, which counting proves."""
        plain = skeleton.replace(b'""', b"")
        opening = block.count(self.delimiter + b'"') + block.count(b'\n"') + block.startswith(b'"')
        closing = block.count(b'"' + self.delimiter) + block.count(b'"' + self.end)
        if b'"' not in plain and opening == closing == skeleton.count(b'"') / 2:
            return plain
        return self.quoted.sub(b"", block).translate(None, self.others)


def _is_plain_text(block: bytes) -> bool:
    """UTF-8 that `read_lines` would leave as it is."""
    try:
        return block.isascii() or ("\ufeff" not in (text := block.decode()) and unicodedata.is_normalized("NFC", text))
    except UnicodeDecodeError:
        return False
