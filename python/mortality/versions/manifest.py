"""The stored form of one table version: its rows, its manifest and their hashes."""

import hashlib
import json
from datetime import UTC, datetime
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mortality.core.package import __version__
from mortality.tables.frames import whole

FORMAT_VERSION = 1
KEYS = ["sex", "duration", "calendar_year", "age"]
SCHEMA = pa.schema(
    [
        ("table_name", pa.string()),
        ("version", pa.int32()),
        ("sex", pa.string()),
        ("age", pa.int32()),
        ("calendar_year", pa.int32()),
        ("duration", pa.int32()),
        ("qx", pa.float64()),
        ("lx", pa.float64()),
    ]
)
# Rates that differ by less than this, relatively, differ by the order of floating-point sums alone.
SAME_RATE = 1e-10

Manifest = dict[str, Any]


def canonical(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The keys (sex as its ASCII code, null as -1) and the rates, sorted by `KEYS`."""
    codes, sexes = pd.factorize(rows["sex"])
    columns = [np.array([ord(sex) for sex in sexes])[codes]]
    columns += [whole(rows, key, -1) for key in KEYS[1:]]
    keys = np.stack(columns, axis=1, dtype="<i4", casting="unsafe")
    # Each key gets 16 bits of one number, which sorts several times as fast. Only altered rows can have larger ones.
    is_small = not keys.size or (keys.min() >= -1 and keys.max() < 2**15 - 1)
    order = np.lexsort([reduce(lambda high, low: (high << 16) + low, columns)] if is_small else columns[::-1])
    return keys.take(order, axis=0), rows["qx"].to_numpy()[order].astype("<f8")


def content_hash(rows: pd.DataFrame, base_year: int | None) -> str:
    keys, rates = canonical(rows)
    year = np.array([-1 if base_year is None else base_year], dtype="<i4")
    return hashlib.sha256(year.tobytes() + keys.tobytes() + rates.tobytes()).hexdigest()


def same_rates(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    (keys, rates), (other_keys, other_rates) = canonical(one), canonical(other)
    return np.array_equal(keys, other_keys) and np.allclose(rates, other_rates, rtol=SAME_RATE, atol=0)


def checksum(manifest: Manifest) -> str:
    """The hash of everything in the manifest but this hash itself."""
    rest = {key: value for key, value in manifest.items() if key != "manifest_sha256"}
    return hashlib.sha256(json.dumps(rest, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def new_manifest(name: str, number: int, rows: pd.DataFrame, base_year: int | None, provenance: Manifest) -> Manifest:
    return {
        "format_version": FORMAT_VERSION,
        "table_name": name,
        "version": number,
        "content_hash": content_hash(rows, base_year),
        "created_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "package_version": __version__,
        "base_year": base_year,
        **provenance,
    }
