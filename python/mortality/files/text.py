"""The bytes and the text of a file, however it was packed and encoded."""

import codecs
import gzip
import io
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, cast

from mortality.core.errors import MortalityError
from mortality.files.limits import MAX_LINE

GZIP = b"\x1f\x8b"
# The mark of UTF-32 starts with that of UTF-16, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252. This also reads a file that was joined from both."""
    assert isinstance(error, UnicodeDecodeError)
    run = error.object[error.start : error.start + 4]
    if len(run) == 4 and min(run) > 127:  # no western word has this; Cyrillic and Asian code pages do
        raise error
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error("mortality_windows_1252", _as_windows_1252)


def first_bytes(path: Path, size: int = 8) -> bytes:
    if not path.is_file():
        raise MortalityError(f"there is no file {path}. Paths are relative to the study file.")
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise MortalityError(f"cannot open {path}: {error.strerror}.") from None


def file_kind(path: Path) -> Literal["parquet", "workbook", "text"]:
    """By the content, since extensions lie."""
    start = first_bytes(path)
    if start.startswith(b"PAR1"):
        return "parquet"
    return "workbook" if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) else "text"


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedReader]:
    opener = gzip.open if first_bytes(path).startswith(GZIP) else open
    try:
        with opener(path, "rb") as file:
            yield cast(io.BufferedReader, file)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise MortalityError(f"{path.name}: the gzip file is damaged or cut short. Copy it again.") from None


def marked_encoding(start: bytes) -> str | None:
    """The wide encoding that a file's first bytes show, by their mark or by their zeros."""
    for mark, encoding in MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, others, encoding in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > others.count(0):
            return encoding
    return None


def read_lines(path: Path, encoding: str | None = None) -> Iterator[str]:
    """The lines, each with a plain line feed for whatever ended it, and with accents joined to their letters."""
    with open_bytes(path) as file:
        known = encoding or marked_encoding(file.read(256))
        file.seek(0)
        text = io.TextIOWrapper(file, known or "utf-8", errors="strict" if known else "mortality_windows_1252")
        number = 0
        try:
            while line := text.readline(MAX_LINE + 1):
                number += 1
                if len(line) > MAX_LINE:
                    raise MortalityError(
                        f"{path.name}, line {number}: it is longer than the limit of {MAX_LINE:,} characters. "
                        "Check that the file has line ends."
                    )
                if "\0" in line:
                    raise MortalityError(f"{path.name}, line {number}: this is not text. Save the file again.")
                # Joined files hold a mark at each seam, and old exports end with Ctrl-Z.
                yield unicodedata.normalize("NFC", line.strip("\ufeff\x1a"))
        except UnicodeError:
            raise MortalityError(
                f"{path.name}: this is not {known or 'UTF-8, UTF-16 or Windows-1252'} text. "
                "Save it as UTF-8, or name its `encoding`."
            ) from None
