"""A member's pension valued one payment at a time, on calendar dates, with none of the package's code.

A date is a (year, month, day), and time passes in months of 31 days. Tables are lists of q by age.
"""

import math


def years(earlier, later):
    return later[0] - earlier[0] + (later[1] - earlier[1]) / 12 + (later[2] - earlier[2]) / 372


def months_later(date, months):
    year, month = divmod(12 * date[0] + date[1] - 1 + months, 12)
    return year, month + 1, date[2]


def survival(rates, age, multiple=1, older=0):
    """The chance that a life of this exact age lives some years more, as a function of those years."""
    own = [rates[min(x + older, len(rates) - 1)] for x in range(200)]
    own = [1 if q == 1 else min(q * multiple, 1) for q in own]
    reaching = {math.floor(age + 1e-9): 1.0}
    for x in range(min(reaching), 199):
        reaching[x + 1] = reaching[x] * (1 - own[x])

    def alive(exact):
        whole = min(math.floor(exact + 1e-9), 199)
        return reaching[whole] * (1 - max(exact - whole, 0) * own[whole])

    return lambda time: alive(age + time) / alive(age)


def rises(rule, today, start, inflation):
    """The day and the size of each rise after today."""
    if rule is None:
        return []
    month, day = map(int, rule["each_year_on"].split("-")) if "each_year_on" in rule else start[1:]
    days = [one for year in range(today[0], today[0] + 120) if (one := (year, month, day)) > today]
    if "rate" in rule:
        return [(one, rule["rate"]) for one in days]
    growth = inflation[rule["index"]]
    return [(one, min(max(growth(n), rule.get("floor", -1)), rule.get("cap", 1))) for n, one in enumerate(days)]


def payments(today, member, tranches, terms, tables, inflation):
    """The time and the expected amount of each payment. `tranches` holds (amount, increases, revaluation)."""
    born, sex = member["born"], member["sex"]
    start = member.get("start") or (born[0] + terms["start_age"], *born[1:])
    age, step, late = years(born, today), 12 // terms["frequency"], terms.get("timing") == "arrears"
    own = survival(tables["member"], age, member.get("multiple", 1), member.get("older", 0))
    spouse, proportion, from_death = own, 0, False
    if "spouse_born" in member:
        spouse, proportion = survival(tables["member"], years(member["spouse_born"], today)), 1
    elif (assumed := terms.get("second_life")) and not member.get("is_dependant"):
        spouse = survival(tables["spouse"], age + assumed["age_difference"][sex])
        proportion, from_death = assumed["proportion"], assumed.get("paid_from") == "death"
    guarantee = 0 if member.get("is_dependant") else terms.get("guarantee", 0)

    for amount, increases, revaluation in tranches:
        steps = [one for one in rises(revaluation, today, start, inflation) if one[0] <= start]
        steps += [one for one in rises(increases, today, start, inflation) if one[0] > start]
        for period in range(-100 * terms["frequency"], 130 * terms["frequency"]):
            day = months_later(start, step * (period + late))
            if day < today or (late and day == today):
                continue
            while steps and steps[0][0] <= day:
                amount *= 1 + steps.pop(0)[1]
            time = years(today, day)
            is_guaranteed = 0 <= period < guarantee * terms["frequency"]
            alive = own(max(years(today, start), 0) if is_guaranteed else time)
            widowed = terms.get("reversion", 0) * proportion * spouse(time) * (1 - alive)
            yield time, amount / terms["frequency"] * (alive + widowed if period >= 0 else widowed * from_death)
