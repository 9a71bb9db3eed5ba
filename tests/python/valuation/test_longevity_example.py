import numpy as np
import pytest

from harness import ROOT, build
from mortality.study.schema import Study

pytestmark = pytest.mark.full


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    study = ROOT / "examples" / "longevity" / "study.yml"
    return build(tmp_path_factory.mktemp("longevity"), study, select="+fqn:mortality.valuation")


def test_scale_aa_falls_further_short_than_scale_bb(example):
    """The OECD finds 4 to 5% for Scale AA and under 2% for Scale BB, with two further models that improve faster."""
    found = example.query("from mortality__longevity_classes").set_index(["liability", "table_name"])["shortfall"]
    for liability in "annuity", "book":
        assert found[liability, "rp2000_aa"] > found[liability, "rp2000_bb"] + 0.01
        assert found[liability, "rp2000_bb"] < 0.02
    men = example.query(
        """select table_value, table_life_expectancy from mortality__longevity_shortfalls
        where (table_name, projection, sex) = ('rp2000_aa', 'cbd', 'M') order by age"""
    )
    np.testing.assert_allclose(men.T, [[8.1, 12.8, 8.9], [29.1, 19.2, 11.4]], atol=0.06)  # table 5.46


def test_the_book_is_assessed_on_its_own_reserve(example):
    rows = example.query(
        """select reserve, table_value, model_value, central_value, increase, confidence
        from (from mortality__reserves where dimension = 'total')
        join (from mortality__longevity_shortfalls where liability = 'book') using (table_name)
        join mortality__unexpected_longevity using (table_name, projection, liability)"""
    )
    assert len(rows) == 8
    np.testing.assert_allclose(rows["table_value"], rows["reserve"], rtol=1e-12)
    np.testing.assert_allclose(rows["central_value"], rows["model_value"], rtol=1e-12)
    by_level = rows.groupby("confidence")["increase"].mean()
    assert by_level[0.995] / by_level[0.95] == pytest.approx(2.576 / 1.645, rel=0.1)  # the values are nearly normal
    percentile = (
        "select avg(increase) from mortality__longevity_distribution where liability = 'book' and share_of_paths = ?"
    )
    assert example.value(percentile, 0.95) == pytest.approx(by_level[0.95])
    assert abs(example.value(percentile, 0.5)) < 0.1 * by_level[0.95]


def test_the_swaps_remove_most_of_the_variance_and_cost_their_premium(example):
    together = example.query("from mortality__hedge_effectiveness where hedge is null")
    assert len(together) == 4
    assert (together["best_variance_reduction"] > 0.9).all()
    ratio = together["hedged_deviation"] / together["unhedged_deviation"]
    np.testing.assert_allclose(together["variance_reduction"], 1 - ratio**2)
    assert example.value("select count(*) from mortality__hedge_values where value < 0") == 2
    assert example.value("select count(*) from mortality__hedge_payments where settlement is null") == 60


def test_basis_risk_death_cover_and_the_trend_margin_reach_their_models(example):
    """The chance deaths of 300 annuitants outweigh the trend."""
    hedges = example.query("from mortality__hedge_effectiveness where hedge is null")
    assert (hedges["chance_deviation"] > hedges["unhedged_deviation"]).all()
    assert hedges["best_variance_reduction_with_basis_risk"].between(0.01, 0.5).all()
    for name in "unexpected_longevity", "longevity_stresses":
        rows = example.query(f"from mortality__{name} where net_increase is not null")
        assert len(rows) and (rows["net_increase"] < rows["increase"]).all() and set(rows["liability"]) == {"book"}
    margins = "select trend_margin from mortality__longevity_stresses where liability = 'book' and stress = ?"
    mean, worst = (np.array(example.rows(f"{margins} order by table_name", f"{of}_trend")) for of in ("mean", "worst"))
    assert len(mean) == 2 and (mean > 0).all() and (mean < worst).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"projections": ["lc"]}, 'no projection "lc"'),
        ({"valuation": "book"}, 'no valuation "book"'),
        ({"hedges": ["swap"]}, "Set `valuation`"),
        ({"level": "dav2008"}, 'Did you mean "dav2008t"'),
    ],
)
def test_names_that_lead_nowhere_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        Study(longevity={"a": {"tables": ["dav2008t"], "year": 2010, **settings}})
