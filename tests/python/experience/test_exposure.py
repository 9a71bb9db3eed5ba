"""Exposure against a plain count of days, on seeded random portfolios that favour awkward dates."""

import calendar
import random
from collections import Counter, defaultdict
from datetime import date, timedelta

import pandas as pd
import pytest

from harness import build

DAY = timedelta(days=1)
BANDS = [100, 500]
PORTFOLIOS = 40
KEYS = "segments ->> 'book', sex, age, calendar_year, duration, phase, entry_year, amount_band"


def anniversary(day, year):
    return day.replace(year=year, day=min(day.day, calendar.monthrange(year, day.month)[1]))


def whole_years(since, day):
    return day.year - since.year - (day < anniversary(since, day.year))


def random_day(rng, first_year, last_year, edges):
    year = rng.randint(first_year, last_year)
    if rng.random() < 0.5:
        return date(year, 1, 1) + rng.randrange(365) * DAY
    awkward = [date(year, 1, 1), date(year, 12, 31), date(year, 2, 28), date(year, 3, 1), date(year // 4 * 4, 2, 29)]
    return rng.choice(awkward + [edge + shift * DAY for edge in edges for shift in (-1, 0, 1)])


def random_life(rng, start, end):
    birth, sex = random_day(rng, 1925, 1985, []), rng.choice(["M", "F", "U"])
    years, contracts = (start.year - 3, end.year + 1), []
    for _ in range(rng.choice([1, 1, 2, 4])):
        edges = [start, end, anniversary(birth, start.year), *(row["exit_date"] or end for row in contracts)]
        entry, leaves = sorted(random_day(rng, *years, edges) for _ in range(2))
        status = rng.choice(["death", "lapse", "lapse", "active"])
        contracts.append(
            {
                "policy_id": rng.choice("ab"),
                "birth_date": birth,
                "sex": sex,
                "entry_date": entry,
                "exit_date": None if status == "active" else leaves,
                "status": status,
                "amount": rng.choice([10.25, 100, 333.33, 900]),
                "payment_start_date": rng.choice([None, random_day(rng, *years, edges)]),
            }
        )
    return contracts


def count_days(book, contracts, start, end, from_payment, totals):
    """Walk one life through every day, straight from the stated conventions."""
    death = min((row["exit_date"] for row in contracts if row["status"] == "death"), default=None)
    last = death or date(end.year + 3, 1, 1)
    cover = defaultdict(list)
    for row in contracts:
        for offset in range((min(row["exit_date"] or last, last) - row["entry_date"]).days + 1):
            cover[row["entry_date"] + offset * DAY].append(row)
    spells = []
    for day in sorted(cover):
        if day - DAY not in cover:
            spells.append([])
        spells[-1].append(day)
    birth, sex = contracts[0]["birth_date"], contracts[0]["sex"]
    for spell in spells:
        paid = min(
            (row["payment_start_date"] for day in spell for row in cover[day] if row["payment_start_date"]),
            default=None,
        )
        for day in spell:
            if not start <= day <= end:
                continue
            policies = {row["policy_id"] for row in cover[day]}
            amount = sum(max(row["amount"] for row in cover[day] if row["policy_id"] == one) for one in policies)
            paying, age = paid is not None and day >= paid, whole_years(birth, day)
            duration = whole_years(paid if paying and from_payment else spell[0], day) + 1
            band = max(bound for bound in [0, *BANDS] if amount >= bound)
            cell = totals[book, sex, age, day.year, duration, "payment" if paying else "deferment", spell[0].year, band]
            initial = (anniversary(birth, birth.year + age + 1) - day).days if day == death else 1
            cell.update(days=1, initial=initial, deaths=int(day == death), amount=amount, square=amount**2)
            cell.update(amount_initial=amount * initial, amount_deaths=amount * (day == death))


@pytest.mark.parametrize(
    ("seed", "start", "end", "duration_from"),
    [
        (1, date(1999, 1, 1), date(2001, 12, 31), "entry"),
        (2, date(2015, 7, 14), date(2020, 2, 28), "payment"),
        (3, date(2016, 2, 29), date(2019, 2, 28), "entry"),
        (4, date(2020, 2, 10), date(2020, 10, 3), "payment"),
    ],
)
def test_every_cell_equals_a_day_by_day_count(tmp_path, seed, start, end, duration_from):
    rng, rows, expected = random.Random(seed), [], defaultdict(Counter)
    for person in range(PORTFOLIOS * 10):
        book, contracts = str(person % PORTFOLIOS), random_life(rng, start, end)
        count_days(book, contracts, start, end, duration_from == "payment", expected)
        rows += [
            {**row, "policy_id": f"{person}{row['policy_id']}", "person_id": person, "book": book} for row in contracts
        ]
    rng.shuffle(rows)
    pd.DataFrame(rows).to_csv(tmp_path / "policies.csv", index=False)
    study = {
        "inputs": {"policies": {"file": "policies.csv", "segments": ["book"]}},
        "window": {"start": start, "end": end},
        "exposure": {"duration_from": duration_from, "amount_bands": BANDS},
        "quality": {"max_rejected_share": 1},
    }
    built = build(tmp_path, study, select="+int_mortality__record_failures")
    found = built.rows(f"""
        select {KEYS}, exposure_days, initial_exposure_years * 365.25, deaths, amount_exposure_years * 365.25,
               squared_amount_exposure_years * 365.25, amount_initial_exposure_years * 365.25, amount_deaths
        from mortality__exposure_detail""")
    assert sorted(row[:8] for row in found) == sorted(expected)
    measures = "days", "initial", "deaths", "amount", "square", "amount_initial", "amount_deaths"
    for row in found:
        assert row[8:] == pytest.approx([expected[row[:8]][name] for name in measures], rel=1e-12), row[:8]
    assert sum(cell["deaths"] for cell in expected.values()) > 10
    assert built.rows("from int_mortality__record_failures") == []
