import numpy as np
import pytest

from mortality.sources.dav import built_in
from valuation.contracts import BAD, PERIOD, SELECT
from valuation.test_portfolio import payments_by_hand

pytestmark = pytest.mark.full


def test_the_rates_and_settings_that_changed(built):
    summary = built.query("from mortality__version_changes").set_index("table_name")
    assert list(summary.loc[PERIOD].iloc[:6]) == pytest.approx([1, 2, 202, 200, 0.8, 0.8])  # q = 1 stays at age 100
    assert "no version 7" in summary["note"][SELECT]
    assert built.value("select count(*) from mortality__rate_changes where abs(new_qx / old_qx - 0.8) < 1e-12") == 200
    found = built.rows("select setting, old_value, new_value from mortality__setting_changes where section = 'recipe'")
    assert found == [("steps.1.scale.factor", "1.0", "0.8")]


def test_the_change_in_life_expectancy(built):
    q = built_in("dav2008t", 2100).rates("M", np.arange(65, 100))
    expected = np.cumprod(1 - 0.8 * q).sum() - np.cumprod(1 - q).sum()
    assert built.value("select change from mortality__life_expectancy_changes where sex = 'M'") == pytest.approx(
        expected
    )


def test_the_change_in_the_reserve(built, contracts):
    table = built_in("dav2008t", 2100)
    flows = [payments_by_hand(table, row).T for row in contracts.to_dict("records") if row["policy_id"] not in BAD]
    found = built.query("from mortality__reserve_changes where valuation = 'april'").iloc[0]
    assert found["old_reserve"] == pytest.approx(sum(amounts @ 1.03**-times for times, amounts in flows), rel=1e-5)
    reserves = (
        "select reserve from mortality__reserves where (valuation, table_name, dimension) = ('april', ?, 'total')"
    )
    assert found["new_reserve"] == pytest.approx(built.value(reserves, PERIOD), rel=1e-12)
    assert (found["contracts"], found["uncompared_contracts"]) == (len(flows), 1)
