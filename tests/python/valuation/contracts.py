"""Contracts of every kind, good and bad."""

import datetime

SELECT, PERIOD = "dav2004r_second_select", "lighter"
GOOD = {"birth_date": "1950-03-10", "sex": "M", "amount": 1200, "payment_start_date": "2015-04-01", "scheme": "o'brien"}
SPOUSE = {"second_birth_date": "1953-07-20", "second_sex": "F"}
BAD = {
    "unreadable_value": {"amount": "much"},
    "missing_birth_date": {"birth_date": None},
    "unknown_sex": {"sex": "zebra"},
    "invalid_amount": {"amount": -1},
    "implausible_age": {"birth_date": "2030-01-01"},
    "missing_start_date": {"payment_start_date": None},
    "implausible_start_date": {"payment_start_date": "1940-01-01"},
    "invalid_frequency": {"frequency": 5},
    "invalid_timing": {"timing": "late"},
    "invalid_term": {"term": 0},
    "invalid_guarantee": {"term": 20, "guarantee": 30},
    "invalid_escalation": {"escalation": 2},
    "invalid_reversion": {"reversion": 60, **SPOUSE},
    "term_ended": {"term": 5},
    "invalid_second_life": {"reversion": 0.6},
    "missing_reversion": SPOUSE,
    "not_covered_by_table": {"birth_date": "1899-01-01"},
}
EDGES = {
    "due_today": {"payment_start_date": "2015-04-30", "frequency": 1},
    "paid_today": {"payment_start_date": "2015-04-30", "frequency": 1, "timing": "Arrears"},
    "due_on_the_31st": {"payment_start_date": "2015-01-31", "frequency": 4, "timing": "arrears"},
    "paid_yesterday": {"payment_start_date": "2015-04-29", "frequency": 1},
    "leap_day": {"birth_date": "1952-02-29", "term": 20, "escalation": 0.03},
}
NEIGHBOURS = {
    f"neighbour_{day}": {
        "birth_date": f"1950-03-{day:02}",
        "payment_start_date": f"2015-04-{day * 7 % 29:02}",
        "second_birth_date": f"1953-07-{day * 11 % 29:02}",
        "second_sex": "F",
        "reversion": 0.6,
        "frequency": 1,
        "amount": 100 * day,
    }
    for day in range(1, 29, 3)
}
TODAY = datetime.date(2025, 4, 30)
