import numpy as np
import pytest
from scipy import stats

from mortality.core.macros import load_macros
from mortality.recipes.experience import expected_rates
from mortality.sources.dav import built_in

TRUE_TABLE = "dav2004r_second_select"


def comparison(demo, dimensions, basis="lives"):
    query = "from mortality__actual_expected where table_name = ? and dimensions = ? and basis = ? and expected > 0"
    return demo.query(query, TRUE_TABLE, dimensions, basis)


@pytest.mark.parametrize("basis", ["lives", "amounts"])
def test_the_demo_is_at_100_percent_of_its_true_table(demo, basis):
    total = comparison(demo, "total", basis).iloc[0]
    assert total["lower"] < 1 < total["upper"] < total["lower"] + 0.05


@pytest.mark.parametrize(
    "dimensions", ["age", "calendar_year", "phase, duration", "amount_band", "entry_year", "channel"]
)
def test_each_grouping_scatters_as_chance_would_and_sums_to_the_total(demo, dimensions):
    rows = comparison(demo, dimensions)
    assert rows["expected"].sum() == pytest.approx(comparison(demo, "total")["expected"].item())
    rows = rows[rows["expected"] > 5]
    assert len(rows) > 2
    assert stats.chi2.sf(((rows["actual"] - rows["expected"]) ** 2 / rows["expected"]).sum(), len(rows)) > 0.001


def test_the_sql_join_finds_the_tables_own_rates(demo):
    table, expected = built_in(TRUE_TABLE, 2020), 0
    for sex in "MF":
        cells = demo.query("from mortality__exposure where sex = ?", sex)
        durations = np.where(cells["phase"] == "deferment", 0, cells["duration"])
        for year in (cells["calendar_year"], cells["calendar_year"] - 1):
            expected += cells["initial_exposure_years"] @ table.rates(sex, cells["age"], year, durations) / 2
    # About half of the exposure lies before a birthday. The two years' rates differ by 2%.
    assert comparison(demo, "total")["expected"].item() == pytest.approx(expected, rel=1e-3)


def test_sql_and_python_expect_the_same_deaths_on_a_generational_table(demo):
    cells = demo.query("from mortality__exposure_detail")
    expected = np.nansum(cells["initial_exposure_years"] * expected_rates(built_in(TRUE_TABLE, 2020), cells, None))
    assert comparison(demo, "total")["expected"].item() == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(("basis", "prefix"), [("lives", ""), ("amounts", "amount_")])
def test_sums_of_the_cells_give_the_packages_own_figures(demo, basis, prefix):
    sums = [f"sum({prefix}{name})" for name in ("deaths", "expected_deaths", "variance")]
    ratio = load_macros("statistics.sql")._ratio
    parts = ", ".join(f"{ratio(part, *sums, stats.norm.ppf(0.975))} as {part}" for part in ("ratio", "lower", "upper"))
    query = f"select {parts} from mortality__expected_cells where table_name = ? group by segments ->> 'channel'"
    summed = demo.query(query, TRUE_TABLE).sort_values("ratio")
    np.testing.assert_allclose(summed, comparison(demo, "channel", basis).sort_values("ratio")[list(summed)], rtol=1e-9)


def test_exposure_that_the_table_does_not_cover_is_shown(demo):
    unknown = demo.value("select sum(exposure_years) from mortality__exposure where sex = 'U'")
    assert comparison(demo, "total")["uncovered_exposure_years"].item() == pytest.approx(unknown)
    assert "has no rate for" in demo.printed


def test_credibility_is_full_at_1082_deaths(demo):
    rows = comparison(demo, "age")
    np.testing.assert_allclose(rows["credibility"], np.minimum(np.sqrt(rows["actual"] / 1082.2), 1), rtol=1e-4)
    assert comparison(demo, "total")["credibility"].item() == 1
