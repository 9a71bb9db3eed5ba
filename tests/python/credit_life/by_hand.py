"""A loan and its cover worked out one month at a time, in plain arithmetic that shares nothing with the package."""


def amortise(amount, term, monthly_rate, balloon=0):
    """The balance after 0 to term - 1 instalments."""
    growth = 1 + monthly_rate
    instalment = (amount - balloon / growth**term) / sum(growth**-month for month in range(1, term + 1))
    owed = [amount]
    while len(owed) < term:
        owed.append(owed[-1] * growth - instalment)
    return owed


def reserve(owed, rate, age_months, gone=0, interest=0.02):
    """After `gone` instalments, by the backward recursion. `rate(age, duration)` is the yearly q."""
    value = 0
    for month in reversed(range(gone, len(owed))):
        age, part = divmod(age_months + month, 12)
        q = rate(age, month // 12 + 1)
        survives = (1 - (part + 1) / 12 * q) / (1 - part / 12 * q)
        value = (1 - survives) * owed[month] + survives * value / (1 + interest) ** (1 / 12)
    return value
