"""Schemes valued through the library, which runs the build's SQL without dbt."""

import numpy as np
import pandas as pd
import pytest

import mortality
from mortality import MortalityError
from mortality.study.load import validate
from mortality.study.schema import Study
from valuation import scheme_by_hand
from valuation.schemes import INCREASES, RATES, SIX, SIX_RESERVES, SPOUSES, TERMS, TRANCHES

TABLE, SPOUSES_TABLE = (mortality.table(rates) for rates in RATES.values())
QUICK = {"sensitivities": False, "uncertainty": False}
SCHEME = TERMS | {"second_life": SPOUSES | {"table": SPOUSES_TABLE}, "tranches": TRANCHES, "increases": INCREASES}


def value(members, table=TABLE, **keys):
    return mortality.value(members, table, **{"date": "2025-01-01", "interest": 0.04, **QUICK, **keys})


def test_a_row_for_each_tranche_has_the_worked_values():
    rows = pd.concat(
        SIX.assign(person_id=SIX["policy_id"], tranche=name, amount=SIX[one["amount"]], increases=one.get("increases"))
        for name, one in TRANCHES.items()
    )
    rows = rows.drop(columns=["Pre97Pension", "Post97Pension"]).assign(revaluation=" Statutory")
    valued = value(rows, **SCHEME | {"tranches": {}, "uncertainty": True})
    assert list(valued.contracts.groupby("policy_id")["reserve"].sum()) == pytest.approx(
        SIX_RESERVES["death"], abs=0.006
    )
    in_columns = value(SIX, **SCHEME, uncertainty=True)
    assert list(valued.uncertainty["upper"].dropna()) == pytest.approx(list(in_columns.uncertainty["upper"].dropna()))
    payments = in_columns.explain("D")
    assert payments["present_value"].sum() == pytest.approx(SIX_RESERVES["death"][3], abs=0.006)
    first = payments.query("kind == 'annuity' and tranche == 'pre97'").iloc[0]
    assert (str(first["date"]), first["instalment"], first["increase"]) == ("2040-06-01", 75, pytest.approx(1.03**16))


@pytest.mark.parametrize(("seed", "frequency"), [(1, 12), (2, 1), (3, 4), (4, 12)])
def test_random_schemes_equal_the_sum_of_each_member_s_payments(seed, frequency):
    """The members are born in a few months, so that most share their cell with others."""
    random, count = np.random.default_rng(seed), 36
    today = (2025, int(random.integers(1, 13)), int(random.integers(1, 28)))

    def day(year, month):
        return int(year), int(month), int(random.integers(1, 29))

    def text(date):
        return date and "{}-{:02}-{:02}".format(*date)

    def rule(**keys):
        return keys | ({"each_year_on": text(day(2000, random.integers(1, 13)))[5:]} if random.random() < 0.7 else {})

    rules = {"a": rule(index="cpi", floor=0.02, cap=0.035), "b": rule(rate=0.05), "c": rule(index="rpi")}
    parts = {"x": ("a", "c"), "y": ("b", None), "z": (None, "a")}
    assumed = {"proportion": 0.75, "age_difference": {"M": -3, "F": 2}, "paid_from": ["start", "death"][seed % 2]}
    terms = {"frequency": frequency, "timing": ["advance", "arrears"][seed // 2 % 2], "guarantee": 5 * (seed > 2)}
    terms |= {"start_age": 65, "reversion": 0.6, "second_life": assumed}
    members = []
    for _ in range(count // 6):
        year, month, sex = random.integers(1928, 1985), random.integers(1, 13), random.choice(["M", "F"])
        shared = {"sex": str(sex), "multiple": random.choice([1, 1.5]), "older": random.choice([0, 0, 4, -2])}
        has_start, is_named, months = random.random() < 0.6, random.random() < 0.3, random.integers(1, 13, 2)
        for _ in range(6):
            members.append(shared | {"born": day(year, month)})
            members[-1] |= {"start": day(year + 62, months[0])} if has_start else {}
            members[-1] |= {"spouse_born": day(year + 4, months[1])} if is_named else {}
    amounts = pd.DataFrame(random.uniform(0, 5000, (count, 3)), columns=list(parts))
    frame = amounts.assign(
        policy_id=[f"P{number}" for number in range(count)],
        birth_date=[text(one["born"]) for one in members],
        sex=[one["sex"] for one in members],
        payment_start_date=[text(one.get("start")) for one in members],
        second_birth_date=[text(one.get("spouse_born")) for one in members],
        rating_multiplier=[one["multiple"] for one in members],
        age_rating=[one["older"] for one in members],
    )
    found = value(
        frame,
        date=text(today),
        increases=rules,
        inflation={"cpi": {1: 0.01, 2: 0.025}, "rpi": 0.033},
        tranches={name: {"amount": name, "increases": own[0], "revaluation": own[1]} for name, own in parts.items()},
        **terms | {"second_life": assumed | {"table": SPOUSES_TABLE}},
    ).contracts["reserve"]

    tables = {"member": list(RATES["scheme"]["qx"]), "spouse": list(RATES["dependants"]["qx"])}
    inflation = {"cpi": lambda year: [0.01, 1.025**2 / 1.01 - 1, 0.025][min(year, 2)], "rpi": lambda _: 0.033}
    wanted = []
    for member, own in zip(members, amounts.to_dict("records"), strict=True):
        tranches = [(own[name], *map(rules.get, names)) for name, names in parts.items()]
        due = scheme_by_hand.payments(today, member, tranches, terms, tables, inflation)
        wanted.append(sum(amount / 1.04**time for time, amount in due))
    print(f"The largest difference is {np.abs(found / wanted - 1).max():.1e}.")
    assert list(found) == pytest.approx(wanted, rel=1e-4)


def test_the_benefits_of_one_person_die_together():
    random, count = np.random.default_rng(1), 2500
    born = pd.Timestamp("1935-01-01") + pd.to_timedelta(random.integers(0, 25 * 365, count), "D")
    book = pd.DataFrame({"policy_id": np.arange(count).astype(str), "birth_date": born, "sex": "M"})
    book["amount"] = random.lognormal(8.7, 0.7, count)
    thirds = pd.concat(
        book.assign(person_id=book["policy_id"], policy_id=book["policy_id"] + part, amount=book["amount"] / 3)
        for part in "abc"
    )
    whole, split = (value(one, uncertainty=True).uncertainty.query("source == 'chance'") for one in (book, thirds))
    assert list(split["upper"]) == pytest.approx(list(whole["upper"]), rel=1e-9)

    ages, paid = (pd.Timestamp("2025-01-01") - born).days / 365.25, np.cumsum(1.04 ** -np.arange(70.0))
    living = np.interp(
        ages.to_numpy()[:, None] + np.arange(71), np.arange(122), np.cumprod([1, *(1 - RATES["scheme"]["qx"])])
    )
    dying = -np.diff(living) / living[:, :1]
    variance = book["amount"].to_numpy() ** 2 @ (dying @ paid**2 - (dying @ paid) ** 2)
    assert whole["standard_deviation"].iloc[0] == pytest.approx(np.sqrt(variance), rel=0.01)


def test_dependants_are_in_payment_and_have_no_spouse():
    rows = SIX[3:4].assign(status="Widow's pension")
    in_payment = value(
        rows.assign(payment_start_date="2025-01-01").drop(columns="status"),
        **SCHEME | {"second_life": None, "reversion": 0},
    )
    assert value(rows, **SCHEME, guarantee=5).reserve == pytest.approx(in_payment.reserve)
    with pytest.raises(MortalityError, match="unknown_member_types"):
        _ = value(SIX.assign(member_type="W"), **SCHEME).reserve
    assert value(SIX[3:4].assign(member_type="W"), **SCHEME, member_types={"dependant": "w"}).reserve == pytest.approx(
        in_payment.reserve
    )


def test_the_proportion_goes_by_sex_and_age():
    spouses = SCHEME["second_life"] | {"proportion": {"M": {60: 0.9, 80: 0.7}, "F": 0.4}}
    found = value(SIX, **SCHEME | {"second_life": spouses}).contracts["reserve"]
    own, at_80_per_cent = np.array(SIX_RESERVES["own"]), np.array(SIX_RESERVES["death"])
    assert list((found - own) / (at_80_per_cent - own) * 0.8) == pytest.approx(
        [0.8, 0.8, 0.4, 0.9, 0.4, 0.88], rel=1e-5
    )


def test_a_rejected_member_s_reason_says_how_to_mend_it():
    rows = SIX.assign(
        increases=[None] * 5 + ["lpi"], rating_multiplier=[150, *[None] * 5], Pre97Pension=[1, -1, 1, 1, 1, 1]
    )
    valued = value(rows, **SCHEME | {"start_age": None})
    reasons = valued.unvalued.set_index("rule")["message"]
    assert list(reasons.index) == [
        *(
            "invalid_rating_multiplier",
            "invalid_amount",
            "missing_start_date",
            "missing_start_date",
            "unknown_increases",
        )
    ]
    assert "start_age" in reasons["missing_start_date"].iloc[0]
    with pytest.raises(MortalityError, match="unvalued_contracts"):
        _ = valued.reserve
    assert "second_life" in value(SIX[:1], **SCHEME | {"second_life": None}).unvalued["message"][0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"increases": {"statutory": {"rate": 0.01}, "caped": {"rate": 0.01}}},
            'no rule "capped".*Did you mean "caped"',
        ),
        ({"increases": INCREASES | {"capped": {"index": "cpi", "floor": 0.03, "cap": 0.02}}}, "cap of 0.02 is under"),
        ({"increases": INCREASES | {"capped": {"rate": 0.03, "each_year_on": "31-03"}}}, "no month and day"),
        ({"inflation": {"rpi": 0.03}}, 'index "cpi", which has no assumption'),
        ({"second_life": {"proportion": {"M": 0.8}}}, "both M and F"),
    ],
)
def test_wrong_rules_get_clear_errors(keys, message):
    with pytest.raises(MortalityError, match=message):
        value(SIX, **SCHEME | keys)


@pytest.mark.parametrize(
    ("later", "earlier", "message"),
    [({"portfolio": "earlier"}, {}, "wrong order"), ({}, {"date": "2026-01-01"}, "which is not before")],
)
def test_two_extracts_in_the_wrong_order_get_a_clear_error(later, earlier, message):
    terms = {"date": "2025-01-01", "tables": ["dav2008t"], "interest": 0}
    study = {"inputs": {"portfolio": {"file": "a.csv"}, "earlier_portfolio": {"file": "b.csv"}}}
    study["valuations"] = {"now": terms | {"since": "then"} | later, "then": terms | {"date": "2024-01-01"} | earlier}
    with pytest.raises(MortalityError, match=message):
        validate(Study, study, "study.yml")


LAST_YEAR = SIX.assign(status="alive", exit_date=None)
THIS_YEAR = LAST_YEAR.assign(
    Pre97Pension=SIX["Pre97Pension"] * [1, 1, 1, 1.03, 1.03, 1],
    Post97Pension=SIX["Post97Pension"] * [1.025, 1.025, 1.025, 1.03, 1.03, 1.025],
)
"""The amounts have risen as assumed."""


@pytest.fixture(scope="module")
def last_year():
    return value(LAST_YEAR, **SCHEME, date="2024-01-01")


def moved(last_year, members=THIS_YEAR, **keys):
    valued = value(members, **SCHEME | keys, since=last_year)
    return valued.movement.set_index("item")["amount"]


@pytest.fixture(scope="module")
def uneventful(last_year):
    return moved(last_year)


def test_a_year_in_which_nobody_dies(uneventful):
    """The payments are summed by hand. What the expected deaths would have released is a loss."""
    tables = {"member": list(RATES["scheme"]["qx"]), "spouse": list(RATES["dependants"]["qx"])}
    due = []
    for row in SIX.to_dict("records"):
        dates = {"born": row["birth_date"], "start": row["payment_start_date"]}
        member = {key: tuple(map(int, day.split("-"))) for key, day in dates.items() if isinstance(day, str)}
        tranches = [
            (row[one["amount"]], INCREASES.get(one.get("increases")), INCREASES["statutory"])
            for one in TRANCHES.values()
        ]
        due += scheme_by_hand.payments((2024, 1, 1), member | row, tranches, TERMS, tables, {"cpi": lambda _: 0.03})
    time, amount = np.array(due).T
    early = time < 1 - 1e-9
    assert uneventful["payments"] == pytest.approx(-amount[early].sum())
    assert uneventful["interest"] == pytest.approx(
        0.04 * amount @ 1.04**-time - amount[early] @ (1.04 ** (1 - time[early]) - 1)
    )
    assert uneventful["deaths"] == pytest.approx(uneventful["closing"] - amount[~early] @ 1.04 ** (1 - time[~early]))
    assert list(uneventful["other_exits":"unexplained"]) == pytest.approx(8 * [0], abs=1e-6)


def changed(**first_row):
    return pd.concat([THIS_YEAR[:1].assign(**first_row), THIS_YEAR[1:]])


@pytest.mark.parametrize(
    ("item", "members", "keys"),
    [
        ("deaths", changed(status="death", exit_date="2024-05-01"), {}),
        ("deaths", THIS_YEAR[1:], {"vanished": "deaths"}),
        (
            "deaths",
            pd.concat([changed(status="death", exit_date="2024-05-01"), THIS_YEAR[:1].assign(sex="F", status="widow")]),
            {},
        ),
        ("other_exits", changed(status="transferred out", exit_date="2024-05-01"), {}),
        ("new_members", pd.concat([THIS_YEAR, THIS_YEAR[:1].assign(policy_id="G")]), {}),
        ("amounts", changed(Pre97Pension=6500), {}),
        ("corrections", changed(birth_date="1956-01-01"), {}),
        ("tables", THIS_YEAR, {"table": SPOUSES_TABLE}),
        ("tables", THIS_YEAR, {"start_age": 66}),
        ("inflation", THIS_YEAR, {"inflation": {"cpi": 0.02}}),
        ("discount", THIS_YEAR, {"interest": None, "yield_curve": {1: 0.03, 20: 0.05}}),
    ],
)
def test_what_happens_moves_its_own_item_alone(last_year, uneventful, item, members, keys):
    difference = moved(last_year, members, **keys) - uneventful
    assert abs(difference["closing"]) > 1000
    assert difference[item] == pytest.approx(difference["closing"])
    assert list(difference.drop([item, "closing"])) == pytest.approx(11 * [0], abs=1e-6)


def test_curves_that_come_true_move_nothing():
    curves = {
        "interest": None,
        "yield_curve": {1: 0.02, 2: 0.03, 150: 0.03},
        "inflation": {"cpi": {1: 0.03, 2: 0.02, 150: 0.02}},
    }
    then = value(LAST_YEAR, **SCHEME | curves, date="2024-01-01")

    def a_year_on(first, second):
        return {term: (((1 + second) ** (term + 1)) / (1 + first)) ** (1 / term) - 1 for term in (1, 149)}

    items = moved(then, interest=None, yield_curve=a_year_on(0.02, 0.03), inflation={"cpi": a_year_on(0.03, 0.02)})
    assert list(items["other_exits":"unexplained"]) == pytest.approx(8 * [0], abs=1e-4)


def test_members_who_vanish_need_a_decision(last_year):
    with pytest.raises(MortalityError, match=r"vanished_members.*1 contracts"):
        moved(last_year, THIS_YEAR[1:])


def test_exchanged_files_need_a_decision():
    exchanged = value(changed(status="death", exit_date="2024-05-01"), **SCHEME, date="2024-01-01")
    with pytest.raises(MortalityError, match=r"revived_members.*wrong order"):
        moved(exchanged, LAST_YEAR)


@pytest.mark.parametrize("frequency", [1, 4, 12])
def test_members_who_are_paid_near_their_birthdays_are_valued_as_exactly(frequency):
    """The value bends where a payment meets a birthday, which is the hardest case for interpolation."""
    random, count = np.random.default_rng(1), 1500
    years, days = random.choice([1926, 1937, 1940, 1951, 1965], count), random.integers(1, 29, (2, count))
    born, start = (
        [(int(year) + later, 5, int(day)) for year, day in zip(years, own, strict=True)]
        for later, own in zip((0, 58), days, strict=True)
    )
    texts = [["{}-{:02}-{:02}".format(*day) for day in dates] for dates in (born, start)]
    rows = pd.DataFrame({"policy_id": range(count), "birth_date": texts[0], "payment_start_date": texts[1]})
    found = value(rows.assign(sex="M", amount=1), frequency=frequency, start_age=65).contracts["reserve"][:40]
    terms, tables = {"frequency": frequency}, {"member": list(RATES["scheme"]["qx"])}
    members = [{"born": one, "start": other, "sex": "M"} for one, other in zip(born[:40], start, strict=False)]
    due = (scheme_by_hand.payments((2025, 1, 1), one, [(1, None, None)], terms, tables, {}) for one in members)
    wanted = [sum(amount / 1.04**time for time, amount in one) for one in due]
    print(f"The largest difference is {np.abs(found / wanted - 1).max():.1e}.")
    assert list(found) == pytest.approx(wanted, rel=1e-4)
