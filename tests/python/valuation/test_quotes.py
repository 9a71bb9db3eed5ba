import numpy as np
import pytest

from mortality.errors import MortalityError
from mortality.tables.table import Table
from mortality.valuation.quotes import Quotes

DE_MOIVRE = Table.period({"U": (0, 1 / (10 - np.arange(10.0)))})
OPEN = Table.period({"U": (60, np.full(5, 0.1))})


def quote(table, age, **settings):
    return Quotes(tables=["t"], ages=[age], **{"interest": 0, **settings}).quote(table, "M", age)


def test_a_deferred_annuity_by_hand():
    found = quote(DE_MOIVRE, 6, start_age=8, interest=0.1)
    value = 0.5 / 1.1**2 + 0.25 / 1.1**3
    assert (found.present_value, found.life_expectancy) == pytest.approx((value, 2))
    assert found.annual_premium == pytest.approx(value / (1 + 0.75 / 1.1))


def test_an_open_table_values_only_what_it_covers():
    found = quote(OPEN, 60, term=6)
    assert found.present_value == pytest.approx((1 - 0.9**6) / 0.1)
    assert found.life_expectancy is None
    for age, settings in (60, {}), (60, {"term": 7}), (59, {"term": 3}):
        with pytest.raises(MortalityError, match="covers ages 60 to 64"):
            quote(OPEN, age, **settings)
