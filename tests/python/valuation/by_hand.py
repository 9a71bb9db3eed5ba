"""An annuity valued one payment at a time, with none of the engine's code."""

import math


def survival(table, sex, birth_year, age, until, select_age=None, assumption="uniform"):
    """The chance to live from the exact `age` to the exact age `until`."""
    rates = {}

    def alive(exact):
        whole, value = math.floor(exact + 1e-9), 1.0
        for x in range(math.floor(age + 1e-9), whole + 1):
            if x not in rates:
                duration = -1 if select_age is None else max(x - select_age + 1, 0)
                rates[x] = float(table.lookup(sex, x, birth_year + x, duration))
            q, part = rates[x], 1 if x < whole else exact - whole
            if value and part > 1e-9:
                value *= {
                    "uniform": 1 - part * q,
                    "constant_force": (1 - q) ** part,
                    "balducci": (1 - q) / (1 - (1 - part) * q),
                }[assumption]
        return value

    now = alive(age)
    return [alive(exact) / now for exact in until]


def payments(
    table, first, start, second=None, frequency=1, timing="advance", term=None, guarantee=0, escalation=0,
    reversion=0, fractional_ages="uniform",
):  # fmt: skip
    """The time and the expected amount of each payment to come. A life is (sex, birth year, age, select age)."""
    late = timing == "arrears"
    due = [(n, start + (n + late) / frequency) for n in range(round((term or 130) * frequency))]
    due = [(n, time) for n, time in due if (time > 1e-9 if late else time > -1e-9)]

    def chances(life, times):
        sex, birth_year, age, select_age = life
        return survival(table, sex, birth_year, age, [age + time for time in times], select_age, fractional_ages)

    own = chances(first, [max(start, 0) if n < guarantee * frequency else time for n, time in due])
    other = chances(second, [time for _, time in due]) if reversion else [0] * len(due)
    risen = math.floor(max(-start, 0) + 1e-9)
    return [
        (time, (1 + escalation) ** (n // frequency - risen) / frequency * (p + reversion * (1 - p) * widowed))
        for (n, time), p, widowed in zip(due, own, other, strict=True)
    ]


def value(interest, *annuity, **terms):
    return sum(amount / (1 + interest) ** time for time, amount in payments(*annuity, **terms))
