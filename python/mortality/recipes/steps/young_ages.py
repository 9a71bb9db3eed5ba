"""The `young_ages` step."""

from dataclasses import replace

import numpy as np
from pydantic import PositiveFloat

from mortality.core.errors import MortalityError, located
from mortality.core.settings import Age
from mortality.recipes.steps.base import TableStep
from mortality.recipes.traits import with_doubts
from mortality.sources.source import Source
from mortality.tables.joining import covered_ages, reference_rates, with_ages
from mortality.tables.making import Context, Made, Trail, compare_years, record
from mortality.tables.table import Table


class YoungAges(TableStep):
    """Give the young ages a fixed ratio of a reference table's rates."""

    example = 'reference="dav2008t", below_age=40'

    reference: Source
    """The reference table. Its ultimate rates are used."""
    below_age: Age | None = None
    """The ages below this one are replaced. By default, the table's first age, and no rate is replaced."""
    ratio: PositiveFloat | None = None
    """By default, the ratio of the table to the reference at `below_age`."""
    first_age: Age | None = None
    """The new first age. By default, that of the reference."""

    def apply(self, table: Table, context: Context) -> Made:
        with located("reference"):
            reference, trail = self.reference.load(context)
            first = self.first_age
            if first is None:
                first = max(int(covered_ages(reference, sex)[0]) for sex in table.sexes)
        joins = {sex: self._join(table, sex, first) for sex in table.sexes}
        wider = with_ages(table, first, table.last_age)
        if self.ratio and table.first_year is not None:
            trail += compare_years(table, reference)
        q = wider.q.copy()
        for index, (sex, join) in enumerate(joins.items()):
            with located("reference"):
                known = reference_rates(wider, reference, sex, (first, join - 1 if self.ratio else join))
            at = join - first
            if not (q[index, 0, :, at] > 0).all() or not (self.ratio or (known[:, at] > 0).all()):
                raise MortalityError(f"a rate at age {join} is 0, so it gives no ratio. Change `below_age`.")
            ratio = np.full((len(known), 1), self.ratio) if self.ratio else q[index, 0][:, [at]] / known[:, [at]]
            # Select and deferment rates keep the ratio to the ultimate that they have at the join.
            layers = q[index][..., [at]] / q[index][:1, :, [at]]
            young = q[index, ..., :at]
            replaced = np.isnan(young) | (self.below_age is not None)
            young[:] = np.where(replaced, np.minimum(known[:, :at] * ratio * layers, 1), young)
            year = (table.base_year or table.first_year) - table.first_year if table.first_year else 0
            trail += record("young_ages", sex=sex, below_age=join, ratio=ratio[year, 0])
            trail += Trail(joins=[(sex, join)])
        return Made(with_doubts(replace(wider, q=q), reference), trail)

    def _join(self, table: Table, sex: str, first: int) -> int:
        covered = covered_ages(table, sex)
        join = int(covered[0]) if self.below_age is None else self.below_age
        if join not in covered:
            raise MortalityError(table.explain_gap(sex, join, None))
        if join <= first:
            raise MortalityError(f"no age from {first} on lies below {join}. Raise `below_age` or lower `first_age`.")
        return join
