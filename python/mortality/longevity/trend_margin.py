"""Changes of a table's trend, and the flat margin that costs as much as a stress: Pasdika and Wolff (2005), 3.3.2."""

from collections.abc import Callable, Iterator

import numpy as np
import scipy
from pydantic import Field

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.settings import Settings, Year, YearRange
from mortality.tables.table import Table

STRESS_CENTRES = 50
TRIED_MARGINS = (0.005, 0.02, 0.1)


class TrendMargin(Settings):
    """Stress the table's trend for a while, and find the flat addition to its improvement that costs as much."""

    factor: float = Field(default=1.5, ge=1, le=10)
    """What the stress multiplies the trend by."""
    years: int = Field(default=10, ge=1, le=100)
    """How long it lasts."""
    centres: YearRange | None = None
    """The middle of the stress falls on each of these years in turn. By default, the 50 from the assessment's."""
    from_year: Year | None = None
    """The margin acts on the improvement after this year. By default, the table's base year."""

    def stressed(self, table: Table, year: int) -> Iterator[Table]:
        """Yield the table under each stress. Improvement up to its base year lies in the past, and is not stressed."""
        years, (first, last) = _years(table), self.centres or (year, year + STRESS_CENTRES - 1)
        steps, steps_from = _yearly_ratios(table), years[:-1, None]
        for start in range(first - self.years // 2, last + 1 - self.years // 2):
            during = (steps_from >= max(start, table.base_year or 0)) & (steps_from < start + self.years)
            yield _scale_yearly_ratios(table, np.where(during, steps ** (self.factor - 1), 1))

    def margin(self, table: Table, value: Callable[[Table], float], target: float) -> float:
        """The addition to every yearly improvement with which `value` reaches `target`."""
        since = self.from_year or table.base_year or int(_years(table)[0])

        def relative_error(margin: float) -> float:
            return value(with_margin(table, margin, since)) / target - 1

        if abs(short := relative_error(0)) < 1e-12:
            return 0.0
        for end in np.copysign(TRIED_MARGINS, -short):  # a far too negative margin would leave nobody alive to value
            if relative_error(end) * short <= 0:
                return float(scipy.optimize.brentq(relative_error, 0, end, xtol=1e-10))
        raise MortalityError(f"no margin after {since} costs as much as the stress. Lower `from_year` or `factor`.")


def with_margin(table: Table, margin: float, since: int) -> Table:
    """A generational table, with `margin` added to the improvement of each year after `since`."""
    factors = np.maximum(1 - margin / _yearly_ratios(table), 0)
    return _scale_yearly_ratios(table, np.where(_years(table)[:-1, None] >= since, factors, 1))


def _years(table: Table) -> Ints:
    if table.years is None:
        raise MortalityError("the table has no trend. Add an `improve` step, or assess it without `trend_margin`.")
    return table.years


def _yearly_ratios(table: Table) -> Floats:
    """q(t + 1) / q(t), and 1 where either is missing or 0."""
    earlier, later = table.q[:, :, :-1], table.q[:, :, 1:]
    return np.asarray(np.divide(later, earlier, out=np.ones_like(later), where=(earlier > 0) & (later > 0)))


def _scale_yearly_ratios(table: Table, factors: Floats) -> Table:
    """The table in which each ratio q(t + 1) / q(t) is multiplied by its factor."""
    q = table.q.copy()
    q[:, :, 1:] *= np.cumprod(factors, axis=2)
    return table.with_rates(np.minimum(q, 1))
