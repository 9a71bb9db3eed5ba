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


# Each member is in every census between joining and leaving, at a pension that rises. A tenth are absent at any time.
_MEMBERS = """
    select 'M' || range as member_id,
        date '1925-01-01' + cast(hash(range, 1) % 12000 as integer) as birth_date,
        if(hash(range, 2) % 2 = 0, 'M', 'F') as sex,
        date '2010-01-01' + cast(hash(range, 3) % 32870 as integer) - 29583 as entry_date,
        date '2010-01-01' + cast(hash(range, 4) % 32870 as integer) as end_date,
        hash(range, 5) % 10 > 0 as dies,
        1000 + hash(range, 6) % 20000 as amount
    from range($rows)
"""
_CENSUS = """
    select member_id as policy_id, birth_date, sex, round(amount * 1.02 ^ ($year - 2009), 2) as amount,
        make_date($year, 12, 31) as census_date
    from members where entry_date <= census_date and end_date > census_date
"""
_DEATHS = """
    select member_id as policy_id, end_date as death_date from members
    where dies and year(end_date) <= 2018 and year(entry_date) < year(end_date)
"""


def census_files(folder: Path, members: int) -> int:
    """Ten yearly censuses from the end of 2009, and the deaths between them, as CSV. Gives the number of deaths."""
    with duckdb.connect() as connection:
        connection.execute(f"create view members as {_MEMBERS.replace('$rows', str(round(members / 0.9)))}")
        for year in range(2009, 2019):
            connection.sql(_CENSUS.replace("$year", str(year))).write_csv(str(folder / f"census_{year}.csv"))
        connection.sql(_DEATHS).write_csv(str(folder / "deaths.csv"))
        return len(connection.sql(_DEATHS))


def contracts_file(folder: Path, rows: int) -> Path:
    """A Parquet file of `rows` contracts, written unless it is there already."""
    path = folder / f"contracts_{rows}.parquet"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        duckdb.sql(_CONTRACTS.replace("$rows", str(rows))).write_parquet(str(path.with_suffix(".draft")))
        path.with_suffix(".draft").replace(path)
    return path
