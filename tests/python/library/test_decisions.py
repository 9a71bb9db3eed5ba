"""The library gives no values while a decision is open. The counts are simulated."""

import numpy as np
import pandas as pd
import pytest

import mortality
from mortality import MortalityError

MAN = {"sex": "M", "age": 65, "interest": 0.02}


@pytest.fixture(scope="module")
def standard():
    return mortality.table(dav2004r={"order": "second", "trend": False})


@pytest.fixture(scope="module")
def humped(standard):
    """A large book whose mortality is doubled at ages 70 to 78, which no Gompertz law can follow."""
    rows = standard.rates.query("sex == 'M' and 60 <= age <= 95")
    q = rows["qx"] * np.where(rows["age"].between(70, 78), 2, 1)
    deaths = np.random.default_rng(1).binomial(50_000, q)
    return pd.DataFrame({"sex": "M", "age": rows["age"], "deaths": deaths, "exposure": 50_000})


def graduate(counts, **keys):
    return mortality.graduate(counts, "gompertz", ages=[60, 95], sexes=["M"], exposure_type="initial", **keys)


@pytest.fixture(scope="module")
def doubtful(humped):
    return graduate(humped)


def pasted(take, result):
    """The result with the last line of its refusal added, as a user would paste it."""
    with pytest.raises(MortalityError) as refusal:
        take(result)
    return eval("result" + str(refusal.value).splitlines()[-1].replace("TO SETTLE", "looked at"))


def test_a_doubtful_fit_can_be_printed_tested_and_plotted(doubtful):
    assert "poor_fit" in repr(doubtful) and "poor_fit" in doubtful.table._repr_html_()
    assert doubtful.tests["chi_squared_p_value"].max() < 1e-6 and len(doubtful.residuals) == 36
    assert doubtful.plot().data and doubtful.table.plot().data


@pytest.mark.parametrize(
    "take",
    [
        lambda fit, standard: fit.rates,
        lambda fit, standard: fit.parameters,
        lambda fit, standard: fit.table.rates,
        lambda fit, standard: fit.table.annuity(**MAN, term=5),
        lambda fit, standard: fit.table.annuities(ages=[65], interest=0, term=5),
        lambda fit, standard: fit.table.survival(sex="M", age=65, years=5),
        lambda fit, standard: fit.table.close(age=96).life_expectancy(sex="M", age=65),
        lambda fit, standard: fit.table.scale(factor=0.9).step_effects(),
        lambda fit, standard: fit.table.export("never.csv"),
        lambda fit, standard: mortality.table(fit).rates,
        lambda fit, standard: mortality.table(fit.table.scale(factor=0.9)).rates,
    ],
)
def test_nothing_that_rests_on_it_gives_values(doubtful, standard, take):
    with pytest.raises(MortalityError, match="poor_fit"):
        take(doubtful, standard)


def test_the_pasted_call_accepts_it_for_all_that_follows(doubtful):
    accepted = pasted(lambda fit: fit.rates, doubtful)
    assert len(accepted.rates) == len(mortality.table(accepted).scale(factor=0.9).rates) == 36
    assert set(accepted.warnings["accepted_reason"].dropna()) == {"looked at"}
    with pytest.raises(MortalityError, match="poor_fit"):
        doubtful.table.survival(sex="M", age=65, years=1)


def test_accepting_one_fit_does_not_accept_another(doubtful, humped):
    accepted = pasted(lambda fit: fit.rates, doubtful)
    other = graduate(humped.assign(deaths=humped["deaths"] + 20))
    with pytest.raises(MortalityError, match=r"\(table 1\) \(poor_fit\)"):
        accepted.table.splice(table=other, from_age=80).survival(sex="M", age=65, years=1)


def test_an_exploring_result_gives_values_and_its_export_says_so(humped, tmp_path):
    (path,) = graduate(humped, strict=False).table.scale(factor=0.9).export(tmp_path / "t.csv")
    assert pd.read_csv(path)["open_decisions"].str.contains("poor_fit").all()


def test_an_interest_in_per_cent_is_refused_until_accepted_and_past_its_bound(standard):
    accepted = pasted(lambda table: table.annuity(**MAN | {"interest": 0.25}), standard)
    alive = standard.survival(sex="M", age=65, years=1)
    assert accepted.annuity(**MAN | {"interest": 0.25}, term=2) == pytest.approx(1 + alive / 1.25)
    with pytest.raises(MortalityError, match="has grown to"):
        accepted.annuity(**MAN | {"interest": 0.45})


def test_an_impossible_table_is_refused_until_a_step_mends_it(standard):
    in_thousands = standard.rates.query("age <= 100")[["sex", "age", "qx"]].assign(qx=lambda rows: rows["qx"] / 1000)
    with pytest.raises(MortalityError, match="implausible_rates"):
        mortality.table(in_thousands).survival(sex="M", age=65, years=1)
    assert mortality.table(in_thousands, strict=False).survival(sex="M", age=65, years=1) > 0.9999
    mended = standard.keep(ages=[60, 95]).scale(factor=0.01).scale(factor=10).scale(factor=10)
    assert len(mended.rates) == 72


def test_a_life_long_in_payment_is_not_newly_selected():
    select = mortality.table("dav2004r_first_select")
    terms = {"sex": "M", "age": 90, "year": 2025, "interest": 0.02}
    ultimate = select.rates.query("sex == 'M' and duration.isna() and calendar_year - age == 1935 and age >= 90")
    alive = np.cumprod([1, *(1 - ultimate.sort_values("age")["qx"])])
    assert select.annuity(**terms, start_age=65) == pytest.approx(alive @ 1.02 ** -np.arange(len(alive)))
    assert select.annuity(**terms) > 1.05 * select.annuity(**terms, start_age=65)
