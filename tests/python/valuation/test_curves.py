"""Curves in the layouts of their publishers. The rates are invented."""

import datetime
import math

import pytest

from mortality import MortalityError
from mortality.valuation.book.curves import CurveFile

SPOT = {1: 0.02, 2: 0.03, 5: 0.04}
EIOPA = """,,,
,Main menu,Euro,Norway
,,EUR_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30,NO_31_12_2024_SWP_LLP_10_EXT_50_UFR_3.30
,Coupon_freq,1,1
,LLP,20,10
,UFR,3.3,3.3
,1,0.02,0.05
,2,0.03,0.05
,5,0.04,0.05
"""
BANK = "UK nominal {} curve,,,\n,,,\nMaturity,,,\nyears:,1,2,5\n30 Dec 24,9,9,9\n31 Dec 24,2,3,4\n"


def read(tmp_path, text, **keys):
    (tmp_path / "curve.csv").write_text(text)
    return CurveFile(file="curve.csv", **keys).read(tmp_path, datetime.date(2025, 1, 1))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("term,rate\n1,0.02\n2,0.03\n5,0.04\n", {}),
        ("1,2.0\n2,3.0\n5,4.0\n", {}),
        ("Laufzeit;Zins\n1;2,0\n2;3,0\n5;4,0\nQuelle: erfunden\n", {}),
        ("Maturity,Zero rate\n12M,2%\n2Y,3%\n5Y,4%\n", {}),
        ("Term in months,Spot\n12,2\n24,3\n60,4\n", {}),
        ("Date,1 Yr,2 Yr,5 Yr\n12/31/2024,2,3,4\n12/30/2024,9,9,9\n", {}),
        ("term,spot,forward\n1,2,9\n2,3,9\n5,4,9\n", {"column": "Spot"}),
        ("date,term,rate\n2024-12-31,1,2\n2024-12-31,2,3\n2024-12-31,5,4\n", {}),
        (EIOPA, {"column": "Euro"}),
    ],
)
def test_spot_rates_in_many_layouts(tmp_path, text, keys):
    assert read(tmp_path, text, **keys) == pytest.approx(SPOT)


def test_forward_rates_compound_to_spot_rates(tmp_path):
    wanted = {1: 0.02, 2: (1.02 * 1.03) ** 0.5 - 1, 5: (1.02 * 1.03 * 1.04**3) ** 0.2 - 1}
    assert read(tmp_path, "Year,Forward rate (%)\n1,2\n2,3\n5,4\n") == pytest.approx(wanted)


def test_the_bank_of_england_s_rates_are_continuous(tmp_path):
    assert read(tmp_path, BANK.format("spot")) == pytest.approx({term: math.expm1(rate) for term, rate in SPOT.items()})
    assert read(tmp_path, BANK.format("forward"))[5] == pytest.approx(math.expm1((0.02 + 0.025 + 3 * 0.035) / 5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("term,rate\n1,0.1\n2,0.25\n5,0.3\n", "Set `unit`"),
        (EIOPA, "2 curves. Set `column` to one of: Euro, Norway"),
        ("Date,1 Yr,2 Yr,5 Yr\n2023-12-29,2,3,4\n2023-12-28,9,9,9\n", "none of its curves is dated 2025-01-01"),
        ("term,par yield\n1,2\n2,3\n5,4\n", "par yields"),
        ("term,rate\n1,2\n5,3\n2,4\n", "must rise"),
        ("term,rate\n1,2\n2,3x\n5,4\n", "is no number"),
        ("a,b\nc,d\n", "no rising terms"),
    ],
)
def test_what_is_ambiguous_names_its_cause(tmp_path, text, message):
    with pytest.raises(MortalityError, match=message):
        read(tmp_path, text)
