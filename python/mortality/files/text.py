"""The bytes and the text of a file, however it was packed and encoded."""

import gzip
import io
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Literal, cast

import charset_normalizer

from mortality.core.errors import MortalityError
from mortality.files.limits import MAX_LINE

GZIP = b"\x1f\x8b"
ENCODINGS = ["utf_32", "utf_16", "utf_8", "cp1252", "utf_16_le", "utf_16_be"]
BLOCK = 1 << 20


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


def read_blocks(path: Path) -> Iterator[bytes]:
    """The file's bytes in blocks of whole lines, since a file may be larger than the memory."""
    with open_bytes(path) as file:
        while block := file.read(BLOCK) + file.readline(BLOCK):
            yield block


def find_encoding(path: Path) -> str:
    """The first block that is more than plain ASCII decides."""
    block = next((one for one in read_blocks(path) if b"\0" in one or not one.isascii()), b"")
    block += b" " * (len(block) % 2)  # In UTF-16 a block can end within a line feed.
    # The library expects prose, and rates a table of codes as noise. So its threshold is raised, and the order of
    # ENCODINGS decides among the readings that are lines of text.
    found = charset_normalizer.from_bytes(block, cp_isolation=ENCODINGS, threshold=2, preemptive_behaviour=False)
    if not found:
        raise MortalityError(f"{path.name}: this is not UTF-8, UTF-16 or Windows-1252 text. Name its `encoding`.")
    ordered = sorted(found, key=lambda one: ENCODINGS.index(one.encoding))
    return max(ordered, key=lambda one: ("\n" in str(one) or "\r" in str(one), "\0" not in str(one))).encoding


def read_lines(path: Path, encoding: str | None = None) -> Iterator[str]:
    """The lines, each with a plain line feed for whatever ended it, and with accents joined to their letters."""
    with open_bytes(path) as file:
        text = io.TextIOWrapper(file, encoding or find_encoding(path))
        try:
            for number, line in enumerate(iter(partial(text.readline, MAX_LINE + 1), ""), 1):
                if len(line) > MAX_LINE:
                    raise MortalityError(
                        f"{path.name}, line {number}: it is longer than the limit of {MAX_LINE:,} characters. "
                        "Check that the file has line ends."
                    )
                if "\0" in line:
                    raise MortalityError(f"{path.name}, line {number}: this is not text. Save the file again.")
                # Joined files hold a byte-order mark at each seam, and old exports end with Ctrl-Z.
                yield unicodedata.normalize("NFC", line.strip("\ufeff\x1a"))
        except UnicodeError:
            raise MortalityError(
                f"{path.name}: not all of it is {text.encoding} text. Save it as UTF-8, or name its `encoding`."
            ) from None
