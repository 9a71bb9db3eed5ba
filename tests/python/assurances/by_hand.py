"""Assurances month by month in plain Python, which shares nothing with the engine."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd


def sult_rates():
    """The SOA's Standard Ultimate Life Table from its law, closed at an age that nobody reaches."""
    ages, c = np.arange(131), 1.124
    q = -np.expm1(-0.00022 - 0.0000027 * c**ages * (c - 1) / math.log(c))
    return pd.DataFrame({"age": ages, "qx": np.r_[q[:-1], 1]})[20:]


def survival(q, issue_age, since, until):
    """Between two policy durations. `q(age, policy_year)` is spread evenly over each year of age."""
    cuts = {*range(200), *(age - issue_age for age in range(200))}
    times, alive = [since, *sorted(t for t in cuts if since + 1e-9 < t < until - 1e-9), until], 1.0
    for begin, end in pairwise(times):
        age = math.floor(issue_age + begin + 1e-9)
        rate = q(age, math.floor(begin + 1e-9) + 1)
        alive *= (1 - (issue_age + end - age) * rate) / (1 - (issue_age + begin - age) * rate)
    return alive


def in_year(given, year, before=0):
    return given[max(keys)] if (keys := [key for key in given if key <= year]) else before


def flows(product, q, issue_age, elapsed, sum_assured, premium, interest):
    """The present value of each kind of payment of one life's policy, `elapsed` years after its start."""
    term, frequency = product["term"], product.get("premium_frequency", 1)
    paying, expenses = product.get("premium_term", term), product.get("expenses", {})
    found = dict.fromkeys(["premiums", "claims", "maturities", "surrenders", "expenses", "commission"], 0.0)
    in_force = 1.0

    def pay(kind, amount, time):
        found[kind] += amount * (1 + interest) ** (elapsed - time)

    for month in range(math.floor(12 * elapsed + 1e-9), round(12 * term)):
        time, year, end = month / 12, month // 12 + 1, (month + 1) / 12
        which = "first" if year == 1 else "later"
        costs, cover = expenses.get(which, {}), sum_assured * (1 + product.get("escalation", 0)) ** (year - 1)
        cover *= 1 - month / (12 * term) if product.get("decreasing") else 1
        if time > elapsed - 1e-9:
            if month % (12 // frequency) == 0 and time < paying:
                pay("premiums", -in_force * premium / frequency, time)
                pay("expenses", in_force * premium / frequency * costs.get("premium", 0), time)
                pay("commission", in_force * premium / frequency * product.get("commission", {}).get(which, 0), time)
            if month % 12 == 0:
                pay("expenses", in_force * costs.get("policy", 0) * (1 + expenses.get("inflation", 0)) ** time, time)
        deaths = in_force * (1 - survival(q, issue_age, max(time, elapsed), end))
        if product["cover"] != "pure_endowment":
            pay("claims", deaths * cover, end if product.get("claims_paid") == "end" else year)
        in_force -= deaths
        if (month + 1) % (12 // frequency) == 0 and end < term - 1e-9:
            lapses = in_force * (1 - (1 - in_year(product.get("lapses", {}), year)) ** (1 / frequency))
            base = premium * min(end, paying) if product.get("surrender_values_of") == "premiums" else sum_assured
            pay("surrenders", lapses * base * in_year(product.get("surrender_values", {}), year), end)
            in_force -= lapses
    if product["cover"] != "term":
        pay("maturities", in_force * cover, term)
    return found


PRODUCTS = {
    "savings": {
        "cover": "endowment",
        "term": 20,
        "premium_term": 15,
        "escalation": 0.02,
        "expenses": {"first": {"policy": 500, "premium": 0.5}, "later": {"policy": 50, "premium": 0.05}},
        "lapses": {1: 0.1, 2: 0.05},
        "surrender_values": {3: 0.1, 10: 0.4},
    },
    "mortgage": {
        "cover": "term",
        "term": 20,
        "decreasing": "monthly",
        "premium_frequency": 12,
        "claims_paid": "end",
        "expenses": {"first": {"policy": 200}, "later": {"policy": 30}, "inflation": 0.03},
        "commission": {"first": 0.9, "later": 0.02},
        "lapses": {1: 0.12, 4: 0.04},
    },
    "nest_egg": {
        "cover": "pure_endowment",
        "term": 20,
        "premium_term": 10,
        "premium_frequency": 4,
        "lapses": {1: 0.06},
        "surrender_values": {2: 0.8},
        "surrender_values_of": "premiums",
    },
}
