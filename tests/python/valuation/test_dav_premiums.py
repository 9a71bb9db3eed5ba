import numpy as np
import pandas as pd
import pytest

from harness import DATA
from mortality.sources.dav import Dav2004R


def test_the_published_premiums_reproduce_through_the_build(built):
    ours = built.query("from mortality__annuity_values")
    both = pd.read_csv(DATA / "expected_dav2004r_premiums.csv").merge(ours, on=["sex", "age", "start_age"])
    assert len(both) == 10
    np.testing.assert_allclose(both["present_value"], both["single_premium"], atol=0.0006, rtol=0)
    np.testing.assert_allclose(both["annual_premium_y"], both["annual_premium_x"], atol=0.0006, rtol=0)


def test_the_second_order_trend_moves_from_initial_to_target():
    table = Dav2004R(order="second", transition=(5, 10)).build(2040)
    initial, target = 0.02335122, 0.01517508  # men aged 65, in the paper's appendix
    q = table.rates("M", 65, np.arange(1999, 2016))
    expected = 6 * [initial] + [initial + (target - initial) * k / 5 for k in range(1, 5)] + 6 * [target]
    assert q[0] == 0.010533
    assert -np.diff(np.log(q)) == pytest.approx(expected)
    assert table.rates("F", 121, 2040) == 1
