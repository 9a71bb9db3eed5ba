"""A book on one of the study's tables, where each contract takes that table at its own levels."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.tables.rated import level_name
from mortality.tables.table import Table
from mortality.valuation.book.cells import AXES, FLOW_KEYS, FLOWS, Book, Valued
from mortality.valuation.book.remaking import Remaker

MAX_COMBINATIONS = 5000
Levels = dict[str, str]


class RatedBook:
    """Value each contract on the table of its own levels, if the table rests on a factor model, or else on `table`.

    `segments` are those of the portfolio, in the study's order. `remaker` is None if the study fits nothing. In place
    of a table may stand the reason why there is none.
    """

    def __init__(
        self, book: Book, name: str, table: Table | str, remaker: Remaker | None, segments: Sequence[str]
    ) -> None:
        self.book, self.name, self.table, self.remaker = book, name, table, remaker
        rated = isinstance(table, Table) and remaker and any("rating" in fit.traits for fit in remaker.fitted.values())
        self._open = sorted({factor for _, factor in remaker.lineage(name).open_factors}) if remaker and rated else []
        columns = {factor: f"level_{index}" for index, factor in enumerate(segments)} | {"amount_band": "amount_band"}
        own = self._open if book.valuation.own_levels else []
        self._columns = {factor: columns[factor] for factor in own if factor in columns}

    def parts(self, cells: pd.DataFrame) -> Iterator[tuple[Levels, pd.DataFrame, Table | str]]:
        """The cells of each combination of levels, with its table or the reason why it has none."""
        if not (self._columns and self.remaker and len(cells)):
            yield {}, cells, self.table
            return
        groups = cells.groupby(list(self._columns.values()), dropna=False)
        if groups.ngroups > MAX_COMBINATIONS:
            raise MortalityError(
                f"the book has {groups.ngroups:,} combinations of {', '.join(self._columns)}, and the limit is "
                f"{MAX_COMBINATIONS:,}. Group levels, or drop a factor."
            )
        for values, own in groups:
            levels = dict(zip(self._columns, map(level_name, values), strict=True))
            yield levels, own, self.remaker.at_levels(self.name, levels)

    def value(self, until: float = np.inf) -> Valued:
        return combined(
            [
                self.book.with_cells(cells).value(table, until) if isinstance(table, Table) else _unvalued(cells, table)
                for _, cells, table in self.parts(self.book.cells)
            ]
        )

    def findings(self, reserve: float) -> Iterator[Finding]:
        if self._columns:
            message = (
                f'each contract takes "{self.name}" at its own {", ".join(self._columns)}. The published table, and so '
                "the longevity assessments and the effects of steps and versions, stand at the base levels."
            )
            yield Finding("own_levels", message)
        if self.book.valuation.own_levels and (lacking := [one for one in self._open if one not in self._columns]):
            message = (
                f'"{self.name}" depends on {" and ".join(lacking)}, which the portfolio does not give, so the whole '
                f"reserve of {reserve:,.0f} stands at the base level. List such a column in inputs.portfolio.segments, "
                "or choose `levels` in the table's base."
            )
            yield Finding("factor_not_in_portfolio", message, money=reserve)


def _unvalued(cells: pd.DataFrame, reason: str) -> Valued:
    numbers = dict.fromkeys(["factor", *(f"{axis}_slope" for axis in AXES)], np.nan)
    flows = pd.DataFrame(columns=FLOW_KEYS + FLOWS).astype({"year": int} | dict.fromkeys(FLOWS, float))
    return Valued(cells[["cell"]].assign(**numbers, reason=reason), flows)


def combined(parts: Sequence[Valued]) -> Valued:
    """The values of a book from those of its parts."""
    return Valued(pd.concat([one.grid for one in parts]), pd.concat([one.flows for one in parts]))
