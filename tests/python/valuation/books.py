"""Books for the tests, without dbt."""

import numpy as np
import pandas as pd

from mortality.valuation.book.cells import AXES
from mortality.valuation.book.pensions import PensionBook
from mortality.valuation.book.settings import Valuation
from mortality.valuation.book.valuer import Valuer
from mortality.valuation.portfolio import value_books


def book_of(lives, **valuation):
    """A cell for each life, given as a row with any of the cells' columns. `age` and `start` are in years."""
    rows = pd.DataFrame(lives)
    valuation = Valuation(**{"date": "2010-01-01", "tables": ["t"], "interest": 0.03, **valuation})
    defaults = {"start": 0.0, "second_age": 0.0, "second_sex": "F", "frequency": 1, "in_arrears": False, "term": np.nan}
    defaults |= {"guarantee": 0.0, "escalation": 0.0, "reversion": 0.0, "amount": 1.0, "contracts": 1}
    defaults |= {"is_deceased": False, "rule": None}
    rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
    for axis in AXES:
        rows[f"{axis}_low"] = rows[f"{axis}_high"] = np.rint(372 * rows[axis])
        rows[f"{axis}_moment"] = rows["amount"] * rows[f"{axis}_low"]
    cells = rows.assign(
        cell=rows.index,
        birth_year=np.floor(valuation.date.year - rows["age"]),
        second_birth_year=np.floor(valuation.date.year - rows["second_age"]),
        select_age_days=372 * np.floor(rows["age"] + rows["start"]),
    )
    each = cells["amount"] / cells["contracts"]
    people = cells.assign(person=cells["cell"], weight=cells["contracts"], amount=each)
    return PensionBook.of(cells, valuation, people=people)


def results_of(book, table, **columns):
    """What the stage gives for the book, with these columns of its cells changed."""
    cells = pd.concat([book.cells, book.left_out]).assign(**columns)
    return value_books({"v": [book.of(cells, book.valuation)]}, Valuer(lambda _: {"t": table}))
