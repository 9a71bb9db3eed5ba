"""Factor models against R's `glm`, and against Newton's method in R on single lives."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import gammaln

from harness import reference
from mortality import rate
from rating.ranges import LAWS

BASES = {"sex": "F", "flc": "low", "mgus": "no", "civil": "married", "region": "rural"}
MAIN = ["sex", "flc", "mgus", "duration"]
REGRESSIONS = {
    "level": {},
    "sex": {"factors": ["sex"]},
    "main": {"factors": MAIN},
    "slope": {"factors": MAIN, "slopes": ["age"]},
    "interaction": {"factors": MAIN, "slopes": ["age"], "interactions": [["sex", "flc"]]},
}


@cache
def values(name):
    return pd.read_csv(reference(f"methods/values/{name}"), dtype={"duration": str})


def with_bases(keys):
    return keys | {"base_levels": {name: BASES[name] for name in keys.get("factors", []) if name in BASES}}


def term(factor, level):
    """The reference's name of a coefficient. Its durations count from 0."""
    if pd.isna(level):
        return {"age": "age10"}.get(factor, factor)
    if factor == "sex:age":
        return f"beta:sex={level}"
    level = {"1": "0", "2-5": "1-4"}.get(level, level)
    return ":".join(map("=".join, zip(factor.split(":"), level.split(":"), strict=True)))


def by_term(rows):
    return rows.set_index(pd.Index(map(term, rows["factor"], rows["level"])))


def regression(**keys):
    cells = values("input_glm_cells.csv")
    counts = cells.assign(duration=cells["duration"].map({"0": 1, "1-4": 2, "5+": 6})).drop(columns="expected")
    keys = {"errors": "poisson"} | with_bases(keys)
    return rate(counts, table={"soa": {"M": 1595, "F": 1598}}, duration_bands=[2, 6], strict=False, **keys)


@pytest.mark.parametrize("name", REGRESSIONS)
def test_the_regression_is_that_of_glm(name):
    fit, cells = regression(**REGRESSIONS[name]), values("input_glm_cells.csv")
    wanted = values("glm_coefficients.csv").query("model == @name").set_index("term")
    found = by_term(fit.estimates.query("not is_base")).loc[wanted.index]
    per = np.where(wanted.index == "age10", 10, 1)
    assert len(found) == fit.fits["parameters"][0]
    assert np.allclose(found["estimate"] * per, wanted["estimate"], rtol=0, atol=1e-8)
    assert np.allclose(found["standard_error"] * per, wanted["se"], rtol=1e-7, atol=0)
    constant = (cells["deaths"] * np.log(cells["exposure"]) - gammaln(cells["deaths"] + 1)).sum()
    summary = values("glm_summary.csv").set_index("model").loc[name]
    assert fit.fits["aic"][0] - 2 * constant == pytest.approx(summary["aic"], rel=1e-7)


def test_covariance_and_dropping_each_factor():
    fit = regression(factors=MAIN)
    rows = fit.covariance
    pairs = map(term, rows["factor"], rows["level"]), map(term, rows["other_factor"], rows["other_level"])
    found = dict(zip(zip(*pairs, strict=True), rows["covariance"], strict=True))
    for row in values("glm_covariance.csv").itertuples():
        assert found[row.row, row.column] == pytest.approx(row.covariance, rel=1e-7)
    wanted = values("glm_drop_one.csv")
    assert fit.tests[["dropped", "degrees_of_freedom"]].values.tolist() == wanted[["dropped", "df"]].values.tolist()
    assert np.allclose(fit.tests[["statistic", "p_value"]], wanted[["deviance_change", "p_value"]], rtol=1e-7, atol=0)
    assert np.allclose(fit.residuals.query("is_fitted")["ratio"], 1)


@pytest.mark.parametrize(("width", "name"), [(1, "main"), (131, "main_ages_pooled")])
def test_the_dispersion_depends_on_the_cells(width, name):
    fit = regression(factors=MAIN, errors="quasi_poisson", age_band=width)
    wanted = values("glm_summary.csv").set_index("model").loc[name]
    columns = ["cells", "deviance", "dispersion"]
    assert np.allclose(fit.fits[columns].iloc[0], wanted[columns], rtol=1e-7, atol=0)
    poisson = values("glm_coefficients.csv").query("model == 'main'").set_index("term")["se"]
    errors = by_term(fit.estimates)["standard_error"][poisson.index]
    assert np.allclose(errors, poisson * np.sqrt(wanted["dispersion"]), rtol=1e-7, atol=0)


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("data", ["canlifins", "oldmort"])
def test_a_law_on_single_lives(data, name):
    if data == "canlifins":
        lives, factors = values("input_survival_canlifins.csv.gz"), ["sex"]
    else:
        lives, factors = pd.read_csv(reference("data/lives/oldmort.csv.gz")), ["sex", "civil", "region"]
    # The reference takes the records as independent, though many of canlifins's lives stand in several.
    keys = with_bases({"factors": factors}) | LAWS[name]
    fit, own = (
        rate(lives, variance_factor=1, errors="poisson", strict=False, **keys),
        "data == @data and model == @name",
    )
    (summary,) = values("survival_summary.csv").query(own).itertuples()
    assert fit.fits["log_likelihood"][0] == pytest.approx(summary.loglik, abs=1e-5)
    codes = set(fit.warnings["code"])
    assert ("parameter_at_bound" in codes) == (summary.maximum == "boundary")
    if name == "gompertz":
        assert ("repeated_lives" in set(rate(lives, strict=False, **keys).warnings["code"])) == (data == "canlifins")
    name = summary.limit if summary.maximum == "boundary" else name
    wanted = values("survival_parameters.csv").query(own).set_index("parameter")
    found = by_term(fit.estimates.dropna(subset="standard_error"))
    assert set(found.index) == set(wanted.index)
    assert ((found["estimate"] - wanted["estimate"]) / wanted["se"]).abs().max() < 0.001
    rows = fit.covariance
    pairs = map(term, rows["factor"], rows["level"]), map(term, rows["other_factor"], rows["other_level"])
    covariance = dict(zip(zip(*pairs, strict=True), rows["covariance"], strict=True))
    for row in values("survival_covariance.csv").query(own).itertuples():
        assert covariance[row.row, row.column] == pytest.approx(row.covariance, rel=1e-3)
    rates = values("survival_rates.csv").query(own).merge(fit.table.rates, on=["sex", "age"])
    assert len(rates) == 10 and np.allclose(rates["qx"], rates["q"], rtol=1e-5, atol=0)
