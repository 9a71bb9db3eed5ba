"""Credibility against the figures that the SOA and the Academy print, against actuar, and against separate sums."""

import numpy as np
import pandas as pd
import pytest

from harness import reference
from mortality.numerics import credibility
from mortality.numerics.credibility import Credibility, Sums

FULL = Credibility().full


def values(name):
    return pd.read_csv(reference(f"methods/values/{name}.csv"), dtype={"printed": str})


def as_printed(example, **found):
    printed = values("credibility_published").query("example == @example").set_index("quantity")["printed"]
    for quantity, value in found.items():
        last_digit = 10.0 ** -len(printed[quantity].partition(".")[2])
        assert np.asarray(value).item() == pytest.approx(float(printed[quantity]), abs=last_digit), quantity


def example_sums(example, by_amounts, rate):
    rows = values("input_credibility_examples").query("example == @example")
    b = rows["amount"].to_numpy(dtype=float) ** by_amounts
    parts = b @ rows["deaths"], b @ rows["lives"] * rate, b**2 @ rows["lives"] * rate, b**2 @ rows["lives"] * rate**2
    return Sums(*np.array(parts)[:, None])


@pytest.mark.parametrize("basis", ["lives", "amounts"])
def test_limited_fluctuation_as_the_soa_prints_it(basis):
    sums = example_sums("soa2019", basis == "amounts", prior := 0.01588)
    blend, spread = credibility.limited_fluctuation(sums, FULL), np.sqrt(sums.variance(sums.ratio)) * sums.expected
    as_printed(
        f"soa2019_{basis}", rate=sums.ratio * prior, sd_of_claims=spread, z=blend.z, blended_rate=blend.estimate * prior
    )


def test_the_examples_of_the_academy():
    sums = example_sums("aaa2008", True, 1)
    z = credibility.limited_fluctuation(sums, FULL).z
    as_printed("aaa2008_amounts", rate=sums.ratio, sd_of_rate=np.sqrt(sums.variance(sums.ratio)), z=z)

    deaths, actual, own, industry = np.array(
        [[69, 443, 835], [6932, 67840, 149044], [15713, 180477, 281162], [6751, 126334, 224930]], dtype=float
    )

    def blend(deaths, actual, own, industry):
        """The note counts deaths for Z, so each death stands for the mean amount."""
        return credibility.limited_fluctuation(Sums(actual, own, own * actual / deaths, 0 * own), 3007, industry / own)

    groups = blend(deaths, actual, own, industry)
    total = blend(*(one.sum(keepdims=True) for one in (deaths, actual, own, industry)))
    scaled = credibility.normalised(groups, total, own)
    each = {f"z_{n + 1}": groups.z[n] for n in range(3)} | {f"ratio_{n + 1}": scaled.estimate[n] for n in range(3)}
    factor = scaled.estimate[1] / groups.estimate[1]
    as_printed("aaa2008_normalised", **each, z_total=total.z, ratio_total=total.estimate, factor=factor)

    lives = np.arange(2000)
    weights = np.array([lives < 1000, lives < 2000], dtype=float)
    found = credibility.buhlmann_straub(np.array([lives < 21, lives < 69], dtype=float), weights)
    as_printed("aaa2008_buhlmann", within=found.within, between=found.between, z_first=found.z[0])


def test_limited_fluctuation_and_the_us_rule_on_the_census():
    rows = values("credibility_census")
    sums = Sums(*rows[["actual", "expected", "B", "C"]].to_numpy(dtype=float).T)
    us = credibility.us_pension(sums, *rows[["deaths", "expected_deaths"]].to_numpy(dtype=float).T)
    found = {
        "sd": np.sqrt(sums.variance(sums.ratio)),
        "z_90": credibility.limited_fluctuation(sums, FULL).z,
        "z_95": credibility.limited_fluctuation(sums, Credibility(confidence=0.95).full).z,
        "dispersion_factor": credibility.benefit_dispersion(sums, rows["expected_deaths"]),
        "z_cfr": us.z,
        "ratio_cfr": us.estimate,
    }
    assert np.allclose(pd.DataFrame(found), rows[list(found)], rtol=1e-9, atol=0)


def test_buhlmann():
    for _, rows in values("credibility_buhlmann").groupby("case"):
        blend = credibility.buhlmann(Sums(*rows[["actual", "expected", "B", "C"]].to_numpy(dtype=float).T))
        found = {"z": blend.z, "estimate": blend.estimate, "mean": blend.prior, "between": blend.between}
        assert np.allclose(pd.DataFrame(found), rows[list(found)], rtol=1e-9, atol=0)


def test_buhlmann_straub_as_actuar():
    given = values("input_hachemeister").pivot(index="group", columns="period").astype(float)
    blend = credibility.buhlmann_straub(given["ratio"].to_numpy(), given["weight"].to_numpy())
    found = pd.DataFrame(blend._asdict()).rename(columns={"prior": "collective"})
    assert np.allclose(found, values("credibility_buhlmann_straub")[list(found)], rtol=1e-9, atol=0)


def test_groups_that_differ_by_chance_alone_get_no_credibility():
    deaths, expected = np.array([99.0, 101, 100]), np.full(3, 80.0)
    blend = credibility.buhlmann(Sums(deaths, expected, expected, 0 * expected))
    assert not blend.z.any() and np.allclose(blend.estimate, 1.25)
