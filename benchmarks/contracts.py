"""Simulated contracts for timing. Their mortality is arbitrary; only their number and shape matter."""

from pathlib import Path

import duckdb

WINDOW = {"start": "2010-01-01", "end": "2019-12-31"}

# One row in a hundred repeats its neighbour's policy with later dates, and one in a thousand has no birth date.
_CONTRACTS = """
    with numbered as (
        select range as number, if(range % 100 = 1, range - 1, range) as policy from range($rows)
    ), dated as (
        select *,
            date '2000-01-01' + cast(hash(policy, 1) % 7300 + 200 * (number - policy) as integer) as entry_date,
            date '1925-01-01' + cast(hash(policy, 2) % 20000 as integer) as birth_date,
            cast(hash(number, 3) % 12000 as integer) as days
        from numbered
    )
    select
        'P' || policy as policy_id,
        if(number % 1000 = 7, null, birth_date) as birth_date,
        if(hash(policy, 4) % 2 = 0, 'M', 'F') as sex,
        entry_date,
        if(entry_date + days < date '2020-07-01', entry_date + days, null) as exit_date,
        case when exit_date is null then 'active' when hash(number, 5) % 5 = 0 then 'death' else 'lapse' end as status
    from dated
"""


def contracts_file(folder: Path, rows: int) -> Path:
    """A Parquet file of `rows` contracts, written unless it is there already."""
    path = folder / f"contracts_{rows}.parquet"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        duckdb.sql(_CONTRACTS.replace("$rows", str(rows))).write_parquet(str(path.with_suffix(".draft")))
        path.with_suffix(".draft").replace(path)
    return path
