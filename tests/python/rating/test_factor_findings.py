"""What a factor model and a blend say of doubtful data, and what they refuse."""

import numpy as np
import pandas as pd
import pytest

import mortality
from mortality import MortalityError, rate
from mortality.simulation.pensioners import simulate_pensioners

STANDARD = mortality.table("dav2004r_second_aggregate", year=2005)


@pytest.fixture(scope="module")
def lives():
    return simulate_pensioners(20_000, STANDARD._table, (2003, 2007), seed=7).astype({"region": str})


def found(result):
    return dict(zip(result.warnings["code"], result.warnings["message"], strict=True))


def test_a_sound_model_has_no_finding_and_a_chart(lives):
    rated = rate(lives, table=STANDARD, factors=["sex", "region"])
    assert found(rated) == {} and rated.plot().data and "north" in repr(rated)


def test_a_level_without_deaths_has_no_estimate_and_takes_the_base(lives):
    lives = lives.assign(region=lives["region"].mask((lives.index < 30) & (lives["death"] == 0), "isles"))
    rated = rate(lives, "gompertz", factors=["sex", "region"])
    assert 'no deaths for region "isles"' in found(rated)["level_without_deaths"]
    assert rated.estimates.set_index("level")["estimate"].isna()["isles"]
    assert np.allclose(rated.at(region="isles").rates["qx"], rated.table.rates["qx"])


def test_factors_that_determine_each_other(lives):
    lives = lives.assign(zone=np.where(lives["region"] == "north", "cold", "warm"))
    rated, alone = (
        rate(lives, table=STANDARD, factors=names, strict=False) for names in (["region", "zone"], ["region"])
    )
    assert 'zone "cold"' in found(rated)["factors_determine_each_other"]
    assert np.allclose(rated.estimates["estimate"][:4], alone.estimates["estimate"])


def test_repeated_lives_are_found_and_their_factor_restores_the_errors(lives):
    twice = pd.concat([lives, lives])
    assert "variance_factor: 2.00" in found(rate(twice, table=STANDARD))["repeated_lives"]
    once, stated, by_default = (
        rate(rows, table=STANDARD, variance_factor=n).estimates["standard_error"][0]
        for rows, n in [(lives, 1), (twice, 2), (twice, None)]
    )
    assert stated == pytest.approx(once)
    assert by_default == pytest.approx(once, rel=0.01)


def test_what_the_model_leaves_out(lives):
    assert "at region north" in found(rate(lives, table=STANDARD, segments=["region"], strict=False))["unfitted_factor"]
    flat = mortality.table(pd.DataFrame({"age": range(60, 111), "qx": 0.03}))
    assert "slopes: [age]" in found(rate(lives, table=flat, strict=False))["poor_fit_by_age"]
    crossed = lives.assign(side=(lives["amount"] > 6000) ^ (lives["sex"] == "M"))
    by_default, plain = (
        rate(crossed, table=STANDARD, factors=["sex", "side"], errors=errors, strict=False)
        for errors in ("auto", "poisson")
    )
    assert "overdispersed" in found(by_default)
    assert by_default.estimates["standard_error"][0] > 1.2 * plain.estimates["standard_error"][0]


def test_an_empty_value_is_a_level(lives):
    rated = rate(
        lives.assign(region=lives["region"].mask(lives["region"] == "south")), table=STANDARD, factors=["region"]
    )
    assert rated.estimates["level"].tolist()[1:] == ["(empty)", "centre", "north"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"factors": ["policy_id"], "table": STANDARD}, "policy_id has 300 levels, and the limit is 200"),
        ({"factors": ["regoin"], "table": STANDARD}, 'Did you mean "region"'),
        ({}, "Name it in `table`"),
        ({"method": "gompertz", "factors": ["duration"]}, "a law goes by age alone"),
        ({"method": "gompertz", "ages": [20, 40]}, "there is no exposure"),
        ({"method": "gompertz", "factors": ["region"], "base_levels": {"region": "nort"}}, 'Did you mean "north"'),
        ({"table": STANDARD, "basis": "amounts"}, "needs contracts with `amount`"),
        ({"table": "dav2004r_second_aggregate"}, "changes by calendar year"),
    ],
)
def test_refusals(lives, keys, message):
    with pytest.raises(MortalityError, match=message):
        rate(lives[:300], **keys)


def test_levels_go_on_the_model_itself(lives):
    rated = rate(lives, table=STANDARD, factors=["region"])
    with pytest.raises(MortalityError, match="before any step"):
        mortality.table(rated.table.scale(factor=0.9), levels={"region": "north"})
    with pytest.raises(MortalityError, match="one level of each factor"):
        rated.table.credibility()


def counts(deaths, year=2005):
    """100 deaths are expected of men."""
    exposure = 100 / STANDARD._table.rates("M", 70)
    return pd.DataFrame(
        {"sex": ["M"], "age": 70, "calendar_year": year, "deaths": deaths, "exposure": exposure - deaths / 2}
    )


@pytest.mark.parametrize("deaths", [0, 1, 130, 1500])
def test_the_blend_by_lives_is_the_square_root_rule(deaths):
    blended = STANDARD.credibility(experience=counts(deaths))
    z = min(np.sqrt(deaths / 1082.2), 1)
    ratios = [blended._table.rates(sex, 60) / STANDARD._table.rates(sex, 60) for sex in "MF"]
    assert ratios == pytest.approx([1 + z * (deaths / 100 - 1), 1], rel=1e-4)
    assert "sex_not_blended" in found(blended)


def test_a_blend_is_dated_as_its_experience_and_says_if_the_standard_is_not():
    blended = STANDARD.credibility(experience=counts(80, 2020))
    assert blended.base_year == 2020 and "describes 2005" in found(blended)["standard_of_another_year"]


def test_a_shift_past_the_last_age_keeps_the_table_closed():
    younger = STANDARD.shift_ages(years=-12)
    assert younger.ages == (12, 130) and younger._table.rates("M", [72, 130]).tolist() == [
        STANDARD._table.rates("M", 60),
        1,
    ]
